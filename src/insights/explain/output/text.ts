import { oneLine } from "../../../base/text.ts";
import { fitted, type Screen, USUAL_WIDTH, wrapped } from "../../render/table.ts";
import type { Explanation } from "../explanation.ts";
import { type Item, outlineOf, type Part } from "./outline.ts";

const NARROWEST = 40;
const MOST_ITEMS = 20;
const COLOURS = { passed: "green", explained: "yellow", failed: "red" } as const;

export function explanationAsText(explanation: Explanation, { paint, columns = USUAL_WIDTH }: Screen): string {
  const width = Math.max(columns, NARROWEST);
  const partLines = ({ title, items, rest }: Part): string[] => [
    paint("bold", wrapped(title, width)),
    ...items.flatMap((item, at) => [...(at > 0 && item.links ? [""] : []), ...itemLines(item, width)]),
    ...(rest ? [wrapped(rest, width, "  ")] : []),
  ];
  const blocks = [
    paint(COLOURS[explanation.verdict], wrapped(explanation.summary, width)),
    ...explanation.notes.map((note) => wrapped(note, width)),
    ...outlineOf(explanation, MOST_ITEMS).map((part) => partLines(part).join("\n")),
  ];
  return blocks.join("\n\n");
}

function itemLines(item: Item, width: number): string[] {
  const { label, name, leads = [], message = [], places = [], tests = [], moreTests, remarks = [], links = [] } = item;
  const named = (lead: string, text: string): string => lead + fitted(oneLine(text), width - lead.length, true);
  return [
    name === undefined ? `  ${label}` : named(label ? `  ${label}: ` : "  ", name),
    ...leads.map((text) => wrapped(text, width, "    ")),
    ...message.map((line) => wrapped(line, width, "    | ")),
    ...tests.map((test) => named("    - ", test)),
    ...(moreTests ? [`    and ${moreTests} more`] : []),
    ...[places.join(", "), ...remarks].filter(Boolean).map((text) => wrapped(text, width, "    ")),
    // An address that is broken or cut leads nowhere.
    ...links.map((link) => `    ${oneLine(link)}`),
  ];
}
