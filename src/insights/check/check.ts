// What `ci-metrics check` does: gate one build, or follow the alerts of the long-lived branches.
import { buildContext } from "../../config/context.ts";
import { readQuarantine } from "../../config/quarantine.ts";
import type { Runtime } from "../../config/runtime.ts";
import { usageError } from "../../model/errors.ts";
import { type Excuses, excusedKinds } from "../explain/classify.ts";
import { type HistoryRequest, quietFacts } from "../history/open.ts";
import { isShortLived } from "../history/where.ts";
import type { Alert } from "./alert.ts";
import type { Notification } from "./message.ts";
import type { NotifierFailure } from "./outbox.ts";
import { readRules } from "./read-rules.ts";
import type { Rule } from "./rule.ts";

/** The command's flags. */
export interface CheckOptions {
  against?: string;
  /** False for the alerts, even in a pull request. */
  gate?: boolean;
  runId?: string;
  commit?: string;
  since?: number;
  dryRun?: boolean;
  replay?: boolean;
  backfill?: boolean;
}

export interface CheckJob extends Excuses {
  runtime: Runtime;
  request: HistoryRequest;
  rules: Rule[];
  options: CheckOptions;
}

/** The JSON of `check`. */
export type CheckOutput = { alerts: Alert[]; notifications: Notification[] } & (
  | { mode: "gate"; against: string; missing_jobs: string[] }
  | { mode: "replay" }
  | { mode: "alerts" | "dry-run"; owed: number; baselines: number }
);

export interface CheckResult {
  output: CheckOutput;
  failures?: NotifierFailure[];
  /** Notifications that are left for the next check. */
  owed?: number;
  /** Whether state was staged that belongs on the server which the history came from. */
  needsPush?: boolean;
}

export async function check(runtime: Runtime, request: HistoryRequest, options: CheckOptions): Promise<CheckResult> {
  const rules = readRules(runtime.settings);
  if (rules.length === 0)
    throw usageError(
      "there are no rules",
      runtime.settings.file
        ? "Add a rules: list to the settings file; ci-metrics init config prints five to start from."
        : "Run ci-metrics init config --write, for a ci-metrics.yaml with five to start from.",
    );
  const usesQuarantine = rules.some(({ metric }) => metric === "unexplained_failures");
  const quarantine = usesQuarantine ? readQuarantine(runtime.settings) : [];
  const kinds = excusedKinds(runtime.settings);
  const job = { runtime, request, rules, options, quarantine, kinds, now: runtime.now() };
  return (await isGate(job))
    ? (await import("./gate.ts")).runGate(job)
    : (await import("./run-alerts.ts")).runAlerts(job);
}

async function isGate({ runtime, options }: CheckJob): Promise<boolean> {
  if (options.gate === false || options.replay || options.backfill) return false;
  if (options.against || options.runId || options.commit) return true;
  return isShortLived(await buildContext(await quietFacts(runtime), runtime));
}
