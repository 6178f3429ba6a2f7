// Which runs a gate or `explain` is about.

import { groupBy } from "../../base/collections.ts";
import { RequestFailure, TRY_LATER } from "../../base/net/failure.ts";
import { DAY, LAST_MOMENT } from "../../base/time.ts";
import type { BuildContext } from "../../model/build-context.ts";
import type { Run } from "../../model/history.ts";
import { isSameCommit } from "./ancestors.ts";
import { buildOf, OWN_TRIGGER } from "./builds.ts";
import { inCommitOrder } from "./commit-order.ts";
import { type History, USUAL_PERIOD } from "./history.ts";

export interface WantedBuild {
  /** The build that this command runs in, as the settings, the provider and git describe it. */
  context: BuildContext;
  /** What was given by flag. Such a build may be of any branch, and no other stands in for it. */
  named: { runId?: string; commit?: string; branch?: string; pullRequest?: string };
  /** Whether the branch's latest build may stand in for the checkout's commit, which CI may have merged before it tested. */
  mayFallBack: boolean;
}

interface RelatedRuns {
  /** In order of time. */
  runs: Run[];
  judged: Run[];
  /** They are the branch's latest build, since its checked-out commit has none. */
  isFallBack: boolean;
}

type OfBranch = Pick<BuildContext, "tags" | "ref" | "pullRequest">;

export function isOfBranch({ ref, pullRequest, tags }: OfBranch): (run: OfBranch) => boolean {
  if (pullRequest) return (run) => run.pullRequest === pullRequest;
  // A fork's pull request may come from a branch called `main`.
  return (run) => run.ref === ref && run.tags.branch === tags.branch;
}

/** The runs to judge, and the others of their projects. A build that is asked for by name may be of any age. */
export async function readRelatedRuns(
  history: History,
  wanted: WantedBuild,
  { since, reach = 0 }: { since?: number; reach?: number },
  now: number,
): Promise<RelatedRuns> {
  const { context } = wanted;
  const read = async (from: number, known?: RelatedRuns): Promise<RelatedRuns> => {
    const project = [...new Set(known?.judged.map(({ tags }) => tags.project))];
    const all = await history.runs({ from: Math.max(from, 0), to: LAST_MOMENT }, project.length > 0 ? { project } : {});
    const runs = all.filter(({ trigger }) => trigger !== OWN_TRIGGER);
    if (runs.length < (known?.judged.length ?? 0))
      throw new RequestFailure("blocked", "a build that it had just listed is no longer there", TRY_LATER);
    const judged = judgedRuns(runs, wanted);
    if (judged.length > 0 || !wanted.mayFallBack) return { runs, judged, isFallBack: false };
    const anyCommit = { ...wanted, context: { ...context, commit: undefined } };
    return { runs, judged: judgedRuns(runs, anyCommit), isFallBack: true };
  };
  // A database may hold many projects, and the last day nearly always shows which of them are meant.
  let found = await read(now - DAY);
  const isOurs = found.judged.some(
    ({ tags, commit }) => tags.project === context.tags.project || isSameCommit(commit, context.commit),
  );
  if (!isOurs || found.isFallBack) found = await read(now - USUAL_PERIOD);
  if (found.judged.length === 0) found = await read(0);
  const [first] = found.judged;
  if (!first) return found;
  const usual = Math.min(first.time, now) - USUAL_PERIOD;
  const all = await read(Math.min(usual, since ?? usual) - reach, found);
  // `since` bounds the base, and never the pipeline that is judged.
  const judged = new Set(all.judged);
  return { ...all, runs: all.runs.filter((run) => run.time >= (since ?? 0) - reach || judged.has(run)) };
}

/** Where none of these branches has an earlier run of another commit: those of the last weeks in which they had any. */
export async function readQuietBase(
  history: History,
  branch: string[],
  related: Pick<RelatedRuns, "runs" | "judged">,
): Promise<Run[]> {
  const [[earliest], [first]] = [related.runs, related.judged];
  const isBefore = ({ tags, time, commit }: Run): boolean =>
    branch.includes(tags.branch) && time < (first?.time ?? 0) && !isSameCommit(commit, first?.commit);
  if (!earliest || !first || related.runs.some(isBefore)) return [];
  const project = [...new Set(related.judged.map(({ tags }) => tags.project))];
  const all = await history.runs({ from: 0, to: earliest.time }, { project, branch });
  const runs = all.filter(({ trigger }) => trigger !== OWN_TRIGGER);
  const from = (runs.findLast(isBefore)?.time ?? 0) - USUAL_PERIOD;
  return runs.filter(({ time }) => time >= from);
}

