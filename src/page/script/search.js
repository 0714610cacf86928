/** @import {Hit, Searcher} from "./types.js" */
import { button, element } from "./dom.js";
import { mark } from "./navigation.js";

/** @type {Record<"signals" | "rows" | "lines", Searcher[]>} In the order in which their hits are visited. */
export const searchers = { signals: [], rows: [], lines: [] };

/** @type {(text: string, words: string[]) => boolean} */
export const hasAll = (text, words) => words.every((word) => text.includes(word));

/** @type {() => HTMLElement} */
export const searchBox = () => {
  const attributes = { type: "search", placeholder: "Search (press /)", "aria-label": "Search" };
  const input = /** @type {HTMLInputElement} */ (element("input", attributes));
  const count = element("output", { "aria-live": "polite" });
  /** @type {Hit[]} */
  let hits = [];
  let current = 0;

  /** @type {(to: number) => void} */
  const visit = (to) => {
    current = (to + hits.length) % hits.length;
    const target = hits[current]?.();
    mark(target);
    target?.scrollIntoView({ block: "center" });
    count.textContent = hits.length > 0 ? `${current + 1} of ${hits.length}` : input.value.trim() && "no match";
    steps.hidden = hits.length < 2;
  };
  const [previous, next] = [button("↑", () => visit(current - 1)), button("↓", () => visit(current + 1))];
  previous.setAttribute("aria-label", "Previous match");
  next.setAttribute("aria-label", "Next match");
  const steps = element("span", { hidden: "" }, previous, next);

  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = Object.values(searchers).flatMap((kind) => kind.flatMap((searcher) => searcher(words)));
    hits = words.length > 0 ? found : [];
    visit(0);
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") visit(current + (event.shiftKey ? -1 : 1));
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === input || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.select();
    input.focus({ preventScroll: true });
  });
  return element("div", { class: "search", role: "search" }, count, steps, input);
};
