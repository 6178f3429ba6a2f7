// The hidden first line of a comment, which says what it is about. Several jobs and projects may share a pull request.
import { sha256 } from "../../base/text.ts";
import type { Comparison } from "../../insights/history/comparison.ts";
import { jobKey } from "../../model/build-context.ts";

const MARKER = /^<!-- ci-metrics explain v1 scope=(\w+) run=(\w+) jobs=([\w,]*) earlier=([\w,]*) -->/;
/** Beyond these, jobs are not told apart. It bounds the marker's length. */
const MOST_JOBS = 500;

/** All but a run's number are digests, so that no text of a user's can end the HTML comment. */
export interface Marker {
  /** The `--job` and `--tag` that were asked for. */
  scope: string;
  run: string;
  /** The jobs that the comment shows, each with its project and tags. */
  jobs: string[];
  /** Those that it showed before, and that may yet report in this run. */
  earlier: string[];
}

export function markerFor({ runId, commit, jobs, missingJobs }: Comparison, scope: string): Marker {
  const shown = jobs.length > 0 ? jobs.map(({ stream }) => stream.tags) : missingJobs;
  return {
    scope: digest(scope),
    run: runId && isNumber(runId) ? runId : `x${digest(runId ?? commit ?? "")}`,
    jobs: shown.slice(0, MOST_JOBS).map((tags) => digest(jobKey(tags))),
    earlier: [],
  };
}

export function formatMarker({ scope, run, jobs, earlier }: Marker): string {
  return `<!-- ci-metrics explain v1 scope=${scope} run=${run} jobs=${jobs} earlier=${earlier} -->`;
}

export function parseMarker(body: string): Marker | undefined {
  const [, scope, run = "", jobs = "", earlier = ""] = MARKER.exec(body) ?? [];
  const list = (text: string): string[] => text.split(",").filter(Boolean);
  return scope === undefined ? undefined : { scope, run, jobs: list(jobs), earlier: list(earlier) };
}

/** Jobs that cannot see each other's results keep a comment each. */
export function isSameSubject(found: Marker, own: Marker): boolean {
  const known = found.run === own.run ? found.jobs : [...found.jobs, ...found.earlier];
  return found.scope === own.scope && known.some((job) => own.jobs.includes(job));
}

/** Whether it is about a later run, or about more of this one. Both providers number their runs upwards. */
export function knowsMore(found: Marker, own: Marker): boolean {
  if (found.run === own.run) return found.jobs.some((job) => !own.jobs.includes(job));
  return isNumber(found.run) && isNumber(own.run) && Number(found.run) > Number(own.run);
}

export function inheriting(own: Marker, replaced: Marker[]): Marker {
  const all = new Set(replaced.flatMap(({ jobs, earlier }) => [...jobs, ...earlier]));
  return { ...own, earlier: [...all].filter((job) => !own.jobs.includes(job)).slice(0, MOST_JOBS) };
}

function isNumber(text: string): boolean {
  return /^\d{1,15}$/.test(text);
}

function digest(text: string): string {
  return sha256(text).slice(0, 8);
}
