import { join } from "node:path";
import { writeOutputFile } from "../../base/io/output-file.ts";
import { quote } from "../../base/text.ts";
import { ownersIn } from "../../config/code-owners.ts";
import { commitUrls } from "../../config/commit-links.ts";
import { originAddress } from "../../config/git.ts";
import { type QuarantineEntry, readQuarantine } from "../../config/quarantine.ts";
import { globMatcher } from "../../config/quarantine-glob.ts";
import type { Runtime } from "../../config/runtime.ts";
import { doubledWarnings } from "../../insights/history/doubled.ts";
import { withHistory } from "../../insights/history/open.ts";
import { whereOf } from "../../insights/history/where.ts";
import { uncoloured } from "../../insights/render/colour.ts";
import { asMarkdown, asText, type Outline } from "../../insights/render/section.ts";
import { analyse } from "../../insights/report/analyse.ts";
import { asHtml, type PageContent } from "../../insights/report/html/page.ts";
import { reportPage, storiesPage } from "../../insights/report/html/page-data.ts";
import { badgeFiles } from "../../insights/report/output/badges.ts";
import { digestOfReport, slackDigest } from "../../insights/report/output/digest.ts";
import { forPeople, matrixSize } from "../../insights/report/output/for-people.ts";
import { reportOutline } from "../../insights/report/output/report-sections.ts";
import { storiesOutline } from "../../insights/report/output/story-sections.ts";
import { viewOf } from "../../insights/report/output/view.ts";
import { readReportHistory } from "../../insights/report/read.ts";
import type { WantedTests } from "../../insights/report/read-tests.ts";
import { type Stories, storiesOf } from "../../insights/report/story.ts";
import { asKnownError, usageError } from "../../model/errors.ts";
import type { Stream } from "../../model/history.ts";
import { testName } from "../../model/test-name.ts";
import type { TestIdentity } from "../../model/test-result.ts";
import { type Action, type Call, runtimeOf } from "../command.ts";
import { EXIT } from "../exit.ts";
import {
  commonFlags,
  flag,
  momentFlag,
  parsedFlag,
  repeatableFlag,
  serverFlags,
  under,
  wholeNumber,
} from "../flags.ts";
import { formatFlag } from "../format-flag.ts";
import { type HistoryFlags, historyFlags, historyRequest } from "../history-flags.ts";
import { retryFlags } from "../pushing.ts";

const FORMATS = ["text", "markdown", "html", "slack", "json"] as const;
type ReportFormat = (typeof FORMATS)[number];

interface Flags extends HistoryFlags {
  test?: string;
  format?: ReportFormat;
  output?: string;
  badges?: string;
  notify?: string[];
  top?: number;
  until?: number;
}

