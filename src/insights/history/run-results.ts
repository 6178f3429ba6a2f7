import { BitSet } from "../../base/bit-set.ts";
import { numberField, textField } from "../../line-protocol/fields.ts";
import { type Build, OUTCOME, type Run } from "../../model/history.ts";
import type { Fields } from "../../model/measurements.ts";
import type { TestCatalogue } from "./catalogue.ts";
import { hasHookName } from "./hooks.ts";

/** What has been read of one run, by the numbers of stored names. The order of rows, and repeating one, make no difference. */
export class RunResults {
  readonly listed = new BitSet();
  /** The outcomes of all but the plain passes. */
  readonly others = new Map<number, number>();
  /** What was stored of failures and retries. */
  readonly details = new Map<number, Fields>();
  private readonly copied: Set<number> | undefined;

  constructor(
    readonly run: Run,
    readonly build: Build,
    private readonly catalogue: TestCatalogue,
  ) {
    this.copied = run.copiedTests && new Set(run.copiedTests.map((test) => catalogue.numberOf(test)));
  }

  get failures(): number {
    return [...this.others.values()].filter((outcome) => outcome & OUTCOME.failed).length;
  }

  /** What shows whether a later run has repeated this one. */
  tested(): Run["tested"] {
    const { tests, testOf } = this.catalogue;
    const [ran, hooks] = [new BitSet(), [] as number[]];
    for (const [name, index] of testOf.entries()) {
      const outcome = this.listed.has(name) ? (this.others.get(name) ?? OUTCOME.passed) : OUTCOME.skipped;
      if (outcome & OUTCOME.failed && hasHookName(tests, index)) hooks.push(index);
      else if (outcome !== OUTCOME.skipped) ran.add(index);
    }
    return { ran, hooks };
  }

  /** For a test that passed at once, as nearly all do. */
  addPass(name: number, seconds: number): void {
    if (this.copied?.has(name)) return;
    this.listed.add(name);
    const { build, catalogue } = this;
    const index = catalogue.testOf[name] as number;
    if (index >= build.seconds.length) {
      const more = new Float32Array(Math.ceil(1.25 * index) + 1).fill(Number.NaN);
      more.set(build.seconds);
      build.seconds = more;
    }
    if (!((build.seconds[index] as number) >= seconds)) build.seconds[index] = seconds;
  }

  /** `kept` names the fields that were asked for with a failure's or a retry's row. */
  add(name: number, fields: Fields, kept: readonly string[]): void {
    if (this.copied?.has(name)) return;
    this.addPass(name, numberField(fields, "duration_seconds") ?? 0);
    this.catalogue.noteFile(name, textField(fields, "file"), this.run.time);
    const { failed, retries } = fields;
    const isSkipped = failed === undefined && fields.duration_seconds !== undefined;
    const outcome = isSkipped
      ? OUTCOME.skipped
      : (failed ? OUTCOME.failed : OUTCOME.passed) | (retries ? OUTCOME.retried : 0);
    // A search for retries does not say how they ended, so it must not undo what one for failures has found.
    if (outcome !== OUTCOME.passed && !((this.others.get(name) ?? 0) & OUTCOME.failed)) this.others.set(name, outcome);
    if (kept.length === 0 || !(failed || retries)) return;
    const details: Fields = { retries };
    for (const key of kept) {
      const text = textField(fields, key);
      if (text) details[key] = this.catalogue.shared(text);
    }
    this.details.set(name, details);
  }
}
