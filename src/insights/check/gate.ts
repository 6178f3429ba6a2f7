// Judges one build against its base. It keeps no state and notifies no one.

import { groupBy } from "../../base/collections.ts";
import { type BuildTags, tagsKey } from "../../model/build-context.ts";
import { badInput } from "../../model/errors.ts";
import type { Build } from "../../model/history.ts";
import type { Excuses } from "../explain/classify.ts";
import { isSameCommit } from "../history/ancestors.ts";
import { type Comparison, readComparison } from "../history/comparison.ts";
import { doubledWarning } from "../history/doubled.ts";
import type { JobComparison } from "../history/job-comparison.ts";
import { jobNameOfTags } from "../history/where.ts";
import { type Alert, alertOf, unknownAlert, withRulesWithoutData } from "./alert.ts";
import type { CheckJob, CheckResult } from "./check.ts";
import { failuresOf, gapText, isOfFailures } from "./failure-metrics.ts";
import { type Judgement, judge } from "./judge.ts";
import { METRICS, type Metric, needsOf, whyIncomplete } from "./metrics.ts";
import type { Measure, Observation } from "./observations.ts";
import { metricLabel, type Rule } from "./rule.ts";
import { alertTags, appliesTo } from "./series.ts";

const FOR_ALERTS = "For the alerts of long-lived branches, give --no-gate.";

type Warn = (message: string) => void;

export async function runGate(job: CheckJob): Promise<CheckResult> {
  const { runtime, request, options } = job;
  // Silence says nothing of a build.
  const rules = job.rules.filter(({ metric }) => metric !== "time_since_last_run");
  const needs = needsOf(rules.map(({ metric }) => metric));
  const comparison = await readComparison(runtime, request, {
    ...options,
    reach: Math.max(0, ...rules.map(({ baseline }) => baseline?.window ?? 0)),
    tests: needs.tests ? "failures" : "none",
    facts: needs.facts,
    coverage: Math.max(0, ...rules.filter(({ metric }) => metric === "coverage").map(buildsNeededBy)),
    otherwise: FOR_ALERTS,
  });
  const { against, jobs } = comparison;
  const missing = comparison.missingJobs.map(jobNameOfTags);
  if (jobs.length === 0)
    throw badInput(`there is no build of ${missing.join(", ")} to judge`, `Run ingest before check. ${FOR_ALERTS}`);

  const warnings = new Set<string>();
  if (jobs.every(({ base }) => base.stream.builds.length === 0))
    warnings.add(`there are no builds of ${against} to compare with`);
  if (missing.length > 0) warnings.add(`${against} has jobs that sent nothing in this run: ${missing.join(", ")}`);
  for (const { stream, build, gaps } of jobs) {
    for (const gap of gaps) warnings.add(`the build of ${jobNameOfTags(stream.tags)} is incomplete: ${gapText(gap)}`);
    const doubled = doubledWarning(stream, build);
    if (doubled) warnings.add(doubled);
  }
  const alerts = rules.flatMap((rule) => alertsOf(rule, comparison, job, (message) => warnings.add(message)));
  for (const warning of warnings) runtime.log.warn(warning);
  return {
    output: {
      mode: "gate",
      against,
      alerts: withRulesWithoutData(rules, alerts),
      notifications: [],
      missing_jobs: missing,
    },
  };
}

/** One for each job that has the metric, or for each set of jobs that the rule's `by` joins. */
function alertsOf(rule: Rule, comparison: Comparison, inputs: Excuses, warn: Warn): Alert[] {
  const { against, branch } = comparison;
  const onBase = ({ stream }: JobComparison): BuildTags => ({ ...stream.tags, branch: against });
  const gated = comparison.jobs.filter((job) => appliesTo(rule, onBase(job)));
  // A job that comes again is from another pipeline of the commit, and is judged apart.
  const pipelineOf = (job: JobComparison): number =>
    gated.slice(gated.indexOf(job)).filter((other) => tagsKey(onBase(other)) === tagsKey(onBase(job))).length;
  const groups = groupBy(gated, (job) => pipelineOf(job) + tagsKey(alertTags(rule, onBase(job), ["project"])));
  return [...groups.values()].flatMap((all) => {
    const [{ stream, build }] = all;
    const tags = { ...alertTags(rule, stream.tags, ["project"]), branch: branch ?? stream.tags.branch };
    const reasons = all.map((job) => whyNotJudged(rule, job, against));
    for (const [index, job] of all.entries()) {
      // A missing shard has a warning of its own.
      if (reasons[index] && job.build.missingShards.length === 0)
        warn(`the rule ${rule.name} cannot judge ${jobNameOfTags(job.stream.tags)}: ${reasons[index]}`);
    }
    const jobs = all.filter((_, index) => !reasons[index]);
    if (jobs.length === 0) return unknownAlert(rule, `not judged: ${reasons[0]}`, tags);
    const own = measureOf(rule, jobs, inputs);
    if (!own) return [];
    const observations = [...baseObservations(rule, jobs), { ...own, time: build.time }];
    // The base as it is, unless the rule asks for more: a pull request is not to blame for last week's change.
    const latest = judge({ ...rule, previousRuns: rule.previousRuns ?? 1 }, observations).at(-1) as Judgement;
    return alertOf(rule, tags, latest, observations.length);
  });
}

function measureOf(rule: Rule, jobs: JobComparison[], inputs: Excuses): Measure | undefined {
  if (isOfFailures(rule.metric)) return failuresOf(rule.metric, jobs, inputs);
  const value = metricValue(
    rule,
    jobs.map(({ build }) => build),
  );
  return value === undefined ? undefined : { value };
}

/** Oldest first. Jobs that count as one are paired from their latest builds back, since each may have skipped some runs. */
function baseObservations(rule: Rule, jobs: JobComparison[]): Observation[] {
  const metric: Metric = METRICS[rule.metric];
  // Failures are held against the base already, which has none that are new to itself.
  if (!metric.of) return jobs[0]?.references.map(({ time }) => ({ time, value: 0 })) ?? [];
  const measured = jobs.map((job) => buildsWithMetric(rule, job)).filter((builds) => builds.length > 0);
  const length = measured.length > 0 ? Math.min(...measured.map((builds) => builds.length)) : 0;
  return Array.from({ length }, (_, index) => {
    const builds = measured.map((own) => own.at(index - length) as Build);
    return { time: (builds[0] as Build).time, value: metricValue(rule, builds) as number };
  });
}

function whyNotJudged(rule: Rule, job: JobComparison, against: string): string | undefined {
  const { build, references } = job;
  const [latest, newest] = [buildsWithMetric(rule, job).at(-1), references.at(-1)];
  // A metric that the base has itself stopped sending is not missed.
  const isCurrent = latest !== undefined && (latest === newest || isSameCommit(latest.commit, newest?.commit));
  const isLacking = isCurrent && metricValue(rule, [build]) === undefined;
  return (
    whyIncomplete(rule.metric, build) ??
    (isLacking ? `${against} has ${metricLabel(rule)}, but this build has none` : undefined)
  );
}

function buildsWithMetric(rule: Rule, { references }: JobComparison): Build[] {
  return references.filter((build) => !whyIncomplete(rule.metric, build) && metricValue(rule, [build]) !== undefined);
}

function metricValue({ metric, subject }: Rule, builds: Build[]): number | undefined {
  const { of }: Metric = METRICS[metric];
  return of?.(builds, subject);
}

function buildsNeededBy({ baseline, previousRuns = 1 }: Rule): number {
  return baseline ? Number.POSITIVE_INFINITY : previousRuns;
}
