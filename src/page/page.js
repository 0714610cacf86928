// Builds the page from its data. Names, paths and source only ever become text nodes.

/**
 * @typedef {{name: string, index: number, status: string, frame?: number, start?: number, unbounded?: boolean,
 *   audited?: boolean, waived?: boolean, as_at_baseline?: boolean, safe_frames?: number, by: string, tests: number,
 *   source?: string, liveness?: boolean, loop?: number, bound?: {ticks?: number, rounds?: number}}} Row
 * @typedef {{signal: string, frame: number, source: string}} Divergence
 * @typedef {{kind: string, property: ?string, output?: string, message: string, diverges?: Divergence[]}} Finding
 * @typedef {{name: string, status: string, unbounded: boolean, frame?: number, by: string, source?: string,
 *   diverges: Divergence[]}} Output
 * @typedef {{name: string, source: ?string, reason: string}} Skipped
 * @typedef {{design: string, depth: number, partial?: boolean, properties: Row[], covers: Row[], findings: Finding[],
 *   skipped: Skipped[], free?: string[], warnings?: string[], outputs?: Output[],
 *   compared_with?: {version: string, must_be_same?: boolean}}} CheckReport
 * @typedef {{name: string, width: number, values: string[], baseline: ?string[]}} Signal
 * @typedef {{first: number, loop: ?[number, number], signals: Signal[]}} Waveform
 * @typedef {{path: string, text: string, lines: Record<number, {kind: string, faults?: number}>}} SourceFile
 * @typedef {{report: CheckReport, stale: ?string, gaps: string[], names: Record<number, string>,
 *   texts: Record<number, string>, waveforms: Record<"rows" | "findings" | "outputs", Record<string, Waveform>>,
 *   files: SourceFile[], history: [number, string][], showLine?: (place: string) => void}} Design
 * @typedef {Node | string | null | undefined | false} Child
 * @typedef {{cells: Child[], keys: (string | number)[], words: string, detail?: () => Child[], isOpen?: boolean}} Entry
 */

const WORST_FIRST = ["fails", "unknown", "uncovered", "passes", "holds", "covered"];
const OUTPUTS_WORST_FIRST = ["differs", "removed", "unknown", "added", "same"];
const HARMLESS_FINDINGS = ["uncovered", "unguarded", "fixed"];
const LONG_LIST = 200;
const LINE_KINDS = {
  caught: "a stored test catches a fault there",
  unchecked: "no fault there breaks an assertion within the depth",
  outside: "no assertion depends on it",
  undecided: "neither was shown within the budget",
};

/** @type {{element: HTMLElement, words: string, detail?: HTMLElement}[]} */
const searchable = [];

/** @type {(tag: string, attributes: Record<string, string>, ...children: Child[]) => HTMLElement} */
const element = (tag, attributes, ...children) => {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children) if (child) made.append(child);
  return made;
};

/** @type {(label: string, onClick: () => void) => HTMLElement} */
const button = (label, onClick) => {
  const made = element("button", { type: "button" }, label);
  made.addEventListener("click", onClick);
  return made;
};

