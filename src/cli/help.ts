// Keeps every help page within 80 columns. commander wraps descriptions, but not headings or examples.
import type { HelpConfiguration } from "commander";

const COLUMNS = 80;
/** What stays on one line: a word of a shell command with any quoted spaces, and the flag before it. */
const SHELL_WORD = /(?:--[\w-]+ (?!-))?(?:"[^"]*"|'[^']*'|\S)+/g;

export const HELP_LAYOUT: HelpConfiguration = {
  helpWidth: COLUMNS,
  minWidthToWrap: 20,
  styleTitle: (title) => filled(title.split(" "), COLUMNS).join("\n"),
};

export function examplesHelp(examples: string[]): string {
  return `\nExamples:\n${examples.map(exampleText).join("\n")}`;
}

/** A long example can still be pasted: its lines end in a backslash, and its comment goes before it. */
function exampleText(example: string): string {
  const whole = example.includes("ci-metrics ") ? example : `ci-metrics ${example}`;
  if (whole.length <= COLUMNS - 2) return `  ${whole}`;
  const [command = "", comment] = whole.split(/ +# /);
  const remarks = comment ? filled(comment.split(" "), COLUMNS - 4).map((line) => `  # ${line}\n`) : [];
  return `${remarks.join("")}  ${filled(command.match(SHELL_WORD) ?? [], COLUMNS - 6).join(" \\\n    ")}`;
}

function filled(words: string[], width: number): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && joined.length <= width) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}
