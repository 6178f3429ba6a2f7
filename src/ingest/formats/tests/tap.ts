import { forEachLine } from "../../../base/io/lines.ts";
import { plural, withoutColours } from "../../../base/text.ts";
import type { LineFormat, ReportSink } from "../format.ts";
import { looksLikeSourceFile } from "../paths.ts";
import { brokenSuite, joinNames, readMilliseconds, readSeconds } from "./fields.ts";
import { errorsOf, messageOf, yamlText } from "./tap-errors.ts";
import { TapParser } from "./tap-parser.ts";
import type { Block, Point, ScriptEnd, TapHandler } from "./tap-points.ts";

/** The Test Anything Protocol, up to version 14. */
export const format: LineFormat = {
  async read(text, sink) {
    const parser = new TapParser(new TapReader(sink));
    await forEachLine(text, (content, line, isCut) => parser.read(withoutColours(content), line, isCut));
    parser.end();
  },
};

/** Any other `#` is part of the name, as is an escaped one. */
const DIRECTIVE = /(?:^|\s)#\s*(?:skip|todo\b|time=\S|timeout after\s)/i;
const TIME = /(?:^|\s)#\s*time=(\S*?)(ms|s)?(?:\s|$)/;
const BATS_TIME = / in (\d+)ms$/;
/** `Chrome 120.0 - [12 ms] - adds`. Neither the time nor the browser's version may become part of a name. */
const TESTEM_NAME = /^(?:(\D*?)(?: [\d.]+)? - )?\[(\d+|undefined) ms\] - /;
const NODE_TIME = /^\s*duration_ms: *(.*)/m;
/** What Node's JUnit reporter calls every class, and the suite of a test at the top. */
const NODE_CLASS = "test";

interface Place {
  suite: string;
  file: string | undefined;
}

/** What became of a point and all below it. */
interface Tally {
  hasFailure: boolean;
  hasTime: boolean;
  /** Where the time goes that a parent took beyond its subtests: its own suite, else the first below it. */
  suite: string | undefined;
  /** What has been given to those suites. */
  elapsed: number;
}

function noTally(): Tally {
  return { hasFailure: false, hasTime: false, suite: undefined, elapsed: 0 };
}

class TapReader implements TapHandler {
  private preambleLines: string[] = [];
  /** Decided at a stream's first point. */
  private dialect: "tape" | "timed-bats" | "plain" | undefined;
  private scriptFile: string | undefined;
  private end: ScriptEnd = {};
  private stream = noTally();

  constructor(private readonly sink: ReportSink) {}

  preamble(text: string): void {
    if (/^TAP version/i.test(text)) this.preambleLines = [text];
    else if (this.preambleLines.length === 1) this.preambleLines.push(text);
  }

  script(name: string): void {
    this.scriptFile = this.sink.paths.relative(name);
  }

  scriptEnd(end: ScriptEnd): void {
    this.end = end;
  }

  point(point: Point): void {
    this.dialect ??= this.dialectOf(point);
    // tape numbers assertions, and names the test that makes them in a comment.
    const file = this.scriptFile;
    const suite = joinNames(file, this.dialect === "tape" ? point.heading : undefined);
    this.read(point, { suite, file }, this.stream);
  }

  endStream(top: Block, bailOut: string | undefined, line: number): void {
    const file = this.scriptFile;
    const { seconds, exitCode } = this.end;
    // A Perl script exits with its number of failures, or with 255 if it died.
    const hasDied = exitCode === 255 || (exitCode && !this.stream.hasFailure);
    const problem =
      bailOut ??
      (top.planned === undefined ? "The script ended without a plan." : unmetPlan(top)) ??
      (hasDied ? `The script exited with ${exitCode}.` : undefined);
    if (problem) this.sink.test(brokenSuite(file ?? "", problem, { test: file ?? "Test run", file }), line);
    const stray = [...top.printed, ...top.strays].find(({ isOk }) => !isOk);
    if (stray) this.sink.warn('a "not ok" is not in the plan, and is taken for output', stray.line);
    this.preambleLines = [];
    this.dialect = undefined;
    this.addElapsed(seconds, this.stream);
    this.end = {};
    this.stream = noTally();
  }

  private dialectOf({ text, subtests }: Point): "tape" | "timed-bats" | "plain" {
    const [version, second] = this.preambleLines;
    if (subtests || text.startsWith("-")) return "plain";
    if (version === "TAP version 13" && second?.startsWith("# ")) return "tape";
    return version === undefined && BATS_TIME.test(text.split(DIRECTIVE)[0] ?? "") ? "timed-bats" : "plain";
  }

