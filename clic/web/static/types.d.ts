// What the Python of clic/web sends, after `unpack`. Only the type checker reads this file.

declare const Plotly: {
  react(plot: HTMLElement, traces: object[], layout: object, config: object): Promise<unknown>;
  relayout(plot: HTMLElement, changes: object): Promise<unknown>;
};
type Plot = HTMLElement & { on(event: string, listener: (event: any) => void): void };

type Pair = [number, number];
type Cell = string | number | boolean | null;
interface Table { headers: string[]; columns: Cell[][] }
interface Said { severity: string; message: string; hint?: string; code?: string; line?: number; column?: number }
interface Made { version: string; files: [string, string][]; script: string; libraries: [string, string][]; said: Said[] }
interface Spectra { bounds: Int32Array; mz: Int32Array; relative: Int32Array }
interface Spectrum { mz: number[]; intensity: number[] }
interface Signal { signal: Float32Array; noise: number }
interface Grid { shape: Pair; first: Pair; step: Pair }

/** A peak table has no `signal`, `noise` and `rowOfPixel`, and its view no `grid`. */
interface Run extends Signal {
  name: string;
  ids: Int32Array;
  blobOfRow: Int32Array;
  rowOfBlob: Int32Array;
  rowOfPixel: Int32Array;
  rt1: Float32Array;
  rt2: Float32Array;
  volume: Float32Array;
  spectra: Spectra | null;
  hits: Table | null;
}
interface View {
  runs: Run[];
  table: Table;
  grid?: Grid;
  palette: number[][];
  facts?: Record<string, string>;
  scaling?: { volumes: number; heights: number; basis: string };
  radii?: Pair;
  measured: Float32Array;
  fuzzydiff: Float32Array;
  fuzzyratio: Float32Array;
}

interface Test { text: string; mode: string }
interface Shape { id: number; label: string; corners: Pair[] }
interface Look { picture: string; colours: string; scale: string }
interface Order { sort: string; descending: boolean; absolute: boolean }
interface Listing extends Order { filter: string; only: string }
interface Filter { text: string; headers: string[]; limit?: { header: string; sign: string; number: number } }
interface Steps { corrections: string[]; masks: Test[]; selection: Test | null; ion: string; classes: Shape[]; class_mode: string }

interface State {
  /** What the script gives. On the live page, only the server's answers change these. */
  view: View;
  rows: ArrayLike<number>;
  passing: (Signal & { blobs: Int32Array; pixels?: number }) | null;
  ions: Signal | null;
  percents: Table | null;
  steps: Steps;
  look: Look;
  listing: Listing;
  script: string;
  said: Said[];
  canUndo: boolean;
  canRedo: boolean;
  /** Where the user looks and points. */
  tab: string;
  panel: string;
  tool: string;
  mode: string;
  range: Pair[] | null;
  selected: Set<number>;
  current: number;
  point: Pair | null;
  sketch: Pair[];
  dragged: Shape | null;
  flicker: number;
  resets: number;
  size: Pair;
  isPrinting: boolean;
  /** The talk with the server. */
  messages: Said[];
  waiting: number;
  working: string;
  lost: string;
}

interface Design { by: string; call: string; labels: number[]; names: string[]; colours: string[]; table: Table | null; said: Said[] }
interface StudyPeaks extends Record<"x" | "y" | "volume" | "fit", Float32Array>, Record<"run" | "id" | "compound" | "name", Int32Array> {
  names: string[];
  reach: number[];
}

interface StudyData {
  files: string[];
  scores: { x: number[]; y: number[]; explained: number[]; said: Said[] };
  compounds: { table: Table; volumes: Float32Array; spectra: Spectra | null; peaks: StudyPeaks; unit: string } | null;
  designs: Design[];
}
