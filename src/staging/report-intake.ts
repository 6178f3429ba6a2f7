import * as z from "zod/mini";
import { type DecodedText, SAVE_AS_UTF8 } from "../formats/decode.ts";
import { type ReportSink, WRITE_AGAIN } from "../formats/format.ts";
import type { ReportPaths } from "../formats/paths.ts";
import { rememberingLast } from "../model/collections.ts";
import type { FileCoverage } from "../model/coverage.ts";
import { badInput, type CiMetricsError } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";
import type { Secrets } from "../model/secrets.ts";
import { type Producer, TEST_STATUSES, type TestResult } from "../model/test-result.ts";
import { cleanMessage, cleanName, NAME_CHARACTERS, quote, withoutColours } from "../model/text.ts";
import { isStorable, type Moment, parseMoment } from "../model/time.ts";
import { validate } from "../model/validation.ts";
import type { LineStore, StoredLine } from "./line-store.ts";
import { TestPacker } from "./packed-tests.ts";

const BATCH_TESTS = 400;
const MOST_WARNINGS = 3;
const UNNAMED = "(unnamed)";

const resultSchema = z.compile(
  z.object({
    suite: z.string(),
    class: z.string(),
    test: z.string(),
    status: z.enum(TEST_STATUSES),
    seconds: z.number().check(z.minimum(0)),
    retries: z.optional(z.int().check(z.minimum(1))),
    message: z.optional(z.string()),
    file: z.optional(z.string()),
  }),
);

export interface IntakeRules {
  store: LineStore;
  secrets: Secrets;
  keepMessages: boolean;
  /** How many more cases the transaction may take. */
  room: number;
}

export function tooManyTests(): CiMetricsError {
  return badInput(
    `there are more tests than the limit of ${LIMITS.testsPerTransaction} for one transaction`,
    "Ingest the reports in several transactions; those with one run id still make one build.",
  );
}

/** The one door between formats and storage: all that a report says is validated, masked and cleaned here. */
export class ReportIntake implements ReportSink {
  readonly testLines: StoredLine[] = [];
  readonly coverageLines: StoredLine[] = [];
  readonly coveredPaths: string[] = [];
  readonly warnings: { message: string; line?: number }[] = [];
  furtherWarnings = 0;
  cases = 0;
  start: (Moment & { zoned: boolean }) | undefined;
  private readonly packer = new TestPacker();
  private producer: Producer | undefined;
  private line: number | undefined;
  private readonly cleanSuite = rememberingLast((name) => this.name(name) || UNNAMED);
  private readonly cleanClass = rememberingLast((name) => this.name(name));
  private readonly cleanFile = rememberingLast((name) => this.name(name));

  constructor(
    readonly paths: ReportPaths,
    private readonly source: DecodedText,
    private readonly rules: IntakeRules,
  ) {}

  test(found: TestResult, line?: number): void {
    this.line = line;
    if (++this.cases > this.rules.room) throw tooManyTests();
    const result = validate(resultSchema, found, this.refuse);
    result.suite = this.cleanSuite(result.suite);
    result.class = this.cleanClass(result.class);
    result.test = this.name(result.test) || UNNAMED;
    result.file = (result.file && this.cleanFile(result.file)) || undefined;
    result.message = (result.message && this.message(result.message)) || undefined;
    this.packer.add(result);
    if (this.packer.size >= BATCH_TESTS) this.flush();
  }

  coverage(file: FileCoverage): void {
    const path = this.name(file.path) || UNNAMED;
    this.coveredPaths.push(path);
    this.coverageLines.push(this.rules.store.add(JSON.stringify({ ...file, path })));
  }

  producedBy(producer: Producer | undefined): void {
    if (producer === this.producer) return;
    this.flush();
    this.producer = producer;
  }

  startedAt(time: string | number): void {
    const moment =
      typeof time === "string" ? parseMoment(time) : { ms: Math.floor(time), hasFraction: true, zoned: true };
    if (moment && isStorable(moment.ms) && moment.ms < (this.start?.ms ?? Number.POSITIVE_INFINITY))
      this.start = moment;
  }

  warn(message: string, line?: number): void {
    if (this.warnings.length < MOST_WARNINGS) this.warnings.push({ message, line });
    else this.furtherWarnings++;
  }

  flush(): void {
    if (this.packer.size > 0) this.testLines.push(this.rules.store.add(this.packer.take(this.producer)));
  }

  private readonly refuse = ({ message }: { message: string }): Error =>
    badInput(`a test's ${message}`, WRITE_AGAIN, { line: this.line });

  private name(name: string): string {
    if (this.source.hasInvalidBytes && name.includes("\ufffd")) {
      throw badInput(`the name ${quote(name)} is not valid UTF-8; the file may be in a legacy encoding`, SAVE_AS_UTF8, {
        line: this.line,
      });
    }
    if (name.length > NAME_CHARACTERS) {
      this.warn(`a name is longer than ${NAME_CHARACTERS} characters; its end is replaced by a digest`, this.line);
    }
    return cleanName(this.rules.secrets.maskName(name));
  }

  private message(message: string): string | undefined {
    // Colour codes go first, since a diff may put them in the middle of a secret.
    return this.rules.keepMessages ? cleanMessage(this.rules.secrets.mask(withoutColours(message))) : undefined;
  }
}