  private read(point: Point, place: Place, around: Tally): void {
    const { name, isSkipped, seconds } = this.describe(point);
    const hasFailed = !point.isOk && !isSkipped;
    const { subtests, line } = point;
    const isNode = NODE_TIME.test(point.yaml[0] ?? "");
    if (!subtests?.points.length) {
      around.suite = place.suite || (isNode ? NODE_CLASS : "");
      around.hasFailure ||= hasFailed;
      around.hasTime ||= seconds !== undefined;
      this.sink.test(
        {
          suite: around.suite,
          class: isNode ? NODE_CLASS : "",
          test: this.sink.paths.name(name),
          status: isSkipped ? "skipped" : hasFailed ? "failed" : "passed",
          seconds: seconds ?? 0,
          message: hasFailed ? messageOf(point) : undefined,
          errors: hasFailed ? errorsOf(point) : undefined,
          file: place.file,
          sortKey: point.number,
        },
        line,
      );
      return;
    }

    const title = this.sink.paths.name(name.replace(/^Subtest: /, ""));
    const inner = { suite: joinNames(place.suite, title), file: looksLikeSourceFile(name) ? title : place.file };
    const tally = noTally();
    for (const subtest of subtests.points) this.read(subtest, inner, tally);
    const { hasFailure, hasTime } = tally;
    if (!unmetPlan(subtests)) this.addElapsed(seconds, tally);
    if (!hasTime && seconds) this.sink.suiteTime(seconds, inner.suite);
    const hasOwnError = hasFailed && (!hasFailure || failedByItself(point));
    const problem = hasOwnError ? (messageOf(point) ?? unmetPlan(subtests) ?? "") : unmetPlan(subtests);
    const hasBroken = problem !== undefined && !isSkipped;
    const errors = hasOwnError ? errorsOf(point) : undefined;
    if (hasBroken) this.sink.test(brokenSuite(inner.suite, problem, { file: inner.file, errors }), line);
    around.hasFailure ||= hasFailure || hasBroken;
    around.hasTime ||= hasTime || seconds !== undefined;
    around.suite ??= tally.suite;
    around.elapsed += tally.elapsed;
  }

  private addElapsed(seconds: number | undefined, tally: Tally): void {
    if (tally.suite === undefined || !seconds || seconds <= tally.elapsed) return;
    this.sink.elapsed(seconds - tally.elapsed, tally.suite);
    tally.elapsed = seconds;
  }

  private describe(point: Point): { name: string; isSkipped: boolean; seconds: number | undefined } {
    const { text, line } = point;
    const end = text.search(DIRECTIVE);
    let name = (end === -1 ? text : text.slice(0, end)).replace(/^-(?:\s+|$)/, "").trim();
    const [, time, unit] = TIME.exec(text) ?? [];
    let ms = unit === "s" ? undefined : (time ?? NODE_TIME.exec(point.yaml[0] ?? "")?.[1]);
    if (this.dialect === "timed-bats") {
      ms = BATS_TIME.exec(name)?.[1];
      name = name.replace(BATS_TIME, "");
    }
    const [testem, browser, testemMs] = TESTEM_NAME.exec(name) ?? [];
    if (testem) {
      name = (browser ? `${browser} - ` : "") + name.slice(testem.length);
      ms = testemMs === "undefined" ? undefined : testemMs;
    }
    const seconds = unit === "s" ? readSeconds(time, this.sink, line) : undefined;
    return {
      name: name.replace(/\\([\\#])/g, "$1") || `test ${point.number}`,
      isSkipped: end !== -1 && /(?:^|\s)#\s*(?:skip|todo\b)/i.test(text),
      seconds: ms === undefined ? seconds : readMilliseconds(ms, this.sink, line),
    };
  }
}

/** A parent is `not ok` whenever a subtest is. Only Node and node-tap say if there is more to it. */
function failedByItself({ yaml: [yaml = ""] }: Point): boolean {
  const kind = yamlText(yaml, "failureType");
  return kind ? kind !== "subtestsFailed" : /^\s*signal: *SIG/m.test(yaml);
}

function unmetPlan({ planned, count }: Block): string | undefined {
  return planned === undefined || planned === count
    ? undefined
    : `The plan is ${plural(planned, "test")}; ${count} ran.`;
}
