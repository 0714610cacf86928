/** @import {Design} from "./types.js" */
import { element, time, toned } from "./dom.js";
import { followLinks } from "./navigation.js";
import { overview } from "./overview.js";
import { searchBox } from "./search.js";
import { section } from "./section.js";

/** @type {{written: number, designs: Omit<Design, "at">[]}} */
const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
const allDesigns = data.designs.map((design, at) => ({ ...design, at }));
document.body.append(
  element(
    "header",
    {},
    element("h1", {}, "ctswatch"),
    toned("dim written", `as of ${time(data.written)}`),
    searchBox(),
  ),
  element("main", {}, overview(allDesigns), ...allDesigns.map(section)),
);
followLinks();
