// All about one design.

/** @import {Child, Design, Divergence, Entry, Finding, Output, Row, Skipped} from "./types.js" */
import { element, link, time, toned } from "./dom.js";
import { list } from "./list.js";
import { placeLink, sources, textAt } from "./source.js";
import {
  comparison,
  findingsOf,
  OUTPUTS_WORST_FIRST,
  oldVersion,
  toneIn,
  toneOfFinding,
  verdict,
  WORST_FIRST,
} from "./verdicts.js";
import { waveformView } from "./waveform.js";

const MOST_CAUSES = 3;

/** @type {(design: Design, kind: "row" | "output" | "finding" | "skipped", number: number) => string} */
export const idOf = (design, kind, number) => `design-${design.at}-${kind}-${number}`;

/** @type {(design: Design, row: Row) => Divergence[]} */
export const causesOf = (design, row) => findingsOf(design.report, row).flatMap((finding) => finding.diverges ?? []);

/** @type {(design: Design, cause: Divergence, at: number) => Child} */
export const causeView = (design, { signal, frame, source, deleted }, at) => {
  const what = ` ${signal} first differs from ${oldVersion(design.report)} in frame ${frame}.`;
  const code = deleted ? element("del", {}, deleted.join("\n")) : textAt(design, source);
  return element(
    "div",
    {},
    element(
      "p",
      {},
      at === 0 ? "Likeliest cause: " : "Then: ",
      placeLink(design, source),
      what,
      deleted && " This was deleted there:",
    ),
    code && (at === 0 || deleted) && element("pre", {}, code),
  );
};

/** @type {(design: Design, causes: Divergence[]) => Child[]} */
const causeViews = (design, causes) => causes.slice(0, MOST_CAUSES).map((cause, at) => causeView(design, cause, at));

/** @type {(row: Row) => HTMLElement} The whole name, which has other spaces than the text, and so is shown on request. */
const keyView = (row) => {
  const view = element("details", { class: "dim" }, element("summary", {}, "Its name in options"));
  view.addEventListener("toggle", () => view.append(element("pre", {}, row.name)), { once: true });
  return view;
};

/** @type {(design: Design, row: Row) => Child[]} */
const rowDetail = (design, row) => {
  const events = design.history.filter(([, line]) => line.startsWith(`${row.name}: `)).reverse();
  const waveform = design.waveforms.rows[row.index];
  const event = row.status === "covered" ? "is reached" : row.loop === undefined ? "fails" : "closes the loop";
  const lacks = design.stale
    ? "The report is stale, so it has no waveform."
    : "The page has no waveform of this trace.";
  return [
    design.texts[row.index] && element("pre", {}, design.texts[row.index]),
    ...causeViews(design, causesOf(design, row)),
    row.start !== undefined && element("p", {}, `The attempt began in frame ${row.start}.`),
    row.loop !== undefined && element("p", {}, `After frame ${row.frame} comes frame ${row.loop} again, for ever.`),
    row.bound?.ticks !== undefined && element("p", {}, `Each wait is answered by tick ${row.bound.ticks}.`),
    row.bound?.rounds !== undefined && element("p", {}, `Each wait is answered by fair round ${row.bound.rounds}.`),
    waveformView(waveform, { old: oldVersion(design.report), event, frame: row.frame, start: row.start }),
    row.frame !== undefined && !waveform && element("p", { class: "dim" }, lacks),
    design.names[row.index] !== row.name && keyView(row),
    events.length > 0 && element("p", { class: "dim" }, "History"),
    ...events.map(([when, line]) => element("p", {}, toned("dim", `${time(when)} `), line.slice(row.name.length + 2))),
  ];
};

/** @type {(design: Design, rows: Row[]) => Row[]} */
export const worstFirst = ({ report }, rows) => {
  /** @type {(row: Row) => number} */
  const rank = (row) => WORST_FIRST.indexOf(row.status) + (verdict(row, report)[1] === "bad" ? 0 : WORST_FIRST.length);
  return rows.toSorted((a, b) => rank(a) - rank(b) || (a.status === "fails" ? (a.frame ?? 0) - (b.frame ?? 0) : 0));
};

/** @type {(design: Design, title: string, rows: Row[]) => Child} */
const rowList = (design, title, rows) => {
  /** @type {(row: Row, at: number) => Entry} */
  const entry = (row, at) => {
    const name = design.names[row.index];
    const [words, tone] = verdict(row, design.report);
    const tests = `${row.tests} ${row.tests === 1 ? "test" : "tests"}`;
    return {
      id: idOf(design, "row", row.index),
      cells: [name, toned(toneIn(design, tone), words), `by ${row.by}`, tests, placeLink(design, row.source)],
      keys: [name, `${WORST_FIRST.indexOf(row.status)} ${words}`, row.by, row.tests, row.source ?? ""],
      words: [row.name, name, words, row.source, design.texts[row.index]].join(" "),
      detail: () => rowDetail(design, row),
      waveform: design.waveforms.rows[row.index],
      isOpen: at === 0 && row.status === "fails",
    };
  };
  return list(title, ["Name", "Verdict", "By", "Tests", "Source"], worstFirst(design, rows).map(entry));
};

