import { ownersIn } from "../../config/code-owners.ts";
import { buildContext } from "../../config/context.ts";
import { readQuarantine } from "../../config/quarantine.ts";
import type { Runtime } from "../../config/runtime.ts";
import { explain } from "../../insights/explain/explain.ts";
import type { Explanation } from "../../insights/explain/explanation.ts";
import { masked } from "../../insights/explain/masked.ts";
import { explanationAsMarkdown } from "../../insights/explain/output/markdown.ts";
import { explanationAsText } from "../../insights/explain/output/text.ts";
import { readToExplain } from "../../insights/explain/read.ts";
import { quietFacts } from "../../insights/history/open.ts";
import { annotationsOf } from "../../integrations/annotations.ts";
import { markerFor } from "../../integrations/comments/marker.ts";
import { tagsKey } from "../../model/build-context.ts";
import { messageOf } from "../../model/errors.ts";
import { type Action, runtimeOf } from "../command.ts";
import { EXIT } from "../exit.ts";
import { commonFlags, flag, serverFlags, settingFlags, under } from "../flags.ts";
import { formatFlag } from "../format-flag.ts";
import { type HistoryFlags, historyFlags, historyRequest } from "../history-flags.ts";
import { retryFlags } from "../pushing.ts";
import { appendToSummary } from "../step-summary.ts";

interface Flags extends HistoryFlags {
  against?: string;
  thisJob?: boolean;
  format?: "text" | "markdown" | "json";
  comment?: boolean;
  annotate?: boolean;
  jobSummary?: boolean;
  failOnNew?: boolean;
}

export const command: Action<Flags> = {
  options: [
    flag("--fail-on-new", "exit 1 if a failure is new or the run is not whole"),
    ...settingFlags("excuse"),
    formatFlag(["text", "markdown", "json"]),
    ...commonFlags(),
    ...under("Which build (default: the current one)", [
      flag("--run-id <id>", "the build of this run"),
      flag("--commit <sha>", "the latest build of this commit"),
      flag("--this-job", "only the job and tags that ingest would detect here").conflicts(["job", "tag"]),
      flag(
        "--against <branch>",
        "compare it with this branch (default: the pull request's target, else the default branch)",
      ),
    ]),
    ...under("Where else to show it", [
      flag("--comment", "keep one comment on the pull request up to date [GITHUB_TOKEN, CI_METRICS_GITLAB_TOKEN]"),
      flag("--annotate", "mark new failures in GitHub's view of the files"),
      flag("--job-summary", "add the answer to GitHub's summary of the job"),
    ]),
    ...historyFlags("the start: a date, or a duration ago (default: 30d before the build)"),
    ...under("Requests (2 retries by default)", retryFlags()),
    ...serverFlags(),
  ],
  examples: [
    "explain",
    "explain --comment --annotate --fail-on-new",
    "explain --run-id 4711 --against release/2 --json",
  ],
  async run(call) {
    const { flags, terminal } = call;
    const runtime = await runtimeOf(call);
    const quarantine = readQuarantine(runtime.settings);
    const source = { ...historyRequest(flags, runtime), toleratesDamage: false };
    if (flags.thisJob) source.filter.tags = await tagsOfThisJob(runtime);
    const [runId, commit] = [flags.runId, flags.commit].map((given) => (given ? String(given) : undefined));
    const { comparison, historyFault } = await readToExplain(runtime, source, {
      against: flags.against || undefined,
      since: flags.since,
      runId,
      commit,
    });
    const options = { quarantine, ownersOf: await ownersIn(runtime), now: runtime.now(), historyFault };
    const answer = masked(explain(comparison, options), runtime.secrets);

    const format = flags.json ? "json" : (flags.format ?? "text");
    if (format === "json") terminal.json(answer);
    else terminal.print(format === "text" ? explanationAsText(answer, terminal) : explanationAsMarkdown(answer));
    if (flags.annotate) {
      // The runner reads both streams, and JSON or Markdown must stay as it is.
      for (const line of annotationsOf(answer)) terminal.raw(`${line}\n`, format === "text" ? "stdout" : "stderr");
    }
    if (flags.jobSummary) addToJobSummary(runtime, answer);
    // Without the server, a job that passed cannot tell whether the others did.
    if (flags.comment && !(historyFault && answer.verdict === "passed")) {
      const { keepComment } = await import("../../integrations/comments/keep-comment.ts");
      await keepComment(runtime, answer, markerFor(comparison, tagsKey(source.filter.tags)), source.policy);
    }
    return flags.failOnNew && answer.verdict === "failed" ? EXIT.problem : EXIT.done;
  },
};

async function tagsOfThisJob(runtime: Runtime): Promise<Record<string, string>> {
  const { branch: _branch, ...tags } = (await buildContext(await quietFacts(runtime), runtime)).tags;
  return tags;
}

function addToJobSummary({ settings, log }: Runtime, answer: Explanation): void {
  const path = settings.env.GITHUB_STEP_SUMMARY;
  try {
    if (!path) throw new Error("GITHUB_STEP_SUMMARY is not set");
    appendToSummary(path, (mostBytes) => `\n${explanationAsMarkdown(answer, mostBytes - 3)}\n\n`);
  } catch (error) {
    log.warn(`no job summary was written: ${messageOf(error)}`);
  }
}
