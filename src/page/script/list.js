// A table that can be sorted by each column and searched. An entry with a detail opens below its row.

/** @import {Child, Entry} from "./types.js" */
import { button, element } from "./dom.js";
import { whenLinked } from "./navigation.js";
import { hasAll, searchers } from "./search.js";

const LONG_LIST = 200;

class ListRow {
  /** @type {HTMLElement | undefined} */
  detail;

  /** @param {Entry} entry */
  constructor(entry) {
    const [first, ...rest] = entry.cells;
    this.entry = entry;
    this.words = entry.words.toLowerCase();
    this.signals = entry.waveform?.signals.map((signal) => signal.name.toLowerCase()) ?? [];
    this.opener = button(typeof first === "string" ? first : "", () => this.setOpen(!this.detail));
    this.opener.setAttribute("aria-expanded", "false");
    const cells = [entry.detail ? this.opener : first, ...rest].map((cell) => element("td", {}, cell));
    this.element = element("tr", { id: entry.id }, ...cells);
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
    if (!this.entry.detail || isOpen === Boolean(this.detail)) return;
    const attributes = { class: "detail", colspan: String(this.entry.cells.length) };
    this.detail?.remove();
    this.detail = isOpen ? element("tr", {}, element("td", attributes, ...this.entry.detail())) : undefined;
    if (this.detail) this.element.after(this.detail);
    this.opener.setAttribute("aria-expanded", String(isOpen));
  }

  /** @param {boolean} isShown */
  setShown(isShown) {
    this.element.hidden = !isShown;
    if (this.detail) this.detail.hidden = !isShown;
  }

  /** @param {string[]} words */
  findSignals(words) {
    /** @type {(at: number) => Element | undefined} */
    const show = (at) => {
      this.setOpen(true);
      return this.detail?.querySelectorAll(".signal:not(.was)")[at];
    };
    return this.signals.flatMap((name, at) => (hasAll(name, words) ? [() => show(at)] : []));
  }

  /** @param {string[]} words */
  find(words) {
    const isHit = hasAll(this.words, words);
    this.setShown(isHit || this.findSignals(words).length > 0);
    return isHit ? [() => this.element] : [];
  }
}

/** @type {(title: string, headings: string[], entries: Entry[]) => Child} */
export const list = (title, headings, entries) => {
  if (entries.length === 0) return null;
  const rows = entries.map((entry) => new ListRow(entry));
  const body = element("tbody", {});
  for (const row of rows) {
    body.append(row.element);
    row.setOpen(Boolean(row.entry.isOpen));
    whenLinked(row.entry.id, () => {
      row.setOpen(true);
      row.setShown(true);
    });
  }

  const collator = new Intl.Collator(undefined, { numeric: true });
  const heads = headings.map((heading, column) => {
    const sort = () => {
      const sign = heads[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const head of heads) head.removeAttribute("aria-sort");
      heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((a, b) => sign * collator.compare(String(a.entry.keys[column]), String(b.entry.keys[column])));
      for (const row of rows) body.append(row.element, ...(row.detail ? [row.detail] : []));
    };
    return element("th", { scope: "col" }, button(heading, sort));
  });
  searchers.signals.push((words) => rows.flatMap((row) => row.findSignals(words)));
  searchers.rows.push((words) => rows.flatMap((row) => row.find(words)));

  const attributes = { class: entries.length > LONG_LIST ? "list long" : "list", "aria-label": title };
  const table = element("table", attributes, element("thead", {}, element("tr", {}, ...heads)), body);
  return element("div", {}, element("h3", {}, title), table);
};