/** @type {(output: Output) => number} */
const rankOfOutput = (output) => OUTPUTS_WORST_FIRST.indexOf(output.status);

/** @type {(design: Design) => Output[]} Their ids go by this order. */
export const outputsOf = ({ report }) =>
  (report.outputs ?? []).toSorted((a, b) => rankOfOutput(a) - rankOfOutput(b) || (a.frame ?? 0) - (b.frame ?? 0));

/** @type {(design: Design) => Child} */
const outputList = (design) => {
  const { report } = design;
  /** @type {(output: Output, at: number) => Entry} */
  const entry = (output, at) => {
    const [words, tone] = comparison(output, report);
    const waveform = Object.hasOwn(design.waveforms.outputs, output.name)
      ? design.waveforms.outputs[output.name]
      : undefined;
    const about = { old: oldVersion(report), event: "differs", frame: output.frame };
    const detail = () => [...causeViews(design, output.diverges), waveformView(waveform, about)];
    return {
      id: idOf(design, "output", at),
      cells: [output.name, toned(toneIn(design, tone), words), `by ${output.by}`, placeLink(design, output.source)],
      keys: [output.name, `${rankOfOutput(output)} ${words}`, output.by, output.source ?? ""],
      words: `output ${output.name} ${words}`,
      detail: output.status === "differs" ? detail : undefined,
      waveform,
      isOpen: at === 0 && output.status === "differs",
    };
  };
  const title = `Outputs against ${report.compared_with?.version}`;
  return list(title, ["Name", "Verdict", "By", "Source"], outputsOf(design).map(entry));
};

/** @type {(design: Design) => Child} */
const findingList = (design) => {
  const { report } = design;
  const rows = new Map([...report.covers, ...report.properties].map((row) => [row.name, row.index]));
  const outputs = new Map(outputsOf(design).map((output, at) => [output.name, at]));
  /** @type {(finding: Finding, at: number) => Entry} */
  const entry = (finding, at) => {
    const about = finding.property ?? finding.output ?? "";
    const [row, output] = finding.property ? [rows.get(about)] : [undefined, outputs.get(about)];
    const name = row === undefined ? about : design.names[row];
    const target =
      row !== undefined ? idOf(design, "row", row) : output !== undefined && idOf(design, "output", output);
    const waveform = design.waveforms.findings[at];
    return {
      id: idOf(design, "finding", at),
      cells: [
        waveform ? finding.kind : toned(toneOfFinding(finding), finding.kind),
        target ? link(target, name) : name,
        finding.message,
      ],
      keys: [finding.kind, name, finding.message],
      words: `${finding.kind} ${finding.message}`,
      detail: waveform && (() => [waveformView(waveform, { old: oldVersion(report), event: "shows" })]),
      waveform,
    };
  };
  return list("Findings", ["Kind", "About", "What it means"], report.findings.map(entry));
};

/** @type {(design: Design) => Child} */
const skippedList = (design) => {
  /** @type {(skipped: Skipped, at: number) => Entry} */
  const entry = ({ name, reason, source }, at) => ({
    id: idOf(design, "skipped", at),
    cells: [name, reason, placeLink(design, source)],
    keys: [name, reason, source ?? ""],
    words: `skipped ${name} ${reason} ${source}`,
  });
  return list("Not checked", ["Name", "Reason", "Source"], design.report.skipped.map(entry));
};

/** @type {(design: Design) => HTMLElement} */
export const section = (design) => {
  const { report } = design;
  const notes = [
    design.stale && `Stale. ${design.stale}; run ctswatch recheck. The sources below are today's.`,
    report.free && `These take any value: ${report.free.join(", ")}`,
    ...design.gaps,
    ...(report.warnings ?? []),
  ];
  return element(
    "section",
    { id: `design-${design.at}` },
    element("h2", {}, report.design),
    element("p", { class: "dim" }, `Frames 0 to ${report.depth - 1}`),
    ...notes.map((note) => note && element("p", { class: "banner", role: "note" }, note)),
    rowList(design, "Properties", report.properties),
    outputList(design),
    findingList(design),
    rowList(design, "Covers", report.covers),
    skippedList(design),
    sources(design),
  );
};