export const command: Action<Flags> = {
  options: [
    flag("--test <glob>", "the story of the tests with this name, or with this in their name"),
    formatFlag(FORMATS),
    flag("--output <file>", "write the report to this file"),
    flag("--badges <folder>", "also write badges, as SVG and for shields.io"),
    repeatableFlag("--notify <notifier>", "also send a digest to this notifier of ci-metrics.yaml"),
    parsedFlag(
      "--top <n>",
      "rows in each list (default: 10; 30 with --test; 50 in HTML)",
      "a whole number from 1",
      (text) => wholeNumber(text) || undefined,
    ),
    ...commonFlags(),
    ...historyFlags("the start: a date, or a duration ago (default: 30d)", [
      momentFlag("--until <when>", "the end: a date, or a duration ago (default: now)"),
    ]),
    ...under("Requests (2 retries by default)", retryFlags()),
    ...serverFlags(),
  ],
  examples: [
    "report --since 14d --branch main",
    'report --test "*rounds totals*"',
    "report --format html --output public/index.html --badges public",
    'report --format markdown >> "$GITHUB_STEP_SUMMARY"',
    "report --since 7d --notify team",
  ],
  async run(call) {
    const { flags } = call;
    if ((flags.since ?? -1) >= (flags.until ?? Date.now()))
      throw usageError("the period is empty", "Give a --since in the past, and before --until.");
    const format = flags.json ? "json" : (flags.format ?? "text");
    if (flags.test !== undefined && (flags.badges || flags.notify || format === "slack"))
      throw usageError("--test gives no digest and no badges", "Leave out --badges, --notify and --format slack.");
    const runtime = await runtimeOf(call);
    const sendDigest =
      flags.notify && (await import("../../insights/check/outbox.ts")).digestSender(runtime, flags.notify);
    const request = { ...historyRequest(flags, runtime), toleratesDamage: true };
    const top = flags.top ?? (format === "html" ? 50 : flags.test === undefined ? 10 : 30);
    const rankedOf = (streams: Stream[]): number => (format === "json" ? top : top * matrixSize(streams));
    const glob = flags.test;
    const contains =
      glob === undefined ? undefined : testMatcher(`*${glob.replace(/^…/, "")}*`, (text) => text.toLowerCase());
    const wanted: WantedTests = { top: rankedOf, shown: contains ?? (format === "html" ? "all" : undefined) };
    const history = await withHistory(runtime, request, (all, source) =>
      readReportHistory(all, source, flags, runtime.now(), wanted),
    );
    if (history.streams.length === 0)
      runtime.log.warn("there are no builds in this period; ingest some, or widen --since and the filters");

    const ownersOf = await ownersIn(runtime);
    const { streams } = history;
    const output = flags.output && runtime.settings.resolvePath(flags.output);
    const hasLinks = format === "markdown" || format === "html";
    const commitUrl = hasLinks
      ? commitUrls(streams, () => originAddress(runtime.root, runtime.settings.env))
      : undefined;
    for (const warning of doubledWarnings(streams)) runtime.log.warn(warning);
    if (glob !== undefined && contains) {
      const find = (matches: (test: TestIdentity) => boolean): Stories =>
        storiesOf(history, ownersOf, { glob, matches, top });
      const equal = find(testMatcher(glob));
      const stories = equal.matches > 0 ? equal : find(contains);
      if (stories.matches === 0 && streams.length > 0)
        runtime.log.warn(`no test's name contains ${quote(glob)}; try a shorter part of it, or a wider --since`);
      const view = viewOf(stories.tests, top, commitUrl);
      await emit(call, output, format, stories, storiesOutline(stories, view), () => storiesPage(stories, view));
      return EXIT.done;
    }

    const quarantine = quarantineIn(runtime);
    const analysis = analyse(history, { ownersOf, top: rankedOf(streams), quarantine, now: runtime.now() });
    const shown = forPeople(analysis, history, top);
    const view = viewOf(shown.history.streams.map(whereOf), top, commitUrl);
    const outline = reportOutline(shown, view);
    const digest = digestOfReport(shown.analysis, outline);
    const json = format === "slack" ? slackDigest(digest) : analysis;
    await emit(call, output, format, json, outline, () => reportPage(shown, outline.sections, ownersOf, view));
    if (flags.badges) {
      for (const [name, content] of Object.entries(badgeFiles(shown.analysis)))
        writeOutputFile(join(runtime.settings.resolvePath(flags.badges), name), content);
    }
    const failures = (await sendDigest?.(digest, request.policy)) ?? [];
    for (const { message, remedy } of failures) call.terminal.error(message, remedy);
    return failures.length > 0 ? EXIT.undelivered : EXIT.done;
  },
};

async function emit(
  { terminal }: Call<Flags>,
  output: string | undefined,
  format: ReportFormat,
  json: object,
  outline: Outline,
  page: () => PageContent,
): Promise<void> {
  if (format === "html") {
    const html = asHtml(outline, page());
    if (output) writeOutputFile(output, html);
    else await terminal.raw(html);
  } else if (format === "json" || format === "slack") {
    if (output) writeOutputFile(output, `${JSON.stringify(json, undefined, 2)}\n`);
    else terminal.json(json);
  } else {
    const screen = output ? { paint: uncoloured, columns: undefined } : terminal;
    const text = format === "markdown" ? asMarkdown(outline) : asText(outline, screen);
    if (output) writeOutputFile(output, `${text}\n`);
    else terminal.print(text);
  }
}

/** By the test's own name, or by the longer one that a report shows. */
function testMatcher(glob: string, fold = (text: string): string => text): (test: TestIdentity) => boolean {
  // A name that was cut to fit begins with an ellipsis, and people paste it so.
  const matches = globMatcher(fold(glob).replace(/^\*?…/, "*"));
  return (test) => matches(fold(test.test)) || matches(fold(testName(test)));
}

/** The other answers do not depend on the quarantine, so a mistake in it does not hold them back. */
function quarantineIn({ settings, log }: Runtime): QuarantineEntry[] {
  try {
    return readQuarantine(settings);
  } catch (error) {
    const failure = asKnownError(error);
    if (!failure) throw error;
    log.warn(`the quarantine is left out: ${failure.message}. ${failure.remedy}`);
    return [];
  }
}
