import { entryOf } from "../../base/collections.ts";
import type { KnownTest } from "../../model/history.ts";
import { identityKey, type TestIdentity } from "../../model/test-result.ts";

/** Numbers the tests of one job, so that a result takes a few bytes and not an object. */
export class TestCatalogue {
  /** As they are shown. A `rename` rule may join several stored names into one of these. */
  readonly tests: KnownTest[] = [];
  /** For each stored name's number, the index of its test; and the other way round. */
  readonly testOf: number[] = [];
  readonly namesOf: number[][] = [];
  private readonly names = new Map<string, number>();
  private readonly indexes = new Map<string, number>();
  private readonly fileTimes: number[] = [];
  private readonly texts = new Map<string, string>();

  constructor(private readonly rename?: (name: string) => string) {}

  /** The number of a stored name. */
  numberOf({ suite = "", class: className = "", test = "" }: Partial<TestIdentity>): number {
    const stored = { suite, class: className, test };
    return entryOf(this.names, identityKey(stored), () => {
      const shown = { ...stored, test: this.rename?.(test) ?? test };
      const add = (): number => this.tests.push(shown) - 1;
      const index = this.rename ? entryOf(this.indexes, identityKey(shown), add) : add();
      this.namesOf[index] = [...(this.namesOf[index] ?? []), this.testOf.length];
      return this.testOf.push(index) - 1;
    });
  }

  /** Whether a file named at this time would be the latest. */
  wantsFile(name: number, time: number): boolean {
    return time > (this.fileTimes[this.testOf[name] as number] ?? 0);
  }

  noteFile(name: number, file: string | undefined, time: number): void {
    if (!file || !this.wantsFile(name, time)) return;
    const index = this.testOf[name] as number;
    (this.tests[index] as KnownTest).file = this.shared(file);
    this.fileTimes[index] = time;
  }

  /** An outage repeats one message thousands of times, and it is kept once. */
  shared(text: string): string {
    return entryOf(this.texts, text, () => text);
  }
}