/** @type {(seconds: number) => string} */
const time = (seconds) =>
  new Date(1000 * seconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @type {(row: Row, depth: number) => [string, string]} The words, and their class. */
const verdict = (row, depth) => {
  const reach = row.unbounded ? "for ever" : `${row.liveness ? "for loops " : ""}to frame ${depth - 1}`;
  if (row.waived) return [`${verdict({ ...row, waived: false }, depth)[0]}, waived`, "dim"];
  if (row.as_at_baseline) return ["fails as at the baseline", "dim"];
  if (row.loop !== undefined) return [`fails in a loop that ends at frame ${row.frame}`, "bad"];
  if (row.status === "fails") return [`fails at frame ${row.frame}`, "bad"];
  if (row.status === "covered") return [`covered at frame ${row.frame}`, "good"];
  if (row.status === "passes") return ["passes replay, which is no proof", "dim"];
  if (row.status === "holds")
    return row.audited === false ? [`holds ${reach}, not audited`, "doubt"] : [`holds ${reach}`, "good"];
  return [row.safe_frames ? `${row.status} from frame ${row.safe_frames}` : row.status, "doubt"];
};

/** @type {(output: Output, report: CheckReport) => [string, string]} The words, and their class. */
const comparison = (output, report) => {
  if (output.status === "same")
    return [`same ${output.unbounded ? "for ever" : `to frame ${report.depth - 1}`}`, "good"];
  const isFault = report.compared_with?.must_be_same && ["differs", "removed"].includes(output.status);
  return [output.frame === undefined ? output.status : `differs at frame ${output.frame}`, isFault ? "bad" : "doubt"];
};

/** @type {(design: Design, place: ?string | undefined) => Child} */
const placeLink = (design, place) => {
  const isShown = place && design.files.some((file) => place.startsWith(`${file.path}:`));
  return isShown ? button(place, () => design.showLine?.(place)) : place;
};

/**
 * A table that can be sorted by each column and searched. An entry with a detail opens below its row.
 * @type {(title: string, headings: string[], entries: Entry[]) => Child}
 */
const list = (title, headings, entries) => {
  if (entries.length === 0) return null;
  const body = element("tbody", {});
  const rows = entries.map((entry) => {
    const [first, ...rest] = entry.cells;
    /** @type {(typeof searchable)[number] & {keys: Entry["keys"]}} */
    const row = { element: element("tr", {}), words: entry.words.toLowerCase(), keys: entry.keys };
    const opener = button(String(first), () => {
      row.detail?.remove();
      const cell = () =>
        element("td", { class: "detail", colspan: String(headings.length) }, ...(entry.detail?.() ?? []));
      row.detail = row.detail ? undefined : element("tr", {}, cell());
      if (row.detail) row.element.after(row.detail);
      opener.setAttribute("aria-expanded", String(Boolean(row.detail)));
    });
    opener.setAttribute("aria-expanded", "false");
    row.element.append(...[entry.detail ? opener : first, ...rest].map((cell) => element("td", {}, cell)));
    body.append(row.element);
    searchable.push(row);
    if (entry.isOpen) opener.click();
    return row;
  });
  const collator = new Intl.Collator(undefined, { numeric: true });
  const heads = headings.map((heading, column) => {
    const sort = () => {
      const sign = heads[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const head of heads) head.removeAttribute("aria-sort");
      heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((a, b) => sign * collator.compare(String(a.keys[column]), String(b.keys[column])));
      for (const row of rows) body.append(row.element, ...(row.detail ? [row.detail] : []));
    };
    return element("th", { scope: "col" }, button(heading, sort));
  });
  const table = element(
    "table",
    { class: entries.length > LONG_LIST ? "list long" : "list", "aria-label": title },
    element("thead", {}, element("tr", {}, ...heads)),
    body,
  );
  return element("div", {}, element("h3", {}, title), table);
};

/** @type {(signal: Signal, values: string[], others: ?string[], label: string) => HTMLElement} */
const trace = (signal, values, others, label) => {
  const cells = values.map((value, at) => {
    const isEdge = at === 0 || value !== values[at - 1];
    const level = signal.width > 1 ? "bus" : value === "1" ? "high" : "low";
    const classes = [level, isEdge && at > 0 && "edge", others && others[at] !== value && "differs"];
    const attributes = { class: classes.filter(Boolean).join(" "), "data-at": String(at), "aria-label": value };
    return element("td", attributes, level === "bus" && isEdge && value);
  });
  const kind = values === signal.values ? "" : "was";
  return element(
    "tr",
    { class: kind },
    element("th", { scope: "row" }, label),
    element("td", { class: "now" }),
    ...cells,
  );
};

/** @type {(waveform: Waveform | undefined, start?: number) => Child} */
const waveformView = (waveform, start) => {
  if (!waveform || waveform.signals.length === 0) return null;
  const frames = waveform.signals[0].values.map((_, at) => waveform.first + at);
  const [loopStart, loopEnd] = waveform.loop ?? [Infinity, Infinity];
  const marks = { [start ?? -1]: " start", [loopStart]: " loop", [loopEnd + 1]: " again" };
  const heads = frames.map((frame, at) => {
    const pass = frame < loopStart ? "" : frame <= loopEnd ? "loop" : "loop again";
    return element("th", { scope: "col", class: pass, "data-at": String(at) }, `${frame}${marks[frame] ?? ""}`);
  });
  const rows = waveform.signals.flatMap((signal) => [
    trace(signal, signal.values, signal.baseline, signal.name),
    ...(signal.baseline ? [trace(signal, signal.baseline, null, "↳ at the baseline")] : []),
  ]);
  const now = element("th", { scope: "col", class: "now", "aria-live": "polite" });
  const head = element("tr", { class: "dim" }, element("th", { scope: "row" }, "frame"), now, ...heads);
  const label = "Waveform. The arrow keys, Home and End move the cursor.";
  const view = element(
    "div",
    { class: "waveform", tabindex: "0", role: "group", "aria-label": label },
    element("table", {}, head, ...rows),
  );

  let cursor = 0;
  /** @type {(to: number) => void} */
  const move = (to) => {
    cursor = Math.max(0, Math.min(to, frames.length - 1));
    now.textContent = `at ${frames[cursor]}`;
    for (const cell of view.querySelectorAll(".cursor")) cell.classList.remove("cursor");
    for (const cell of view.querySelectorAll(`[data-at="${cursor}"]`)) cell.classList.add("cursor");
    for (const row of rows) row.children[1].textContent = row.children[2 + cursor].getAttribute("aria-label");
  };
  view.addEventListener("keydown", (event) => {
    const to = { ArrowLeft: cursor - 1, ArrowRight: cursor + 1, Home: 0, End: frames.length }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    move(to);
    heads[cursor].scrollIntoView({ block: "nearest", inline: "center" });
  });
  view.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.dataset.at) move(Number(target.dataset.at));
  });
  move(frames.length);
  return view;
};

