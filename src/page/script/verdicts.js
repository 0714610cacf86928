// What a report says, in words and tones.

/** @import {Design, Finding, Output, Report, Row, Tone} from "./types.js" */

export const WORST_FIRST = ["fails", "unknown", "uncovered", "passes", "holds", "covered"];
export const OUTPUTS_WORST_FIRST = ["differs", "removed", "unknown", "added", "same"];
const FAILURES = ["regression", "failing", "redefined"];
const HINTS = ["uncovered", "unreached", "unguarded", "fixed"];

/** @type {(finding: Finding) => boolean} */
export const isMisdefinition = ({ kind, waived }) => !waived && ![...FAILURES, ...HINTS].includes(kind);

/** @type {(finding: Finding) => Tone} */
export const toneOfFinding = ({ kind, waived }) => (waived || HINTS.includes(kind) ? "dim" : "bad");

/** @type {(report: Report) => string} */
export const oldVersion = (report) => (report.compared_with?.must_be_same ? "the old version" : "the baseline");

/** @type {WeakMap<Report, Map<string | null, Finding[]>>} */
const findingsByReport = new WeakMap();

/** @type {(report: Report, row: Row) => Finding[]} */
export const findingsOf = (report, row) => {
  let all = findingsByReport.get(report);
  if (!all) {
    all = new Map();
    for (const one of report.findings) all.set(one.property, [...(all.get(one.property) ?? []), one]);
    findingsByReport.set(report, all);
  }
  return all.get(row.name) ?? [];
};

/** @type {(row: Row, report: Report) => [string, Tone]} */
export const verdict = (row, report) => {
  const reach = row.unbounded ? "for ever" : `${row.liveness ? "for loops " : ""}to frame ${report.depth - 1}`;
  if (row.waived) return [`${verdict({ ...row, waived: false }, report)[0]}, waived`, "dim"];
  if (row.as_at_baseline) return ["fails as at the baseline", "dim"];
  if (row.loop !== undefined) return [`fails in a loop that ends at frame ${row.frame}`, "bad"];
  if (row.status === "fails") return [`fails at frame ${row.frame}`, "bad"];
  if (row.status === "covered") return [`covered at frame ${row.frame}`, "good"];
  if (row.status === "uncovered") return ["uncovered", report.must_cover ? "bad" : "doubt"];
  if (row.status === "passes") return ["passes replay, which is no proof", "dim"];
  if (row.status !== "holds") return [row.safe_frames ? `unknown from frame ${row.safe_frames}` : "unknown", "doubt"];
  const flaw = findingsOf(report, row).find(isMisdefinition);
  if (flaw) return [`holds ${reach}, but is ${flaw.kind}`, "bad"];
  return row.audited === false ? [`holds ${reach}, not audited`, "doubt"] : [`holds ${reach}`, "good"];
};

/** @type {(output: Output, report: Report) => [string, Tone]} */
export const comparison = (output, report) => {
  const reach = output.unbounded ? "for ever" : `to frame ${report.depth - 1}`;
  if (output.status === "same") return [`same ${reach}`, "good"];
  const words = output.frame === undefined ? output.status : `differs at frame ${output.frame}`;
  if (output.waived) return [`${words}, waived`, "dim"];
  const isFault = report.compared_with?.must_be_same && ["differs", "removed"].includes(output.status);
  return [words, isFault ? "bad" : "doubt"];
};

/**
 * Nothing of a stale report is shown as good.
 * @type {(design: Design, tone: Tone) => Tone}
 */
export const toneIn = (design, tone) => (design.stale && tone === "good" ? "dim" : tone);

/** @type {(design: Design) => [string, Tone][]} Each kind of verdict with its number, the worst first. */
export const counts = (design) => {
  const { report } = design;
  const rows = [...report.properties, ...report.covers];
  const outputs = report.outputs ?? [];
  /** @type {[string, Tone][]} */
  const all = [
    ...WORST_FIRST.flatMap((status) => rows.filter((row) => row.status === status)).map((row) =>
      verdict({ ...row, safe_frames: 0 }, report),
    ),
    ...OUTPUTS_WORST_FIRST.flatMap((status) => outputs.filter((output) => output.status === status))
      .map((output) => comparison(output, report))
      .map(([words, tone]) => /** @type {[string, Tone]} */ ([`output ${words}`, tone])),
    ...report.skipped.map(({ waived }) => /** @type {[string, Tone]} */ (["skipped", waived ? "dim" : "doubt"])),
  ];
  /** @type {Map<string, [number, Tone]>} */
  const kinds = new Map();
  for (const [words, tone] of all) {
    const kind = words.replace(/( in a loop that ends)? at frame \d+/, "");
    kinds.set(kind, [1 + (kinds.get(kind)?.[0] ?? 0), toneIn(design, tone)]);
  }
  return [...kinds].map(([kind, [count, tone]]) => [`${kind}: ${count}`, tone]);
};
