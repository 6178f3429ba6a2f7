import { StringDecoder } from "node:string_decoder";
import { quote, withoutColours } from "../../base/text.ts";
import { messageOf, usageError } from "../../model/errors.ts";
import { type Fields, LOG_FIELD_PREFIX } from "../../model/measurements.ts";

/** A progress bar can make one line of megabytes. */
const LINE_CHARACTERS = 16 * 1024;
/**
 * What a runner puts before each line: GitHub's a time, and GitLab's a time, a stream, and `+` where the text continues
 * that stream's last line.
 */
const HEADER = /^\ufeff?\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6,7}Z(?: ([\da-f]{2}[OE])([ +]|$)| |$)/;

export type LogPatterns = Map<string, RegExp>;

export function parseLogPatterns(pairs: string[]): LogPatterns {
  const entries = pairs.map((pair): [string, RegExp] => {
    const [, name, source = ""] = /^(\w{1,40})=(.+)$/s.exec(pair) ?? [];
    const remedy = "Give a name of letters, digits and _, and a regular expression: --pattern 'warnings=[Ww]arning:'";
    if (!name) throw usageError(`--pattern is ${quote(pair)}`, remedy);
    try {
      return [name, new RegExp(source)];
    } catch (error) {
      throw usageError(`--pattern ${name}: ${messageOf(error)}`, remedy);
    }
  });
  return new Map(entries);
}

/** Counts the lines that match each pattern, as `grep -c` would, in a log that arrives in pieces. */
export class PatternCounter {
  private readonly counts = new Map<string, number>();
  /** The last line of each stream, which may yet be continued. */
  private readonly lastLines = new Map<string, string>();
  private readonly decoder = new StringDecoder();
  private rest = "";

  constructor(private readonly patterns: LogPatterns) {}

  read(chunk: Buffer): void {
    const lines = (this.rest + this.decoder.write(chunk)).split("\n");
    this.rest = lines.pop() ?? "";
    for (const line of lines) this.readLine(line);
    if (this.rest.length <= LINE_CHARACTERS) return;
    const redrawn = this.rest.lastIndexOf("\r") + 1;
    this.readLine(this.rest.slice(0, redrawn));
    this.rest = this.rest.slice(redrawn, redrawn + LINE_CHARACTERS);
  }

  finish(): Fields {
    this.read(Buffer.from("\n"));
    for (const line of this.lastLines.values()) this.count(line);
    return Object.fromEntries(
      Array.from(this.patterns.keys(), (name) => [LOG_FIELD_PREFIX + name, this.counts.get(name) ?? 0]),
    );
  }

  private readLine(line: string): void {
    const [header = "", stream = "", mark] = HEADER.exec(line) ?? [];
    const last = this.lastLines.get(stream) ?? "";
    if (mark !== "+") this.count(last);
    const whole = (mark === "+" ? last : "") + line.slice(header.length);
    // A carriage return ends a line too, as a progress bar or one of GitLab's section marks uses it.
    const redrawn = whole.lastIndexOf("\r") + 1;
    for (const part of whole.slice(0, redrawn).split("\r")) this.count(part);
    this.lastLines.set(stream, whole.slice(redrawn, redrawn + LINE_CHARACTERS));
  }

  private count(line: string): void {
    const plain = withoutColours(line.slice(0, LINE_CHARACTERS));
    if (plain === "") return;
    for (const [name, pattern] of this.patterns) {
      if (pattern.test(plain)) this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
    }
  }
}
