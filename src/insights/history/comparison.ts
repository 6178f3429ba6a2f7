// One run beside its base, as gates and `explain` judge it.
import { plainBranch } from "../../config/branch-name.ts";
import { buildContext, resolveFacts, storedTagValue } from "../../config/context.ts";
import type { Runtime } from "../../config/runtime.ts";
import { type BuildContext, jobKey, OTHER_BRANCH } from "../../model/build-context.ts";
import { badInput, type CiMetricsError } from "../../model/errors.ts";
import type { Comparison, JobComparison, Run, Stream, TestDetail } from "../../model/history.ts";
import { type Distance, distanceFrom } from "./ancestors.ts";
import { streamsOf } from "./builds.ts";
import { addComparedTests } from "./compared-tests.ts";
import type { BuildFact, History } from "./history.ts";
import { compareJob } from "./job-comparison.ts";
import { isOfBranch, readQuietBase, readRelatedRuns, type WantedBuild } from "./judged-runs.ts";
import { expectedButMissing, withoutBuild } from "./missing-jobs.ts";
import { type HistoryRequest, withHistory } from "./open.ts";
import { isShortLived } from "./where.ts";

const USUAL_BASES = ["main", "master", "trunk", "develop"];

export interface ComparisonRequest {
  /** These three as they were given by flag. */
  against?: string;
  runId?: string;
  commit?: string;
  /** By default 30 days before the judged build. */
  since?: number;
  /** How much longer before `since` the base's builds are needed, in milliseconds. */
  reach?: number;
  tests: TestDetail;
  /** Read for `build` and `references`. */
  facts?: BuildFact[];
  /** Read for `build`, and for at least this many of the latest `references` that have any. `true` is 1. */
  coverage?: boolean | number;
  /** What else the user may have meant, if there is no build to judge. */
  otherwise?: string;
}

/** In the filter, `branch` names the build to judge. With no such build it is an error, unless one job was asked for. */
export async function readComparison(
  runtime: Runtime,
  { filter, ...source }: HistoryRequest,
  request: ComparisonRequest,
): Promise<Comparison> {
  const facts = await resolveFacts(runtime);
  const named = { runId: request.runId, commit: request.commit, branch: filter.branch };
  const wanted = { context: await buildContext(facts, runtime), named };
  // The other jobs show which run is meant, even if the one that is asked for sent nothing.
  const { job: onlyJob, ...tags } = filter.tags;
  const isAskedFor = (run: Run): boolean => onlyJob === undefined || run.tags.job === onlyJob;

  return withHistory(runtime, { ...source, filter: { tags } }, async (history) => {
    const { runs, judged } = await readRelatedRuns(history, wanted, request, runtime.now());
    const latest = judged.findLast(isAskedFor) ?? judged.at(-1) ?? wanted.context;
    const projects = new Set([latest, ...judged].map((run) => run.tags.project));
    const given = plainBranch(request.against) ?? ownBase(latest, wanted) ?? facts.defaultBranch;
    const names = given === undefined ? USUAL_BASES : [storedTagValue(given, runtime.secrets)];
    const recent = runs.filter((run) => projects.has(run.tags.project));
    const older = request.since === undefined ? await readQuietBase(history, names, { runs: recent, judged }) : [];
    const against = given === undefined ? usualBase([...older, ...recent], latest) : (names[0] as string);
    const related = [...older, ...recent].filter(isAskedFor);

    const isOfBase = baseFilter(related, against, latest);
    const own = streamsOf(related.filter(isOfBranch(latest)));
    const bases = isOfBase(latest) ? own : streamsOf(related.filter(isOfBase));
    const distanceOf = distanceFrom(latest.commit, runtime.repository, runtime.settings.env);
    const jobs = compareJobs(own, new Set(judged), bases, against, distanceOf);
    const missingJobs = onlyJob === undefined ? expectedButMissing(bases, own, jobs) : withoutBuild(bases, jobs);
    if (jobs.length === 0 && (onlyJob === undefined || missingJobs.length === 0))
      throw noBuild(wanted, onlyJob, request.otherwise);

    await addResults(history, jobs, request);
    const { ref: branch, pullRequest, commit, runId } = latest;
    return { against, branch, pullRequest, commit, runId, jobs, missingJobs };
  });
}

/** A pull request's target, or a long-lived branch itself. */
function ownBase(judged: BuildContext, { context }: WantedBuild): string | undefined {
  if (judged.tags.branch !== OTHER_BRANCH) return judged.tags.branch;
  // Builds that an older release sent do not name their target.
  return judged.targetBranch ?? (isOfBranch(context)(judged) ? context.targetBranch : undefined);
}

/** Where no branch is known at all, the builds are taken for those of one. */
function usualBase(runs: Run[], judged: BuildContext): string {
  const hasBuilds = (name: string): boolean => runs.some(({ tags }) => tags.branch === name);
  return USUAL_BASES.find(hasBuilds) ?? (isShortLived(judged) ? "main" : OTHER_BRANCH);
}

/** The base of a stacked pull request is itself short-lived, and known by its real name. A fork's `main` is not ours. */
function baseFilter(runs: Run[], against: string, judged: BuildContext): (run: BuildContext) => boolean {
  if (against === OTHER_BRANCH) return (run) => run.tags.branch === OTHER_BRANCH && !isShortLived(run);
  const isTracked = ({ tags }: BuildContext): boolean => tags.branch === against;
  if (runs.some(isTracked) || USUAL_BASES.includes(against)) return isTracked;
  const named = runs.filter(({ ref }) => ref === against);
  const latest = judged.ref === against ? judged : (named.findLast(({ pullRequest }) => !pullRequest) ?? named.at(-1));
  return latest ? isOfBranch(latest) : isTracked;
}

function compareJobs(
  own: Stream[],
  judged: Set<Run>,
  bases: Stream[],
  against: string,
  distanceOf: Distance,
): JobComparison[] {
  return own.flatMap((stream) => {
    const found = stream.builds.filter(({ runs }) => runs.some((run) => judged.has(run)));
    // A commit may have been built by several pipelines.
    const attempts = found.filter(
      ({ runId }) => runId === undefined || runId === found.findLast((last) => last.runId)?.runId,
    );
    if (attempts.length === 0) return [];
    const none = {
      ...stream,
      tags: { ...stream.tags, branch: against },
      ref: against,
      pullRequest: undefined,
      builds: [],
    };
    const base = bases.findLast(({ tags }) => jobKey(tags) === jobKey(stream.tags)) ?? none;
    return compareJob({ own: stream, attempts, base }, distanceOf);
  });
}

async function addResults(history: History, jobs: JobComparison[], request: ComparisonRequest): Promise<void> {
  const { tests, coverage, facts = [] } = request;
  const compared = jobs.map(({ build, references }) => ({ builds: [...references, build] }));
  await history.addFacts(compared, facts);
  if (coverage) await history.addCoverage(compared, Number(coverage) + 1);
  for (const job of jobs) await addComparedTests(history, job, tests);
}

function noBuild({ context, named }: WantedBuild, job: string | undefined, otherwise = ""): CiMetricsError {
  const at = context.commit ? ` at ${context.commit}` : "";
  const which = named.runId
    ? `with the run id ${named.runId}`
    : named.commit
      ? at.trim()
      : `of ${context.ref ?? "this branch"}${at}`;
  return badInput(
    `there is no build ${which}${job ? ` in the job ${job}` : ""} to judge`,
    `Run ingest first, with the same spool or server, or name the build with --run-id or --commit. ${otherwise}`.trim(),
  );
}
