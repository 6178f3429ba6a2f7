import { hasLevel } from "../../insights/check/alert.ts";
import { type CheckOptions, check } from "../../insights/check/check.ts";
import { RAISED_LEVELS, type RaisedLevel } from "../../insights/check/levels.ts";
import { renderCheck } from "../../insights/check/render.ts";
import { type Action, printResult, runtimeOf } from "../command.ts";
import { EXIT } from "../exit.ts";
import { commonFlags, flag, serverFlags, under } from "../flags.ts";
import { type HistoryFlags, historyFlags, historyRequest } from "../history-flags.ts";
import { pushAndReport, retryFlags } from "../pushing.ts";

interface Flags extends HistoryFlags, CheckOptions {
  failOn?: RaisedLevel | "never";
}

const ALERTS = ["gate", "replay", "backfill"];

export const command: Action<Flags> = {
  options: [
    flag("--fail-on <level>", "exit 1 from this level on (default: critical)").choices([...RAISED_LEVELS, "never"]),
    flag("--dry-run", "say what would be sent; send and store nothing"),
    flag("--replay", "say what the rules would have sent over the period; send nothing").conflicts([
      "against",
      "backfill",
    ]),
    flag("--backfill", "store the baselines of the whole period, not only the current ones").conflicts("against"),
    ...commonFlags(),
    ...under("Gate (the default on a short-lived branch; it keeps no state and notifies no one)", [
      flag(
        "--against <branch>",
        "judge this build against that branch (default: the pull request's target, else the default branch)",
      ),
      flag("--no-gate", "evaluate the alerts, even on a short-lived branch").conflicts("against"),
      flag("--run-id <id>", "judge the build of this run (default: the current one) [CI_METRICS_RUN_ID]").conflicts(
        ALERTS,
      ),
      flag("--commit <revision>", "judge the builds of this commit [CI_METRICS_COMMIT]").conflicts(ALERTS),
    ]),
    ...historyFlags("the start: a date, or a duration ago (default: 30d; baselines reach further)"),
    ...under("Requests (2 retries by default)", retryFlags()),
    ...serverFlags(),
  ],
  examples: ["check", "check --replay --since 90d", "check --against main --fail-on warning"],
  async run(call) {
    const { flags, terminal } = call;
    const runtime = await runtimeOf(call);
    const request = { ...historyRequest(flags, runtime), toleratesDamage: false };
    const { output, failures = [], owed = 0, needsPush } = await check(runtime, request, flags);
    printResult(call, output, renderCheck(output, terminal));
    for (const { message, remedy } of failures) terminal.error(message, `${remedy} The next check sends what is owed.`);

    const pushFlags = { ...flags, retry: request.policy.retries };
    const pushed = needsPush ? await pushAndReport({ ...call, flags: pushFlags }, runtime) : undefined;
    const { failOn = "critical" } = flags;
    if (output.mode !== "replay" && failOn !== "never" && hasLevel(output.alerts, failOn)) return EXIT.problem;
    return owed > 0 ? EXIT.undelivered : (pushed?.exit ?? EXIT.done);
  },
};
