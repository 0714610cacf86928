// The first screen: the state of each design, and what is most wrong with it.

/** @import {Child, Design, Tone} from "./types.js" */
import { element, link, toned } from "./dom.js";
import { causesOf, causeView, idOf, outputsOf, worstFirst } from "./section.js";
import { placeLink } from "./source.js";
import { comparison, counts, isMisdefinition, verdict } from "./verdicts.js";

/** @typedef {{state: string, tone: Tone, view: () => Child[]}} Trouble */

const MOST_TROUBLES = 3;
const TONES_WORST_FIRST = ["bad", "doubt", "dim", "good"];

/** @type {(...children: Child[]) => HTMLElement} */
const paragraph = (...children) => element("p", {}, ...children);

/** @type {(design: Design) => Trouble[]} Those of the check as a whole. */
const ofTheCheck = (design) => {
  const { unreadable, stale, report } = design;
  if (unreadable) {
    const view = () => [
      paragraph("It cannot be read, so any verdict is from before. ", placeLink(design, unreadable.source)),
      element("pre", {}, unreadable.message),
    ];
    return [{ state: "cannot be read", tone: "bad", view }];
  }
  if (stale) return [{ state: "stale", tone: "doubt", view: () => [paragraph(`${stale}; run ctswatch recheck.`)] }];
  return report.partial
    ? [{ state: "unfinished", tone: "doubt", view: () => [paragraph("The last check did not end.")] }]
    : [];
};

/** @type {(design: Design) => Trouble[]} */
const ofRows = (design) =>
  worstFirst(design, [...design.report.properties, ...design.report.covers]).flatMap((row, at) => {
    const [words, tone] = verdict(row, design.report);
    // A finding says more of a property that holds for the wrong reason.
    if (tone === "good" || tone === "dim" || (row.status === "holds" && tone === "bad")) return [];
    const [text, cause] = [design.texts[row.index], causesOf(design, row)[0]];
    const view = () => [
      paragraph(
        link(idOf(design, "row", row.index), design.names[row.index]),
        " ",
        toned(tone, words),
        " ",
        placeLink(design, row.source),
      ),
      at === 0 && text && !design.names[row.index].includes(text) && element("pre", {}, text),
      at === 0 && cause && causeView(design, cause, 0),
    ];
    return [{ state: row.status === "holds" ? "not audited" : row.status, tone, view }];
  });

/** @type {(design: Design) => Trouble[]} */
const ofFindings = (design) =>
  design.report.findings.flatMap((finding, at) => {
    const view = () => [paragraph(link(idOf(design, "finding", at), finding.kind), ` ${finding.message}`)];
    return isMisdefinition(finding) ? [{ state: "misdefined", tone: "bad", view }] : [];
  });

/** @type {(design: Design) => Trouble[]} */
const ofOutputs = (design) =>
  outputsOf(design).flatMap((output, at) => {
    const [words, tone] = comparison(output, design.report);
    const view = () => [
      paragraph("The output ", link(idOf(design, "output", at), output.name), " ", toned(tone, words)),
      at === 0 && output.diverges[0] && causeView(design, output.diverges[0], 0),
    ];
    const state = output.status === "unknown" ? "unknown" : "changed";
    return tone === "good" || tone === "dim" ? [] : [{ state, tone, view }];
  });

/** @type {(design: Design) => Trouble[]} */
const ofSkipped = (design) =>
  design.report.skipped.flatMap(({ name, reason, waived }, at) => {
    const view = () => [
      paragraph(link(idOf(design, "skipped", at), name), " ", toned("doubt", "is skipped"), `: ${reason}`),
    ];
    return waived ? [] : [{ state: "not all checked", tone: "doubt", view }];
  });

/** @type {(troubles: Trouble[]) => number} */
const severity = (troubles) =>
  Math.min(...[...troubles, { tone: "good" }].map(({ tone }) => TONES_WORST_FIRST.indexOf(tone)));

/** @type {(design: Design) => {rank: number, card: HTMLElement}} */
const summary = (design) => {
  const own = [ofRows, ofFindings, ofOutputs, ofSkipped].flatMap((kind) => kind(design));
  const troubles = [...ofTheCheck(design), ...own.toSorted((a, b) => severity([a]) - severity([b]))];
  const rank = severity(troubles);
  const tone = TONES_WORST_FIRST[rank];
  const tally = counts(design).flatMap(([words, own], at) => [
    at > 0 && " · ",
    toned(own === "good" && tone !== "good" ? "dim" : own, words),
  ]);
  const name = link(`design-${design.at}`, design.report.design);
  const more = troubles.length - MOST_TROUBLES;
  const card = element(
    "article",
    { class: `card is-${tone}` },
    element(
      "p",
      { class: "headline" },
      element("b", { class: `state ${tone}` }, troubles[0]?.state ?? "fine"),
      name,
      element("span", {}, ...tally),
    ),
    ...troubles.slice(0, MOST_TROUBLES).flatMap((trouble) => trouble.view()),
    more > 0 && paragraph(link(`design-${design.at}`, `and ${more} more`)),
  );
  return { rank, card };
};

/** @type {(designs: Design[]) => HTMLElement} */
export const overview = (designs) => {
  const cards = designs.map(summary).toSorted((a, b) => a.rank - b.rank);
  const none = designs.length === 0 && paragraph("No design is known yet.");
  return element("nav", { "aria-label": "Overview" }, none, ...cards.map(({ card }) => card));
};
