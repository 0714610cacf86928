// Names, paths and source only ever become text nodes.

/** @import {Child} from "./types.js" */

/** @type {(tag: string, attributes: Record<string, string>, ...children: Child[]) => HTMLElement} */
export const element = (tag, attributes, ...children) => {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children) if (child) made.append(child);
  return made;
};

/** @type {(label: string, onClick: () => void) => HTMLElement} */
export const button = (label, onClick) => {
  const made = element("button", { type: "button" }, label);
  made.addEventListener("click", onClick);
  return made;
};

/** @type {(id: string, label: Child) => HTMLElement} */
export const link = (id, label) => element("a", { href: `#${id}` }, label);

/** @type {(tone: string, text: string) => HTMLElement} */
export const toned = (tone, text) => element("span", { class: tone }, text);

/** @type {(seconds: number) => string} */
export const time = (seconds) =>
  new Date(1000 * seconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
