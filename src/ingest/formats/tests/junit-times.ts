import { roundSeconds } from "../../../base/numbers.ts";
import { quote } from "../../../base/text.ts";
import type { ReportSink } from "../format.ts";
import { commaMeaning, parseSeconds, TOO_SHORT } from "../seconds.ts";

/** The times of the cases within one suite element. */
export class CaseTimes {
  /** A time of 0 is a time. */
  hasAny = false;
  total = 0;
  longest = 0;
  areWhole = true;
  areWholeMilliseconds = true;

  add(seconds: number): void {
    this.hasAny = true;
    this.total += seconds;
    this.longest = Math.max(this.longest, seconds);
    this.areWhole &&= Number.isInteger(seconds);
    this.areWholeMilliseconds &&= Math.abs(seconds * 1000 - Math.round(seconds * 1000)) < 1e-6;
  }

  /** Tests that run in parallel also add up to more than their suite, but none of them outlasts it. */
  seemMilliseconds(suiteSeconds: number): boolean {
    const ratio = this.total / suiteSeconds;
    const outlastsSuite = this.longest > 2 * suiteSeconds + 1;
    if (this.total < 10 || ratio > 5000) return false;
    return ratio >= 300 ? outlastsSuite || this.areWhole : ratio >= 20 && outlastsSuite && this.areWhole;
  }

  /** Imports and hooks may dwarf the tests too, but seldom by just a thousand. A few milliseconds are too coarse to tell. */
  seemDividedTwice(suiteSeconds: number): boolean {
    const ratio = suiteSeconds / this.total;
    return ratio >= 900 && ratio <= 1500 && suiteSeconds >= (this.areWholeMilliseconds ? 10 : 1);
  }
}

/** Reads the `time` attributes of one report, and warns of those that may be misread. */
export class TimeReader {
  private sawDecimalComma = false;
  private unclear: { text: string; line: number } | undefined;
  private warnedOfUnit = false;
  private tooSmall: { total: number; suiteTime: string; line: number } | undefined;
  /** Of the cases in the largest suite whose times are likely. */
  private likelySeconds = 0;

  constructor(private readonly sink: ReportSink) {}

  seconds(text: string | undefined, line: number): number {
    if (text?.includes(",")) {
      const meaning = commaMeaning(text);
      this.sawDecimalComma ||= meaning === "decimal";
      if (meaning === "either") this.unclear ??= { text, line };
    }
    const seconds = parseSeconds(text);
    if (seconds === undefined) this.sink.warn(`the time ${quote(text)} is no usable number, and counts as 0`, line);
    return seconds ?? 0;
  }

  compare(cases: CaseTimes, suiteTime: string | undefined, line: number): void {
    // `1,234` may be a thousand times what we take it for.
    if (this.warnedOfUnit || !suiteTime || commaMeaning(suiteTime) === "either") return;
    const seconds = parseSeconds(suiteTime) ?? 0;
    if (cases.seemDividedTwice(seconds)) this.tooSmall = { total: cases.total, suiteTime, line };
    else if (cases.total > (this.tooSmall?.total ?? 0) && seconds < 300 * cases.total)
      this.likelySeconds = Math.max(this.likelySeconds, cases.total);
    if (!cases.seemMilliseconds(seconds)) return;
    this.warnedOfUnit = true;
    this.sink.warn(
      `the cases take ${Math.round(cases.total)} s in a suite of ${suiteTime} s, so their times may be milliseconds; ` +
        "they are stored as seconds, so have the runner write seconds",
      line,
    );
  }

  finish(): void {
    // One such suite among larger ones is chance.
    if (this.tooSmall && this.tooSmall.total >= this.likelySeconds) {
      const { total, suiteTime, line } = this.tooSmall;
      this.sink.warn(`the cases take ${roundSeconds(total)} s in a suite of ${suiteTime} s, ${TOO_SHORT}`, line);
    }
    if (!this.unclear || this.sawDecimalComma) return;
    const { text, line } = this.unclear;
    this.sink.warn(`the comma in the time ${quote(text)} is read as a decimal comma, not as thousands`, line);
  }
}
