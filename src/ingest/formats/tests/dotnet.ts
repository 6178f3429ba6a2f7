import type { ReportedError } from "../../../model/test-error.ts";
import type { TestResult } from "../../../model/test-result.ts";
import type { ReportSink } from "../format.ts";
import { parseSeconds } from "../seconds.ts";
import { readSeconds, UntimedTests } from "./fields.ts";
import { CaseTimes, TimeReader } from "./junit-times.ts";

/** A .NET test assembly, which is the suite of its tests. */
export class Assembly {
  /** Its file name alone, since the folders hold the agent and the configuration. */
  readonly name: string;
  /** A project with several target frameworks runs each test once for each; this tells those apart. */
  readonly framework: string | undefined;
  private readonly untimed = new UntimedTests();
  private readonly times = new CaseTimes();

  constructor(
    path: string,
    private readonly sink: ReportSink,
  ) {
    const segments = path.split(/[\\/]/);
    this.name = segments.pop() ?? "";
    this.framework = segments.findLast((folder) => /^net(?:coreapp|standard)?\d/i.test(folder))?.toLowerCase();
  }

  /** `time` is the test's time as the report spells it. */
  add(test: Omit<TestResult, "suite">, time: string | undefined, line: number): void {
    this.untimed.add(test.status, time);
    this.times.add(test.seconds);
    this.sink.test({ suite: this.name, sortKey: this.framework, ...test }, line);
  }

  /** The assembly's own time counts as its duration only where its tests have none. */
  end(time: string | undefined, line: number): void {
    const { sink } = this;
    sink.elapsed(parseSeconds(time) ?? 0, this.name);
    if (this.untimed.needSuiteTime) sink.suiteTime(readSeconds(time, sink, line), this.name);
    const doubts = new TimeReader(sink);
    doubts.compare(this.times, time, line);
    doubts.finish();
  }
}

/** How NUnit and MSTest name an exception within a message. */
const THROWN = /^(?:Test method \S+ threw exception: *\s+)?((?:\w+\.)+\w*Exception) ?:/;
const MONO_WRAPPER = /^ *at \(wrapper .*/gm;

export function dotnetError(message: string | undefined, trace: string | undefined): ReportedError {
  return { type: THROWN.exec(message?.trimStart() ?? "")?.[1], message, trace: trace?.replace(MONO_WRAPPER, "") };
}
