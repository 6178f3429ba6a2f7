import { percent } from "../../render/values.ts";
import type { Analysis } from "../analysis.ts";

const COLOURS = { brightgreen: "#2e7d32", yellow: "#a66a00", red: "#c62828", lightgrey: "#757575" };

interface Badge {
  label: string;
  message: string;
  color: keyof typeof COLOURS;
}

/** Each badge as SVG and as JSON for shields.io's endpoint, by file name. No user's text is on them. */
export function badgeFiles(analysis: Analysis): Record<string, string> {
  const files: Record<string, string> = {};
  for (const badge of badgesOf(analysis)) {
    const name = badge.label.replace(" ", "-");
    files[`${name}.svg`] = svg(badge);
    files[`${name}.json`] = `${JSON.stringify({ schemaVersion: 1, ...badge })}\n`;
  }
  return files;
}

function badgesOf({ summary, flaky, not_enough_runs, coverage }: Analysis): Badge[] {
  const { passing_tests: passing, failing_tests: failing, pass_rate: rate } = summary;
  const unknown = (label: string): Badge => ({ label, message: "not enough runs", color: "lightgrey" });
  const graded = (label: string, share: number, good: number, fair: number): Badge => {
    return { label, message: percent(share), color: share >= good ? "brightgreen" : share >= fair ? "yellow" : "red" };
  };
  const covered = coverage[0]?.samples.at(-1)?.value;
  const message = `${passing} passing${failing > 0 ? `, ${failing} failing` : ""}`;
  return [
    passing + failing === 0
      ? unknown("tests")
      : { label: "tests", message, color: failing > 0 ? "red" : "brightgreen" },
    rate === null ? unknown("pass rate") : graded("pass rate", rate, 0.95, 0.8),
    not_enough_runs.includes("flaky")
      ? unknown("flaky")
      : { label: "flaky", message: String(flaky.length), color: flaky.length > 0 ? "yellow" : "brightgreen" },
    ...(covered === undefined ? [] : [graded("coverage", covered, 0.8, 0.6)]),
  ];
}

/** `textLength` fits the text to its box, so no font's widths need be known. */
function svg({ label, message, color }: Badge): string {
  const widthOf = (text: string): number => Math.round(6.2 * text.length + (text.includes("%") ? 6 : 0)) + 12;
  const [left, right] = [widthOf(label), widthOf(message)];
  const text = (content: string, x: number, width: number): string =>
    `<text x="${x + 6}" y="14" textLength="${width - 12}" lengthAdjust="spacingAndGlyphs">${content}</text>`;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${left + right}" height="20" role="img" aria-label="${label}: ${message}">
<title>${label}: ${message}</title>
<rect width="${left + right}" height="20" rx="3" fill="${COLOURS[color]}"/>
<path d="M3 0H${left}V20H3a3 3 0 0 1-3-3V3a3 3 0 0 1 3-3" fill="#444"/>
<g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11">${text(label, 0, left)}${text(message, left, right)}</g>
</svg>
`;
}
