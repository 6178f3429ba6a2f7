// One run beside its base, as gates and `explain` judge it.
import { groupBy } from "../../base/collections.ts";
import { plainBranch, USUAL_DEFAULT_BRANCHES } from "../../config/branch-name.ts";
import { buildContext, resolveFacts, storedTagValue } from "../../config/context.ts";
import type { Runtime } from "../../config/runtime.ts";
import { type BuildContext, type BuildTags, jobKey, OTHER_BRANCH } from "../../model/build-context.ts";
import { badInput, type CiMetricsError } from "../../model/errors.ts";
import { type Build, failuresIn, type Run, type Stream, testBuilds } from "../../model/history.ts";
import { type Distance, distanceFrom, resolveCommit } from "./ancestors.ts";
import { compareWithResults, type TestDetail } from "./compared-tests.ts";
import type { BuildFact, History } from "./history.ts";
import { baseOf, compareJob, type JobComparison, knownAt, partOfStream } from "./job-comparison.ts";
import { isOfBranch, readQuietBase, readRelatedRuns, type WantedBuild } from "./judged-runs.ts";
import { EVIDENCE_FIELDS } from "./likeness/evidence.ts";
import { expectedButMissing, withoutBuild } from "./missing-jobs.ts";
import { type HistoryRequest, withHistory } from "./open.ts";
import { orderedStream } from "./ordered-stream.ts";
import { isShortLived } from "./where.ts";

/** A base with fewer builds has not had the time to show its flaky tests. */
const LITTLE_HISTORY = 20;

export interface Comparison {
  /** The name of the base. */
  against: string;
  /** The real name of the judged build's branch. */
  branch: string | undefined;
  pullRequest: string | undefined;
  commit: string | undefined;
  runId: string | undefined;
  /** Whether this is the branch's latest build, in place of one of the checked-out commit. */
  isFallBack: boolean;
  /** Empty only where one job was asked for, and it sent nothing. A job that failed in an earlier pipeline comes again. */
  jobs: JobComparison[];
  /** The jobs that the base runs, and that sent nothing in this run. */
  missingJobs: BuildTags[];
}

export interface ComparisonRequest {
  /** These four as they were given by flag. */
  against?: string;
  runId?: string;
  commit?: string;
  pullRequest?: string;
  /** Whether, outside CI, the branch's latest build will do. */
  mayFallBack?: boolean;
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
  const { settings, secrets } = runtime;
  if (facts.commit && settings.get("commit")) facts.commit = resolveCommit(facts.commit, runtime);
  const named = {
    runId: request.runId,
    commit: request.commit,
    branch: filter.branch,
    pullRequest: request.pullRequest,
  };
  const isInCi = Boolean(facts.provider ?? settings.env.CI);
  const mayFallBack = request.mayFallBack === true && !isInCi && !settings.get("commit") && !facts.runId;
  const wanted = { context: await buildContext(facts, runtime), named, mayFallBack };
  // The other jobs show which run is meant, even if the one that is asked for sent nothing.
  const { job: onlyJob, ...tags } = filter.tags;
  const isAskedFor = (run: Run): boolean => onlyJob === undefined || run.tags.job === onlyJob;