/** @type {(design: Design, finding: Finding | Output) => Child[]} */
const causes = (design, finding) =>
  (finding.diverges ?? []).slice(0, 3).map((cause, at) => {
    const what = ` ${cause.signal} first differs from the baseline in frame ${cause.frame}.`;
    return element("p", {}, at === 0 ? "Likeliest cause: " : "Then: ", placeLink(design, cause.source), what);
  });

/** @type {(design: Design, row: Row) => Child[]} */
const rowDetail = (design, row) => {
  const events = design.history.filter(([, line]) => line.startsWith(`${row.name}: `)).reverse();
  const waveform = design.waveforms.rows[row.index];
  return [
    design.names[row.index] !== row.name && element("p", { class: "dim" }, row.name),
    element("p", {}, element("code", {}, design.texts[row.index])),
    ...design.report.findings
      .filter((finding) => finding.property === row.name)
      .flatMap((finding) => causes(design, finding)),
    row.start !== undefined && element("p", {}, `The attempt began in frame ${row.start}.`),
    row.loop !== undefined && element("p", {}, `After frame ${row.frame} comes frame ${row.loop} again, for ever.`),
    row.bound?.ticks !== undefined && element("p", {}, `Each wait is answered by tick ${row.bound.ticks}.`),
    row.bound?.rounds !== undefined && element("p", {}, `Each wait is answered by fair round ${row.bound.rounds}.`),
    waveformView(waveform, row.start),
    row.frame !== undefined && !waveform && element("p", { class: "dim" }, "The page has no waveform of this trace."),
    events.length > 0 && element("p", { class: "dim" }, "History"),
    ...events.map(([when, line]) =>
      element("p", {}, element("span", { class: "dim" }, `${time(when)} `), line.slice(row.name.length + 2)),
    ),
  ];
};

/** @type {(design: Design, title: string, rows: Row[]) => Child} */
const rowList = (design, title, rows) => {
  const sorted = rows.toSorted((a, b) => WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status));
  /** @type {(row: Row, at: number) => Entry} */
  const entry = (row, at) => {
    const [name, [words, tone]] = [design.names[row.index], verdict(row, design.report.depth)];
    return {
      cells: [
        name,
        element("span", { class: design.stale ? "dim" : tone }, words),
        row.by,
        String(row.tests),
        placeLink(design, row.source),
      ],
      keys: [name, `${WORST_FIRST.indexOf(row.status)} ${words}`, row.by, row.tests, row.source ?? ""],
      words: [row.name, words, row.source, design.texts[row.index]].join(" "),
      detail: () => rowDetail(design, row),
      isOpen: at === 0 && row.status === "fails",
    };
  };
  return list(title, ["Name", "Verdict", "By", "Tests", "Source"], sorted.map(entry));
};

