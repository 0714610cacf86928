// A trace. Each signal is one line: its name and its value at the cursor, which stay in sight, and its runs.

/** @import {Child, Run, Signal, Waveform} from "./types.js" */
import { element } from "./dom.js";

const LONG_STEP = 10;
/** In pixels. A frame is as wide as the longest value needs, within these. */
const FRAME_WIDTHS = { least: 44, most: 104, perCharacter: 7.5, padding: 12 };

/** @type {(runs: Run[], at: number) => string} */
const valueAt = (runs, at) => {
  let end = 0;
  for (const [frames, value] of runs) {
    end += frames;
    if (at < end) return value;
  }
  return "";
};

/** @type {(kind: string, label: string, track: HTMLElement[]) => HTMLElement} */
const line = (kind, label, track) => {
  const name = element("span", { class: "name", title: label }, element("bdi", {}, label));
  const whole = element("div", { class: "track" });
  for (const part of track) whole.append(part);
  return element(
    "div",
    { class: kind },
    element("div", { class: "label" }, name, element("b", { class: "now" })),
    whole,
  );
};

/** @type {(signal: Signal, runs: Run[]) => HTMLElement[]} */
const segments = (signal, runs) =>
  runs.map(([frames, value, differs], at) => {
    const level = signal.width > 1 ? "bus" : value === "1" ? "high" : "low";
    const classes = [level, at > 0 && runs[at - 1][1] !== value && "edge", differs && "differs"].filter(Boolean);
    const attributes = { class: classes.join(" "), style: `--frames: ${frames}`, title: value };
    return element("span", attributes, level === "bus" && element("span", {}, value));
  });

/** @type {(waveform: Waveform, marks: Map<number, string>) => HTMLElement[]} */
const ruler = ({ first, frames, loop }, marks) =>
  Array.from({ length: frames }, (_, at) => {
    const frame = first + at;
    const pass = !loop || frame < loop[0] ? "" : frame <= loop[1] ? "loop" : "loop again";
    return element("span", { class: `${pass} ${marks.get(frame) ?? ""}` }, String(frame));
  });

/** @type {(view: HTMLElement, waveform: Waveform, old: string, event: string) => HTMLElement} */
const legend = (view, waveform, old, event) => {
  const keys = [
    ["event", `the frame in which it ${event}`],
    ["start", "the attempt begins"],
    ["loop", "the loop"],
    ["again", "the loop once more"],
    ["differs", `differs from ${old}`],
  ];
  const used = keys.filter(([kind]) => view.querySelector(`.${kind}`));
  return element(
    "p",
    { class: "keys dim" },
    ...used.map(([kind, meaning]) => element("span", {}, element("i", { class: kind }), meaning)),
    element("span", {}, element("i", { class: "cursor" }), "the cursor: click, or use ←, →, Home and End"),
    waveform.first > 0 && element("span", {}, `The first ${waveform.first} frames are left out.`),
  );
};

/**
 * It opens at `frame`, in which the `event` happens. `old` names what the second line of a signal is from.
 * @type {(waveform: Waveform | undefined, about: {old: string, event: string, frame?: number, start?: number}) => Child}
 */
export const waveformView = (waveform, { old, event, frame, start }) => {
  if (!waveform || waveform.signals.length === 0) return null;
  const { first, frames, signals } = waveform;
  const eventFrame = frame ?? first + frames - 1;
  const marks = new Map([
    [start ?? -1, "start"],
    [eventFrame, "event"],
  ]);
  const head = line("ruler", "frame", ruler(waveform, marks));
  const traces = signals.flatMap((signal) => [
    { runs: signal.runs, view: line("signal", signal.name, segments(signal, signal.runs)) },
    ...(signal.baseline
      ? [
          {
            runs: signal.baseline,
            view: line("signal was", `↳ ${old.replace("the ", "")}`, segments(signal, signal.baseline)),
          },
        ]
      : []),
  ]);
  const longest = Math.max(...signals.map((signal) => signal.runs[0][1].length));
  const { least, most, perCharacter, padding } = FRAME_WIDTHS;
  const frameWidth = Math.round(Math.min(most, Math.max(least, longest * perCharacter + padding)));
  const cursorBar = element("div", { class: "cursor" });
  const lines = element("div", { class: "lines" }, cursorBar, head, ...traces.map((trace) => trace.view));
  const label = "Waveform. The arrow keys, Home and End move the cursor.";
  const style = `--frame: ${frameWidth}px; --digits: ${longest}`;
  const view = element("div", { class: "waveform", style, tabindex: "0", role: "group", "aria-label": label }, lines);

  /** @type {(within: HTMLElement, text: string) => void} */
  const showValue = (within, text) => {
    const now = /** @type {HTMLElement} */ (within.querySelector(".now"));
    now.textContent = now.title = text;
  };
  let cursor = 0;
  /** @type {(to: number) => void} */
  const move = (to) => {
    cursor = Math.max(0, Math.min(to, frames - 1));
    cursorBar.style.setProperty("--at", String(cursor));
    showValue(head, String(first + cursor));
    for (const trace of traces) showValue(trace.view, valueAt(trace.runs, cursor));
  };
  /** The frames scroll beneath the labels, so the room for them is less than the view. */
  const keepCursorInSight = () => {
    const room = view.clientWidth - head.children[0].clientWidth;
    const beside = Math.max(0, Math.min(2 * frameWidth, (room - frameWidth) / 2));
    const left = cursor * frameWidth;
    view.scrollLeft = Math.min(left - beside, Math.max(view.scrollLeft, left + frameWidth + beside - room));
  };

  view.addEventListener("keydown", (key) => {
    const step = key.shiftKey ? LONG_STEP : 1;
    const to = { ArrowLeft: cursor - step, ArrowRight: cursor + step, Home: 0, End: frames }[key.key];
    // With these the keys are the browser's, as Alt and the left arrow are for Back.
    if (to === undefined || key.altKey || key.ctrlKey || key.metaKey) return;
    key.preventDefault();
    move(to);
    keepCursorInSight();
  });
  view.addEventListener("click", ({ target, clientX }) => {
    const track = target instanceof Element && target.closest(".track");
    if (track) move(Math.floor((clientX - track.getBoundingClientRect().left) / frameWidth));
  });
  // It can be scrolled only once it is laid out, and must be again if it was hidden or has another width.
  new ResizeObserver(keepCursorInSight).observe(view);
  head.querySelector(".now")?.setAttribute("aria-live", "polite");
  move(eventFrame - first);
  return element("div", {}, legend(view, waveform, old, event), view);
};
