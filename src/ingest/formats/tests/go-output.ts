import type { ReportedError } from "../../../model/test-error.ts";
import { extended } from "./fields.ts";

/** How `t.Error` and `t.Log` begin, maybe after output that lacks its line break. Nothing tells the two apart. */
const ENTRY = /(?:^\s*| {4})(\S+\.go:\d+):\s/;
const CRASH = /^(?:panic|fatal error): /;
const RACE = "WARNING: DATA RACE\n";
const AROUND_RACE = /^={18}\n|: race detected during execution of test\n/;

/** What one Go test, or a package outside its tests, has printed. */
export class GoOutput {
  /** All of it; but a panic says more than all that came before it. */
  text = "";
  /** What was said at each place in the source. A long log must not push out the error that follows it. */
  private entries: Map<string, string> | undefined;
  /** What was printed beside those. */
  private rest = "";
  private open: { key: string; indent: number } | undefined;

  get hasCrashed(): boolean {
    return CRASH.test(this.text);
  }

  add(output: string): void {
    if (CRASH.test(output) && !this.hasCrashed) this.text = "";
    this.text = extended(this.text, output);
    if (this.hasCrashed) return;
    if (AROUND_RACE.test(output) && (output.startsWith("=") || this.entries?.has(RACE))) {
      this.open = undefined;
      return;
    }

    const { open } = this;
    const indent = output.search(/\S|$/);
    const goesOn = open && (open.key === RACE || indent > open.indent);
    const entry = goesOn ? null : ENTRY.exec(output);
    const key = goesOn ? open.key : output === RACE ? RACE : entry?.[1];
    if (!goesOn) this.open = key === undefined ? undefined : { key, indent: Math.min(indent, 4) || 4 };
    if (key === undefined) {
      this.rest = extended(this.rest, output);
      return;
    }
    this.entries ??= new Map();
    this.entries.set(key, extended(this.entries.get(key) ?? "", output.slice(entry?.index)));
  }

  /** The last place comes first, since logs lead up to a failure. */
  errors(): ReportedError[] {
    const texts = [...[...(this.entries?.values() ?? [])].reverse(), this.rest].filter((text) => text.trim());
    return [...(this.hasCrashed ? [{ trace: this.text }] : []), ...texts.map((message) => ({ message }))];
  }
}