/** @type {(design: Design) => Child} */
const outputList = (design) => {
  const { report } = design;
  /** @type {(output: Output) => number} */
  const rank = (output) => OUTPUTS_WORST_FIRST.indexOf(output.status);
  const sorted = (report.outputs ?? []).toSorted((a, b) => rank(a) - rank(b) || (a.frame ?? 0) - (b.frame ?? 0));
  /** @type {(output: Output, at: number) => Entry} */
  const entry = (output, at) => {
    const [words, tone] = comparison(output, report);
    const detail = () => [...causes(design, output), waveformView(design.waveforms.outputs[output.name])];
    const verdictCell = element("span", { class: design.stale ? "dim" : tone }, words);
    return {
      cells: [output.name, verdictCell, output.by, placeLink(design, output.source)],
      keys: [output.name, `${rank(output)} ${words}`, output.by, output.source ?? ""],
      words: `output ${output.name} ${words}`,
      detail: output.status === "differs" ? detail : undefined,
      isOpen: at === 0 && output.status === "differs",
    };
  };
  return list(
    `Outputs against ${report.compared_with?.version}`,
    ["Name", "Verdict", "By", "Source"],
    sorted.map(entry),
  );
};

/** @type {(design: Design) => Child} */
const findingList = (design) => {
  /** @type {(finding: Finding, at: number) => Entry} */
  const entry = (finding, at) => {
    const [about, waveform] = [finding.property ?? finding.output ?? "", design.waveforms.findings[at]];
    const tone = HARMLESS_FINDINGS.includes(finding.kind) ? "dim" : "bad";
    return {
      cells: [about, element("span", { class: tone }, finding.kind), finding.message],
      keys: [about, finding.kind, finding.message],
      words: `${finding.kind} ${finding.message}`,
      detail: waveform && (() => [waveformView(waveform)]),
    };
  };
  return list("Findings", ["About", "Kind", "What it means"], design.report.findings.map(entry));
};

/** @type {(design: Design) => Child} */
const skippedList = (design) => {
  /** @type {(skipped: Skipped) => Entry} */
  const entry = ({ name, reason, source }) => ({
    cells: [name, reason, placeLink(design, source)],
    keys: [name, reason, source ?? ""],
    words: `skipped ${name} ${reason} ${source}`,
  });
  return list("Not checked", ["Name", "Reason", "Source"], design.report.skipped.map(entry));
};

/** @type {(file: SourceFile) => HTMLElement} */
const sourceTable = (file) => {
  const body = element("tbody", {});
  file.text.split(/\r?\n/).forEach((text, at) => {
    const line = file.lines[at + 1];
    const cells = [String(at + 1), line?.faults ? `${line.faults} caught` : line?.kind, text];
    body.append(
      element("tr", { class: line?.kind ?? "", tabindex: "-1" }, ...cells.map((cell) => element("td", {}, cell))),
    );
  });
  return element(
    "div",
    { class: "source", tabindex: "0", role: "group", "aria-label": file.path },
    element("table", {}, body),
  );
};

/** @type {(design: Design) => Child} */
const sources = (design) => {
  if (design.files.length === 0) return null;
  const views = design.files.map((file) => {
    const kinds = Object.values(file.lines).map((line) => line.kind);
    const counts = Object.keys(LINE_KINDS).map((kind) => `${kinds.filter((own) => own === kind).length} ${kind}`);
    const graded = kinds.length > 0 && element("span", { class: "dim" }, `: ${counts.join(", ")}`);
    const view = element("details", {}, element("summary", {}, file.path, graded));
    // A file is laid out only when it is opened, which keeps a large design quick.
    const fill = () => view.children.length === 1 && view.append(sourceTable(file));
    view.addEventListener("toggle", fill);
    return { file, view, fill };
  });
  design.showLine = (place) => {
    const [, path, number] = place.match(/^(.*):(\d+)$/s) ?? [];
    const found = views.find(({ file }) => file.path === path);
    found?.fill();
    found?.view.setAttribute("open", "");
    const line = found?.view.querySelectorAll("tr")[Number(number) - 1];
    line?.focus();
    line?.scrollIntoView({ block: "center" });
  };
  if (views.length === 1 && views[0].file.text.length < 50000) views[0].view.setAttribute("open", "");
  const legend = Object.entries(LINE_KINDS).map(([kind, meaning]) =>
    element("p", {}, element("span", { class: kind }, kind), meaning),
  );
  return element(
    "div",
    {},
    element("h3", {}, "Source"),
    design.files.some((file) => Object.keys(file.lines).length > 0) && element("div", { class: "legend" }, ...legend),
    ...views.map(({ view }) => view),
  );
};