  return withHistory(runtime, { ...source, filter: { tags } }, async (history) => {
    const { runs, judged, isFallBack } = await readRelatedRuns(history, wanted, request, runtime.now());
    const latest = judged.findLast(isAskedFor) ?? judged.at(-1) ?? wanted.context;
    const projects = new Set([latest, ...judged].map((run) => run.tags.project));
    const given = plainBranch(request.against) ?? ownBase(latest, wanted) ?? facts.defaultBranch;
    const names = given === undefined ? USUAL_DEFAULT_BRANCHES : [storedTagValue(given, secrets)];
    const recent = runs.filter((run) => projects.has(run.tags.project));
    const older = request.since === undefined ? await readQuietBase(history, names, { runs: recent, judged }) : [];
    const against = given === undefined ? usualBase([...older, ...recent], latest) : (names[0] as string);
    const related = [...older, ...recent].filter(isAskedFor);

    const ofBranch = (isOwn: (run: Run) => boolean): Stream[] =>
      streams.filter(({ builds }) => builds[0]?.runs.some(isOwn));
    const isOfBase = baseFilter(related, against, latest);
    const lending = facts.defaultBranch ? storedTagValue(facts.defaultBranch, secrets) : usualBase(related, latest);
    const isOfLender = ({ tags }: Run): boolean =>
      tags.branch === lending && lending !== against && lending !== OTHER_BRANCH;
    const branches = [...groupBy([latest, ...judged], ({ ref, pullRequest }) => `${pullRequest} ${ref}`).values()];
    const isOfJudged = (run: Run): boolean => branches.some(([one]) => isOfBranch(one)(run));
    const streams = history.streamsOf(related.filter((run) => isOfJudged(run) || isOfBase(run) || isOfLender(run)));
    const [own, bases] = [ofBranch(isOfJudged), ofBranch(isOfBase)];
    const sides = { own, judged: new Set(judged), bases, lenders: ofBranch(isOfLender), against };
    const jobs = await compareJobs(history, sides, distanceFrom(latest.commit, runtime), request);
    const missingJobs = onlyJob === undefined ? expectedButMissing(bases, own, jobs) : withoutBuild(bases, jobs);
    if (jobs.length === 0 && (onlyJob === undefined || missingJobs.length === 0))
      throw noBuild(wanted, onlyJob, request.otherwise);

    const compared = jobs.map(({ build, references }) => ({ builds: [...references, build] }));
    await history.addFacts(compared, request.facts ?? []);
    if (request.coverage) await history.addCoverage(compared, Number(request.coverage) + 1);
    const { ref: branch, pullRequest, commit, runId } = latest;
    return { against, branch, pullRequest, commit, runId, isFallBack, jobs, missingJobs };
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
  return USUAL_DEFAULT_BRANCHES.find(hasBuilds) ?? (isShortLived(judged) ? "main" : OTHER_BRANCH);
}

/** The base of a stacked pull request is itself short-lived, and known by its real name. A fork's `main` is not ours. */
function baseFilter(runs: Run[], against: string, judged: BuildContext): (run: BuildContext) => boolean {
  if (against === OTHER_BRANCH) return (run) => run.tags.branch === OTHER_BRANCH && !isShortLived(run);
  const isTracked = ({ tags }: BuildContext): boolean => tags.branch === against;
  if (runs.some(isTracked) || USUAL_DEFAULT_BRANCHES.includes(against)) return isTracked;
  const named = runs.filter(({ ref }) => ref === against);
  const latest = judged.ref === against ? judged : (named.findLast(({ pullRequest }) => !pullRequest) ?? named.at(-1));
  return latest ? isOfBranch(latest) : isTracked;
}

interface Sides extends Record<"own" | "bases" | "lenders", Stream[]> {
  judged: Set<Run>;
  against: string;
}

async function compareJobs(
  history: History,
  { own, judged, bases, lenders, against }: Sides,
  distanceOf: Distance,
  { tests }: ComparisonRequest,
): Promise<JobComparison[]> {
  const jobs: JobComparison[] = [];
  for (const [key, streams] of groupBy(own, ({ tags }) => jobKey(tags))) {
    const ofJob = (all: Stream[]): Stream | undefined => all.findLast(({ tags }) => jobKey(tags) === key);
    const none = { ...streams[0], tags: { ...streams[0].tags, branch: against }, builds: [] };
    const [base = none, lender] = [ofJob(bases), ofJob(lenders)];
    const reader = history.testReader([...streams, base, ...(lender ? [lender] : [])], EVIDENCE_FIELDS);
    const found: JobComparison[] = [];
    for (const [stream, attempt] of judgedAttempts(streams, judged)) {
      const borrows = lender && lender !== stream;
      // A base with no builds at all cannot show that this one is whole, so the lender does.
      const held = borrows && testBuilds(base).length === 0 ? lender : base;
      const compare = (): JobComparison => {
        const job = compareJob(stream, attempt, baseOf(held), distanceOf);
        if (!borrows || held === lender || job.base.builds.length >= LITTLE_HISTORY) return job;
        return { ...job, lender: partOfStream(orderedStream(lender), knownAt(lender.builds, job.build, distanceOf)) };
      };
      const job = await compareWithResults(reader, compare, tests);
      found.push(
        held === base
          ? job
          : { ...compareJob(stream, attempt, baseOf(base), distanceOf), gaps: job.gaps, lender: job.base },
      );
    }
    // Asked by commit, all its pipelines count. A green one before the latest has nothing to add.
    const latest = [found.at(-1), found.findLast(({ build }) => build.counts)];
    jobs.push(...found.filter((job) => latest.includes(job) || failuresIn(job.build) > 0 || job.gaps.length > 0));
  }
  return jobs;
}

/** The last attempt of each pipeline that is judged, in order of time. */
function judgedAttempts(streams: Stream[], judged: Set<Run>): [Stream, Build][] {
  const all = streams.flatMap((stream) => {
    const found = stream.builds.filter(({ runs }) => runs.some((run) => judged.has(run)));
    // Ingests with neither a commit nor a run id are each taken for new code.
    const pipelines = found.filter((build) => (build.commit ?? build.runId) !== undefined || build === found.at(-1));
    const last = new Set(pipelines.map(({ attempts }) => attempts.at(-1) as Build));
    return Array.from(last, (attempt): [Stream, Build] => [stream, attempt]);
  });
  return all.sort(([, a], [, b]) => a.time - b.time);
}

function noBuild({ context, named }: WantedBuild, job: string | undefined, otherwise = ""): CiMetricsError {
  const at = context.commit ? ` at ${context.commit}` : "";
  const which =
    (named.pullRequest && `of the pull request ${named.pullRequest}`) ||
    (named.runId && `with the run id ${named.runId}`) ||
    (named.commit ? at.trim() : `of ${context.ref ?? "this branch"}${at}`);
  return badInput(
    `there is no build ${which}${job ? ` in the job ${job}` : ""} to judge`,
    `Run ingest first, with the same spool or server, or name the build with --run-id or --commit. ${otherwise}`.trim(),
  );
}
