import type { Cell } from "../../../render/table.ts";

export const FIRST_ROWS = 50;

/** What the page's script is given, as JSON. */
export interface PageData {
  charts: TimeChart[];
  markers: { time: number; label: string }[];
  /** The rows of "All tests", each with the test's name first. The page itself has only the first few. */
  tests: Cell[][];
}

export interface TimeChart {
  title: string;
  /** `daily` is drawn as stacked bars. */
  unit: "share" | "seconds" | "bytes" | "number" | "daily";
  lines: { label: string; colour: string; data: ChartPoint[] }[];
}

export type ChartPoint = { x: number; y: number; commit?: string };