/** @type {(design: Design) => Child[]} */
const counts = ({ report, stale }) => {
  /** @type {Map<string, [number, string]>} */
  const kinds = new Map();
  /** @type {(verdict: [string, string]) => void} */
  const add = ([words, tone]) => {
    const kind = words.replace(/( in a loop that ends)? at frame \d+/, "");
    kinds.set(kind, [1 + (kinds.get(kind)?.[0] ?? 0), stale ? "dim" : tone]);
  };
  for (const status of WORST_FIRST) {
    for (const row of [...report.properties, ...report.covers].filter((row) => row.status === status)) {
      add(verdict({ ...row, safe_frames: 0 }, report.depth));
    }
  }
  for (const status of OUTPUTS_WORST_FIRST) {
    for (const output of (report.outputs ?? []).filter((output) => output.status === status)) {
      const [words, tone] = comparison(output, report);
      add([`output ${words}`, tone]);
    }
  }
  return [...kinds].flatMap(([kind, [count, tone]], at) => [
    at > 0 && " · ",
    element("span", { class: tone }, `${kind}: ${count}`),
  ]);
};

/** @type {(design: Design, at: number) => HTMLElement} */
const section = (design, at) => {
  const { report } = design;
  const notes = [
    design.stale && `Stale. ${design.stale}; run ctswatch recheck.`,
    report.partial && "The last check did not end.",
    report.free && `These take any value: ${report.free.join(", ")}`,
    ...design.gaps,
    ...(report.warnings ?? []),
  ];
  return element(
    "section",
    { id: `design-${at}` },
    element("h2", {}, report.design),
    element("p", {}, `Frames 0 to ${report.depth - 1} · `, ...counts(design)),
    ...notes.map((note) => note && element("p", { class: "banner", role: "note" }, note)),
    findingList(design),
    rowList(design, "Properties", report.properties),
    outputList(design),
    rowList(design, "Covers", report.covers),
    skippedList(design),
    sources(design),
  );
};

const main = () => {
  /** @type {{written: number, designs: Design[]}} */
  const { written, designs } = JSON.parse(document.getElementById("data")?.textContent ?? "");
  const search = element("input", { type: "search", placeholder: "Search (press /)", "aria-label": "Search" });
  search.addEventListener("input", () => {
    const wanted = /** @type {HTMLInputElement} */ (search).value.toLowerCase().split(/\s+/);
    for (const row of searchable) {
      row.element.hidden = !wanted.every((word) => row.words.includes(word));
      if (row.detail) row.detail.hidden = row.element.hidden;
    }
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === search) return;
    event.preventDefault();
    search.focus();
  });
  /** @type {(design: Design, at: number) => Entry} */
  const overview = (design, at) => {
    const { design: name, findings, properties } = design.report;
    const state = element(
      "span",
      {},
      design.stale && element("span", { class: "doubt" }, "stale · "),
      ...counts(design),
    );
    return {
      cells: [element("a", { href: `#design-${at}` }, name), state, String(findings.length)],
      keys: [name, properties.filter((row) => row.status === "fails").length, findings.length],
      words: name,
    };
  };
  document.body.append(
    element(
      "header",
      {},
      element("h1", {}, "ctswatch"),
      element("span", { class: "dim" }, `as of ${time(written)}`),
      search,
    ),
    element(
      "main",
      {},
      designs.length > 1 && list("Designs", ["Name", "Verdicts", "Findings"], designs.map(overview)),
      ...designs.map(section),
    ),
  );
};

main();
