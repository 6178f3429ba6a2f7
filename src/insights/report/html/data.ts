/** What the page's script is given, as JSON. */
export interface PageData {
  daily: { day: string; passed: number; failed: number }[];
  charts: TimeChart[];
  markers: { time: number; label: string }[];
  tests: TestRow[];
}

export interface TimeChart {
  title: string;
  unit: "share" | "seconds" | "bytes" | "number";
  lines: { label: string; points: [time: number, value: number, commit: string][] }[];
}

export type TestRow = [
  name: string,
  where: string,
  owners: string,
  runs: number,
  failures: number,
  seconds: number,
  recent: string,
];
