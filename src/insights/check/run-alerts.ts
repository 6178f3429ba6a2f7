// Works out the alerts of the long-lived branches, notifies of their changes, and stages their state.
import { plural, quote } from "../../base/text.ts";
import { storedTagValue } from "../../config/context.ts";
import { afterCommit } from "../../config/housekeeping.ts";
import type { Runtime } from "../../config/runtime.ts";
import type { Run, Stream } from "../../model/history.ts";
import { missingShardsText } from "../history/gaps.ts";
import { LOCAL, quietFacts, withHistory } from "../history/open.ts";
import { type Alert, alertOf, withRulesWithoutData } from "./alert.ts";
import type { CheckJob, CheckResult } from "./check.ts";
import { type AlertHistory, alertHistory, nextStates, replay } from "./evaluate.ts";
import { whereLabel } from "./message.ts";
import { sendOwed, stageBaselines } from "./notify.ts";
import { Outbox } from "./outbox.ts";
import type { Rule } from "./rule.ts";
import { readRuleHistory } from "./rule-history.ts";
import { appliesTo, seriesOf } from "./series.ts";
import { type AlertState, stageStates } from "./state.ts";
import type { AlertMoment } from "./timeline.ts";

export async function runAlerts(job: CheckJob): Promise<CheckResult> {
  const { runtime, request, rules, options, now } = job;
  const { secrets } = runtime;
  const notifiers = rules.flatMap(({ notify }) => notify);
  const outbox = options.dryRun || options.replay ? undefined : new Outbox(runtime, notifiers);
  const checkerOf = await checkingProject(runtime);
  const read = await withHistory(runtime, request, async (history, source) => ({
    ...(await readRuleHistory(history, rules, options.since, now, checkerOf)),
    source,
  }));
  const { from, sent, standing, streams, states: stored, source } = read;
  warnOfOtherProjects(job, streams);
  warnOfMissingShards(job, streams);

  const histories = rules.flatMap((rule) =>
    seriesOf(rule, rule.metric === "time_since_last_run" ? sent : standing, narrowedTags(job), job).map((series) =>
      alertHistory(rule, series, now),
    ),
  );
  if (options.replay) {
    const notifications = replay(histories, from, secrets);
    return { output: { mode: "replay", alerts: latestAlerts(rules, histories, []), notifications } };
  }

  const states = nextStates(rules, histories, stored.own, { now, secrets });
  const found = {
    alerts: latestAlerts(rules, histories, states),
    notifications: states.flatMap(({ notifications }) => notifications.owed.map(({ notification }) => notification)),
  };
  if (!outbox) return { output: { mode: "dry-run", ...found, owed: 0, baselines: 0 } };

  if (states.length > 0) runtime.spool.folder.checkWritable();
  // Killed between sending and staging, a check would send a notification twice, and never lose one.
  const remaining = await sendOwed(runtime, states, outbox, request.policy);
  stageStates(runtime, remaining, stored);
  const baselines = stageBaselines(runtime, histories, options.backfill ? from : undefined);
  afterCommit(runtime);
  const owed = remaining.flatMap(({ notifications }) => notifications.owed).length;
  const output = { mode: "alerts" as const, ...found, owed, baselines };
  return { output, failures: outbox.failures, owed, needsPush: source !== LOCAL };
}

/** `states` begin with those of the histories, in their order. */
function latestAlerts(rules: Rule[], histories: AlertHistory[], states: AlertState[]): Alert[] {
  const alerts = histories.map(({ rule, tags, moments, observations }, index) => {
    const latest = { ...(moments.at(-1) as AlertMoment), isAbsorbed: states[index]?.notifications.absorbed };
    return alertOf(rule, tags, latest, observations.length);
  });
  return withRulesWithoutData(rules, alerts);
}

function narrowedTags({ request: { filter, isForThisProject } }: CheckJob): string[] {
  return [...Object.keys(filter.tags), ...(filter.branch ? ["branch"] : []), ...(isForThisProject ? ["project"] : [])];
}

/**
 * The project whose rules these are, which need not be the one that `--project` asks about. The name of a folder that is
 * no repository may change with each runner, so it counts only if builds are stored under it.
 */
async function checkingProject(runtime: Runtime): Promise<(runs: Run[]) => string | undefined> {
  const here = runtime.withFlags({});
  const { project = "", provider } = await quietFacts(here);
  const isLasting = (here.settings.get("project") ?? provider ?? runtime.repository) !== undefined;
  const [own, asked] = [project, runtime.settings.get("project")].map(
    (name) => name && storedTagValue(name, runtime.secrets),
  );
  return (runs) => (isLasting || runs.some(({ tags }) => tags.project === own) ? own : asked);
}

function warnOfOtherProjects({ runtime, rules }: CheckJob, streams: Stream[]): void {
  const unasked = rules.filter(({ where }) => !("project" in where));
  const checked = streams.filter(({ tags }) => unasked.some((rule) => appliesTo(rule, tags)));
  const projects = [...new Set(checked.map(({ tags }) => tags.project))].sort();
  if (projects.length < 2) return;
  const names = [...projects.slice(0, 3).map(quote), ...(projects.length > 3 ? ["…"] : [])].join(", ");
  runtime.log.warn(
    `this check spans ${plural(projects.length, "project")} (${names}). Give --this-project or --project, ` +
      'or if all are meant, add where: { project: "**" } to the rules.',
  );
}

function warnOfMissingShards({ runtime, rules }: CheckJob, streams: Stream[]): void {
  for (const { tags, builds } of streams) {
    const [lacking] = builds.slice(-1).map(({ standing }) => missingShardsText(standing));
    if (lacking && rules.some((rule) => appliesTo(rule, tags)))
      runtime.log.warn(`the latest build of ${whereLabel(tags)} is incomplete: ${lacking}`);
  }
}
