// The page's data, as `Section` writes it.

export type Tone = "bad" | "doubt" | "good" | "dim";
export type Child = Node | string | null | undefined | false;

export interface Row {
  name: string;
  index: number;
  status: string;
  by: string;
  tests: number;
  frame?: number;
  start?: number;
  unbounded?: boolean;
  audited?: boolean;
  waived?: boolean;
  as_at_baseline?: boolean;
  safe_frames?: number;
  source?: string;
  liveness?: boolean;
  loop?: number;
  bound?: { ticks?: number; rounds?: number };
}

export interface Divergence {
  signal: string;
  frame: number;
  source: string;
  deleted?: string[];
}

export interface Finding {
  kind: string;
  property: string | null;
  output?: string;
  message: string;
  waived?: boolean;
  diverges?: Divergence[];
}

export interface Output {
  name: string;
  status: string;
  unbounded: boolean;
  by: string;
  diverges: Divergence[];
  frame?: number;
  source?: string;
  waived?: boolean;
}

export interface Skipped {
  name: string;
  source: string | null;
  reason: string;
  waived?: boolean;
}

export interface Report {
  design: string;
  depth: number;
  properties: Row[];
  covers: Row[];
  findings: Finding[];
  skipped: Skipped[];
  partial?: boolean;
  must_cover?: boolean;
  free?: string[];
  warnings?: string[];
  outputs?: Output[];
  compared_with?: { version: string; must_be_same?: boolean };
}

/** So many frames with one value, and whether the baseline has another in them. */
export type Run = [frames: number, value: string, differs: boolean];

export interface Signal {
  name: string;
  width: number;
  runs: Run[];
  baseline: Run[] | null;
}

export interface Waveform {
  first: number;
  frames: number;
  loop: [number, number] | null;
  signals: Signal[];
}

export interface SourceFile {
  path: string;
  text: string;
  lines: Record<number, { kind: string; faults?: number }>;
}

export interface Design {
  /** Its position on the page. */
  at: number;
  report: Report;
  stale: string | null;
  unreadable: { message: string; source: string | null } | null;
  gaps: string[];
  ungraded: string | null;
  names: Record<number, string>;
  texts: Record<number, string>;
  waveforms: Record<"rows" | "findings" | "outputs", Record<string, Waveform>>;
  files: SourceFile[];
  /** For each place of the report that the files still have, the file's position and today's line. */
  places: Record<string, [number, number]>;
  history: [number, string][];
}

/** A row of a list. */
export interface Entry {
  id: string;
  cells: Child[];
  keys: (string | number)[];
  words: string;
  detail?: () => Child[];
  waveform?: Waveform;
  isOpen?: boolean;
}

/** Something that the search has found. Calling it brings that onto the page. */
export type Hit = () => Element | null | undefined;

/** Is told the words that are wanted, hides what lacks them, and gives its hits. */
export type Searcher = (words: string[]) => Hit[];
