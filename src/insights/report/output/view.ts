// How entries are put before people: the names of their places, links to their commits, and lists of them.

import type { CommitUrl } from "../../../config/commit-links.ts";
import type { TableSection } from "../../render/section.ts";
import { type Cell, type ColumnOf, fitted, type RichCell, tabulate } from "../../render/table.ts";
import { percent, seconds, shortCommit } from "../../render/values.ts";
import type { Where } from "../analysis.ts";

const NAMED_PLACES = 2;
export const DIGEST_LINES = 5;
const DIGEST_NAME_CHARACTERS = 100;

const PARTS: ((where: Where) => string)[] = [
  ({ project }) => project,
  ({ job }) => job,
  branchLabel,
  ({ tags }) => Array.from(Object.entries(tags), (tag) => tag.join("=")).join(" "),
];

/** An entry that stands for the same finding in other places too. */
export interface Merged extends Where {
  also?: Where[];
}

/** Text, Markdown, the page and the digest all take their counts from here, so they agree. */
export interface ReportSection extends TableSection {
  /** Its entries, with those that `--top` leaves out. */
  total?: number;
  /** Its first entries, a line each. A section that is in the digest is an answer, and leads the page. */
  digest?: { heading: string; lines: string[] };
  /** What its count is of, and its colour, among the figures at the top of the page. */
  tile?: [noun: string, colour: "red" | "yellow"];
  /** It is empty for lack of runs. */
  isUnknown?: boolean;
}

type ListOf<T> = Omit<ReportSection, "table"> & { columns: ColumnOf<T>[]; line?(entry: T): string };

export interface View {
  /** What all places have in common. */
  shared: string;
  /** What tells one entry's builds from the others'. */
  place(where: Merged): string;
  where: ColumnOf<Where>;
  /** `text`, by default the commit's short form, with a link to the commit where the repository is known. */
  commit(where: Where, commit: string | null, text?: string): Cell;
  /** How a line of the digest begins. */
  about(name: string, entry: Where & { owners?: string[] }): string;
  /** A list's first entries, with a note of how many are left out. */
  list<T>(entries: T[], how: ListOf<NoInfer<T>>): ReportSection;
}

export function viewOf(all: Where[], top: number, commitUrl?: CommitUrl): View {
  const varying = PARTS.filter((part) => new Set(all.map(part)).size > 1);
  const place = (first: Merged): string => {
    const { also = [] } = first;
    const differing = varying.filter((part) => also.some((other) => part(other) !== part(first)));
    const names = also.map((other) => withDots(differing.map((part) => part(other))) || "no tags");
    const others = names.length > NAMED_PLACES ? `${names.length} more` : names.join(", ");
    const own = withDots(varying.map((part) => part(first)));
    return others ? `${own || "no tags"}; also ${others}` : own;
  };
  return {
    shared: withDots(PARTS.map((part) => all[0] && !varying.includes(part) && part(all[0]))),
    place,
    where: ["Where", place, "words"],
    commit: ({ project }, commit, text = shortCommit(commit)) => ({
      text,
      link: commit ? commitUrl?.(project, commit) : undefined,
    }),
    about: (name, entry) =>
      [endOf(name), place(entry) && `[${place(entry)}]`, ...(entry.owners ?? [])].filter(Boolean).join(" "),
    list: (entries, { columns, line, ...section }) => ({
      table: tabulate(entries.slice(0, top), columns),
      note: entries.length > top ? `And ${entries.length - top} more; --top or --json shows them.` : undefined,
      total: entries.length,
      digest: line && {
        heading: `${section.title} (${entries.length})`,
        lines: entries.slice(0, DIGEST_LINES).map(line),
      },
      ...section,
    }),
  };
}

export function branchLabel({ branch, pull_request }: Where): string {
  return pull_request ? `${branch} (PR ${pull_request})` : branch;
}

export function branchKey(where: Where): string {
  return JSON.stringify([where.project, branchLabel(where)]);
}

export function placeKey(where: Where): string {
  return JSON.stringify(PARTS.map((part) => part(where)));
}

export function withDots(parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}

/** The end of a name tells tests apart. */
export function endOf(name: string): string {
  return fitted(name, DIGEST_NAME_CHARACTERS, true);
}

export function figure<Key extends string>(title: string, key: Key): ColumnOf<Record<Key, number>> {
  return [title, (entry) => entry[key], "number"];
}

export function duration<Key extends string>(title: string, key: Key): ColumnOf<Record<Key, number | null>> {
  return [title, ({ [key]: value }) => (value ? { text: seconds(value), order: value } : ""), "number"];
}

export function shareCell(value: number | undefined): RichCell {
  return { text: percent(value), order: value };
}
