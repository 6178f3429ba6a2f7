import { ownersIn } from "../../config/code-owners.ts";
import { buildContext } from "../../config/context.ts";
import { readQuarantine } from "../../config/quarantine.ts";
import type { Runtime } from "../../config/runtime.ts";
import { excusedKinds } from "../../insights/explain/classify.ts";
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
import { badInput, CiMetricsError, messageOf } from "../../model/errors.ts";
import { type Action, runtimeOf } from "../command.ts";
import { EXIT } from "../exit.ts";
import { commonFlags, flag, parsedFlag, serverFlags, settingFlags, under, wholeNumber } from "../flags.ts";
import { formatFlag } from "../format-flag.ts";
import { type HistoryFlags, historyFlags, historyRequest } from "../history-flags.ts";
import { retryFlags } from "../pushing.ts";
import { appendToSummary } from "../step-summary.ts";

interface Flags extends HistoryFlags {
  against?: string;
  pr?: number;
  thisJob?: boolean;
  format?: "text" | "markdown" | "json";
  comment?: boolean;
  annotate?: boolean;
  jobSummary?: boolean;
  failOnNew?: boolean;
}

export const command: Action<Flags> = {
  options: [
    flag("--fail-on-new", "exit 1 if a failure is not excused or the run is not whole"),
    ...settingFlags("excuse"),
    formatFlag(["text", "markdown", "json"]),
    ...commonFlags(),
    ...under("Which build (default: the current one)", [
      flag("--run-id <id>", "the build of this run"),
      flag("--commit <revision>", "the builds of this commit"),
      parsedFlag("--pr <n>", "the latest build of this pull request", "its number", (text) =>
        wholeNumber(text.replace(/^[#!]/, "")),
      ).conflicts(["runId", "commit", "branch"]),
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
    "explain --pr 128",
    "explain --run-id 4711 --against release/2 --json",
  ],
  async run(call) {
    const { flags, terminal } = call;
    const runtime = await runtimeOf(call);
    const quarantine = readQuarantine(runtime.settings);
    const kinds = excusedKinds(runtime.settings);
    const source = { ...historyRequest(flags, runtime), toleratesDamage: false };
    if (flags.thisJob) source.filter.tags = await tagsOfThisJob(runtime);
    const [runId, commit] = [flags.runId, flags.commit].map((given) => (given ? String(given) : undefined));
    const { comparison, historyFault } = await readToExplain(runtime, source, {
      against: flags.against || undefined,
      since: flags.since,
      runId,
      commit,
      pullRequest: flags.pr?.toString(),
    });
    const options = { quarantine, kinds, ownersOf: await ownersIn(runtime), now: runtime.now(), historyFault };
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
    if (!flags.failOnNew) return EXIT.done;
    if (answer.verdict === "failed") return EXIT.problem;
    if (comparison.isFallBack)
      throw badInput(
        "the checked-out commit has no build, and another's cannot pass for it",
        "Name the build with --pr, --run-id or --commit.",
      );
    if (!historyFault || source.filter.tags.job) return EXIT.done;
    const remedy = "Try again, or give --this-job if this job is all that is to be judged.";
    throw new CiMetricsError("unreachable", "without the history, nothing shows that the other jobs passed", remedy);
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
