// Every jump is a plain link to an id, so the browser's own Back returns to where the reader was.
// Details and sources are made only when they are needed, so a link must first have its target made.

/** @type {Map<string, () => void>} By an id, or by the part of it before a dot. */
const openers = new Map();

/** @type {(id: string, open: () => void) => void} */
export const whenLinked = (id, open) => void openers.set(id, open);

/** @type {(target: Element | null | undefined) => void} */
export const mark = (target) => {
  for (const marked of document.querySelectorAll(".marked")) marked.classList.remove("marked");
  target?.classList.add("marked");
};

/** @type {(id: string) => HTMLElement | null} */
export const reveal = (id) => {
  openers.get(id.split(".")[0])?.();
  return document.getElementById(id);
};

export const followLinks = () => {
  document.addEventListener("click", ({ target }) => {
    const anchor = target instanceof Element && target.closest("a");
    if (anchor) mark(reveal(anchor.hash.slice(1)));
  });
  window.addEventListener("hashchange", () => mark(reveal(location.hash.slice(1))));
  const first = reveal(location.hash.slice(1));
  mark(first);
  first?.scrollIntoView();
};