/**
 * Of runs in order of time, those of this run id, else those of this commit's pipelines. An older build must not pass
 * for the one to judge, so there may be none.
 */
function judgedRuns(runs: Run[], wanted: WantedBuild): Run[] {
  const { context, named } = wanted;
  // Only a commit is the same in every project. A branch's name, or a pull request's number, is not.
  const isByName = named.pullRequest !== undefined || (context.commit === undefined && context.runId === undefined);
  const isOurs = ({ tags }: Run): boolean => tags.project === context.tags.project;
  for (const isWanted of choicesOf(wanted)) {
    const found = ofOneProject(runs.filter(isWanted), context);
    if (isByName && runs.some(isOurs) && !found.some(isOurs)) continue;
    const latest = isByName ? ofLatestPipeline(found) : found.at(-1);
    if (!latest) continue;
    if (isOfRun(context)(latest) && !named.commit && !named.pullRequest) return found.filter(isOfBranch(latest));
    // A commit may have been built as a branch and as its pull request. One that is named, on any branch.
    const isOfWork = (run: Run): boolean => named.commit !== undefined || run.ref === latest.ref;
    const own = found.filter(
      (run) => isOfWork(run) && (run.commit === latest.commit || isSameCommit(run.commit, latest.commit)),
    );
    if (latest.commit === undefined) return own.filter(({ runId }) => runId === latest.runId);
    // Another stage of the same pipeline may have made a merge commit of its own.
    const pipelineOf = ({ tags, ref, pullRequest, runId }: Run): string =>
      JSON.stringify([tags.project, ref, pullRequest, runId]);
    const [ofCommit, pipelines] = [new Set(own), new Set(own.filter(({ runId }) => runId).map(pipelineOf))];
    return runs.filter((run) => ofCommit.has(run) || pipelines.has(pipelineOf(run)));
  }
  return [];
}

/** An older pipeline may end later, or be run again. */
function ofLatestPipeline(runs: Run[]): Run | undefined {
  const pipelines = groupBy(runs, (run) => run.runId ?? run.commit ?? run).values();
  const builds = Array.from(pipelines, (own) => [{ ...buildOf(own, (own[0].attempt ?? 1) > 1), commit: undefined }]);
  return inCommitOrder(builds, () => undefined)
    .at(-1)
    ?.runs.at(-1);
}

function choicesOf({ context, named }: WantedBuild): ((run: Run) => boolean)[] {
  if (named.pullRequest) return [(run) => run.pullRequest === named.pullRequest];
  const [onBranch, ofRun] = [isOfBranch(context), isOfRun(context)];
  const ofCommit = ({ commit }: Run): boolean => context.commit === undefined || isSameCommit(commit, context.commit);
  const isNamed = (run: Run): boolean =>
    (named.runId === undefined || ofRun(run)) &&
    (named.commit === undefined || ofCommit(run)) &&
    (named.branch === undefined || run.ref === context.ref);
  const here = [
    (run: Run) => onBranch(run) && ofRun(run) && isNamed(run),
    // A later pipeline, with a run id of its own, may judge what an earlier one sent.
    (run: Run) => onBranch(run) && ofCommit(run) && isNamed(run),
  ];
  if (named.commit) return [isNamed];
  // A checkout outside CI knows its commit and branch, but not the pull request that they were built as.
  const elsewhere = named.runId ? isNamed : (run: Run) => run.ref === context.ref && ofCommit(run);
  return context.pullRequest && !named.runId ? here : [...here, elsewhere];
}

function isOfRun({ runId }: BuildContext): (run: Run) => boolean {
  return (run) => runId !== undefined && run.runId === runId;
}

/** Two projects may both have a run 7. One pipeline may also send for several projects, and then they share its commit. */
function ofOneProject(runs: Run[], { tags }: BuildContext): Run[] {
  const leading = runs.findLast((run) => run.tags.project === tags.project) ?? runs.at(-1);
  return runs.filter(
    (run) => run.tags.project === leading?.tags.project || (run.commit !== undefined && run.commit === leading?.commit),
  );
}
