import { Secrets } from "../base/secrets.ts";
import { oneLine, unicodeEscape } from "../base/text.ts";
import type { Log } from "../config/runtime.ts";
import { inColour, type Paint, uncoloured } from "../insights/render/colour.ts";
import type { Environment } from "../model/build-context.ts";
import { systemCode } from "../model/errors.ts";

/** What GitHub, Azure and TeamCity obey when they find it in a log. */
const WORKFLOW_COMMAND = /##(?=(?:vso|teamcity)?\[)|^\s*(?=::)/gim;
/** `JSON.stringify` leaves these as they are, though a terminal or a CI runner would act on them. */
const ACTIVE_IN_JSON = /#(?=#)|[\x7f-\x9f\u2028\u2029]/g;

const CLEAR_LINE = "\r\x1b[K";
const QUIET_SECONDS = 1;

/** All output passes through here, so that no text of a user's acts on the terminal or on the CI runner. */
export class Terminal implements Log {
  readonly secrets: Secrets;
  private readonly lastWrites = new Map<NodeJS.WriteStream, Promise<unknown>>();
  private failure: Error | undefined;
  private showsProgress = false;

  constructor(private readonly env: Environment) {
    this.secrets = new Secrets(env);
  }

  get paint(): Paint {
    return this.paintFor(process.stdout);
  }

  /** Undefined when the output is not a terminal. */
  get columns(): number | undefined {
    return process.stdout.columns || undefined;
  }

  /** A result. The caller has put users' text through `oneLine`. */
  print(text: string): void {
    this.write(process.stdout, `${defused(text)}\n`);
  }

  /** For long output, which waits for its reader instead of piling up in memory. */
  async printLines(lines: string[]): Promise<void> {
    this.print(lines.join("\n"));
    await this.lastWrites.get(process.stdout);
    if (this.failure) throw this.failure;
  }

  json(value: unknown): void {
    this.write(process.stdout, `${JSON.stringify(value, undefined, 2).replace(ACTIVE_IN_JSON, unicodeEscape)}\n`);
  }

  /** A file's content, which is safe by its own rules and must not be altered. */
  raw(content: string | Buffer, stream: "stdout" | "stderr" = "stdout"): Promise<unknown> {
    return this.write(process[stream], content);
  }

  notice(message: string): void {
    this.remark(this.safe(message));
  }

  /** On a terminal alone, and only once the command has taken a while. Whatever is written next takes its place. */
  progress(message: string): void {
    if (!process.stderr.isTTY || this.env.TERM === "dumb" || process.uptime() < QUIET_SECONDS) return;
    this.write(process.stderr, this.safe(message));
    this.showsProgress = true;
  }

  warn(message: string): void {
    this.remark(`${this.paintFor(process.stderr)("yellow", "warning:")} ${this.safe(message)}`);
  }

  error(message: string, remedy?: string): void {
    this.remark(`${this.paintFor(process.stderr)("red", "error:")} ${this.safe(message)}`);
    if (remedy) this.remark(`  ${this.safe(remedy)}`);
  }

  /** With `CI_METRICS_DEBUG`, where an error arose, and then each of its causes. */
  trace(error: unknown): void {
    if (/^(?:0|false|)$/i.test(this.env.CI_METRICS_DEBUG ?? "")) return;
    const seen = new Set<Error>();
    for (let next = error; next instanceof Error && !seen.has(next); next = next.cause) {
      const stack = `${seen.size > 0 ? "Caused by " : ""}${next.stack ?? next.message}`;
      for (const line of this.secrets.mask(stack).split("\n")) this.remark(`  ${oneLine(line)}`);
      seen.add(next);
    }
  }

  safe(text: string): string {
    return oneLine(this.secrets.mask(text));
  }

  /** Resolves when all is written. Returns the failure, if a result could not be. */
  async flush(): Promise<Error | undefined> {
    this.clearProgress();
    await Promise.all(this.lastWrites.values());
    return this.failure;
  }

  private remark(line: string): void {
    this.write(process.stderr, `${defused(line)}\n`);
  }

  private write(stream: NodeJS.WriteStream, content: string | Buffer): Promise<unknown> {
    this.clearProgress();
    // The callback below gets the error too. A reader that leaves early, as `head` does, is no failure.
    if (!this.lastWrites.has(stream)) stream.on("error", () => {});
    const written = new Promise<void>((resolve) => {
      stream.write(content, (error) => {
        const isLost = error && stream === process.stdout && !/EPIPE|DESTROYED/.test(systemCode(error) ?? "");
        if (isLost) this.failure ??= error;
        resolve();
      });
    });
    this.lastWrites.set(stream, written);
    return written;
  }

  private clearProgress(): void {
    if (this.showsProgress) process.stderr.write(CLEAR_LINE);
    this.showsProgress = false;
  }

  private paintFor(stream: NodeJS.WriteStream): Paint {
    return stream.isTTY && !this.env.NO_COLOR && this.env.TERM !== "dumb" ? inColour : uncoloured;
  }
}

function defused(text: string): string {
  return text.includes("##") || text.includes("::") ? text.replace(WORKFLOW_COMMAND, "$&_") : text;
}
