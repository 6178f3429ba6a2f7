import type { Cell } from "../../render/table.ts";
import { shortCommit } from "../../render/values.ts";
import type { Where } from "../analysis.ts";
import type { CommitUrl } from "./commit-links.ts";

const PARTS: ((where: Where) => string)[] = [
  ({ project }) => project,
  ({ job }) => job,
  ({ branch, pull_request }) => (pull_request ? `${branch} (PR ${pull_request})` : branch),
  ({ tags }) =>
    Object.entries(tags)
      .map(([key, value]) => `${key}=${value}`)
      .join(" "),
];

export interface Places {
  /** What all of the report has in common. */
  shared: string;
  /** What tells one entry's builds from the others'. */
  of(where: Where): string;
  /** `text`, by default the commit's short form, with a link to the commit where the repository is known. */
  commit(where: Where, commit: string | null, text?: string): Cell;
}

export function placesOf(analysis: object, commitUrl?: CommitUrl, more: Where[] = []): Places {
  // Every list counts, or an entry from a place that only it has would pass for one of the shared place.
  const all = [...Object.values(analysis).flat().filter(isPlaced), ...more];
  const varying = PARTS.filter((part) => new Set(all.map(part)).size > 1);
  const name = (parts: typeof PARTS, where: Where | undefined): string =>
    where
      ? parts
          .map((part) => part(where))
          .filter(Boolean)
          .join(" · ")
      : "";
  return {
    shared: name(
      PARTS.filter((part) => !varying.includes(part)),
      all[0],
    ),
    of: (where) => name(varying, where),
    commit: ({ project }, commit, text = shortCommit(commit)) => ({
      text,
      link: commit ? commitUrl?.(project, commit) : undefined,
    }),
  };
}

export function isSamePlace(a: Where, b: Where): boolean {
  const keyOf = ({ project, job, branch, pull_request, tags }: Where): string =>
    JSON.stringify([project, job, branch, pull_request, tags]);
  return keyOf(a) === keyOf(b);
}

function isPlaced(entry: unknown): entry is Where {
  return typeof entry === "object" && entry !== null && "project" in entry;
}
