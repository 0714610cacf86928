// The sources, and links to their lines.

/** @import {Child, Design, SourceFile} from "./types.js" */
import { element, link } from "./dom.js";
import { reveal, whenLinked } from "./navigation.js";
import { hasAll, searchers } from "./search.js";

const LINE_KINDS = {
  caught: "a stored test catches a fault there",
  unchecked: "no fault there breaks an assertion within the depth",
  outside: "no assertion depends on it",
  undecided: "neither was shown within the budget",
};
/** A lone file of up to so many characters is shown at once. */
const SHORT_FILE = 50000;

/** @type {(design: Design, file: number) => string} */
const idOfFile = (design, file) => `design-${design.at}-file-${file}`;

/** @type {(file: SourceFile) => string[]} */
const linesOf = (file) => file.text.split(/\r\n?|\n/);

/** @type {(design: Design, place: string | null | undefined) => Child} */
export const placeLink = (design, place) => {
  if (!place) return null;
  if (!Object.hasOwn(design.places, place)) return design.stale ? `${place} (as it was)` : place;
  const [file, line] = design.places[place];
  return link(`${idOfFile(design, file)}.${line}`, `${design.files[file].path}:${line}`);
};

/** @type {(design: Design, place: string) => string | undefined} */
export const textAt = (design, place) => {
  const [file, line] = design.places[place] ?? [];
  return file === undefined ? undefined : linesOf(design.files[file])[line - 1]?.trim();
};

/** @type {(design: Design, file: number) => Map<number, string[]>} The code that stood before each line. */
const deletions = (design, file) => {
  const { findings, outputs = [] } = design.report;
  const causes = [...findings, ...outputs].flatMap((one) => one.diverges ?? []);
  const own = causes.filter((cause) => design.places[cause.source]?.[0] === file);
  return new Map(own.map((cause) => [design.places[cause.source][1], cause.deleted ?? []]));
};

/** @type {(design: Design, at: number) => HTMLElement} */
const sourceTable = (design, at) => {
  const file = design.files[at];
  const deleted = deletions(design, at);
  /** @type {(attributes: Record<string, string>, ...cells: Child[]) => HTMLElement} */
  const row = (attributes, ...cells) => element("tr", attributes, ...cells.map((cell) => element("td", {}, cell)));
  const body = element("tbody", {});
  linesOf(file).forEach((text, before) => {
    const number = before + 1;
    const line = file.lines[number];
    const indentation = text.match(/^\s*/)?.[0] ?? "";
    for (const gone of deleted.get(number) ?? []) {
      body.append(row({ class: "deleted" }, "", "deleted", indentation + gone));
    }
    const attributes = { id: `${idOfFile(design, at)}.${number}`, class: line?.kind ?? "", tabindex: "-1" };
    body.append(row(attributes, String(number), line?.faults ? `${line.faults} caught` : line?.kind, text));
  });
  const attributes = { class: "source", tabindex: "0", role: "group", "aria-label": file.path };
  return element("div", attributes, element("table", {}, body));
};

/** @type {(design: Design, at: number) => HTMLElement} */
const fileView = (design, at) => {
  const file = design.files[at];
  const kinds = Object.values(file.lines).map((line) => line.kind);
  const tally = Object.keys(LINE_KINDS).map((kind) => `${kinds.filter((own) => own === kind).length} ${kind}`);
  const graded = kinds.length > 0 && element("span", { class: "dim" }, `: ${tally.join(", ")}`);
  const view = element("details", {}, element("summary", {}, file.path, graded));
  // A file is laid out only when it is opened, which keeps a large design quick.
  const fill = () => view.children.length === 1 && view.append(sourceTable(design, at));
  const open = () => {
    fill();
    view.setAttribute("open", "");
  };
  view.addEventListener("toggle", fill);
  whenLinked(idOfFile(design, at), open);
  if (design.files.length === 1 && file.text.length < SHORT_FILE) view.setAttribute("open", "");
  const lowered = linesOf(file).map((text) => text.toLowerCase());
  searchers.lines.push((words) =>
    lowered.flatMap((text, line) => (hasAll(text, words) ? [() => reveal(`${idOfFile(design, at)}.${line + 1}`)] : [])),
  );
  return view;
};

/** @type {(design: Design) => Child} */
export const sources = (design) => {
  if (design.files.length === 0) return null;
  const meanings = Object.entries(LINE_KINDS).map(([kind, meaning]) =>
    element("p", {}, element("span", { class: kind }, kind), meaning),
  );
  const isGraded = design.files.some((file) => Object.keys(file.lines).length > 0);
  return element(
    "div",
    {},
    element("h3", {}, "Source"),
    design.ungraded && element("p", { class: "banner", role: "note" }, design.ungraded),
    isGraded && element("div", { class: "legend" }, ...meanings),
    ...design.files.map((_, at) => fileView(design, at)),
  );
};
