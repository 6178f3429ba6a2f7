// Makes of a report's errors what is stored: masked, bounded, and with the text of the lines where they arose.
import { posix } from "node:path";
import { entryOf, groupBy } from "../../base/collections.ts";
import type { Secrets } from "../../base/secrets.ts";
import { cleanMessage, detached, oneLine, sha256, withoutColours } from "../../base/text.ts";
import { type Frame, frameText, type ReportedError, type TestError } from "../../model/test-error.ts";
import type { TestResult } from "../../model/test-result.ts";
import { isAbsolutePath, type ReportPaths, type Workspace } from "../formats/paths.ts";
import { Checkout } from "./checkout.ts";
import { remembering } from "./remembering.ts";
import { traceOf } from "./trace.ts";

const DETAIL_BYTES = 2048;
/** Of a type, a path, a function or a line of source. */
const PART_BYTES = 200;
const MOST_FRAMES = 5;
const MOST_CAUSES = 2;
/** Where Maven and Gradle keep packages, and Dart its libraries. */
const SOURCE_FOLDERS = ["", "src/test/java/", "src/main/java/", "src/test/kotlin/", "src/main/kotlin/", "lib/"];

type Failure = Pick<TestResult, "suite" | "class" | "file" | "message" | "errors">;

/** What an error says, whichever test it is of. */
interface ReadError extends Omit<TestError, "place"> {
  stacks: Frame[][];
}

const checkouts = new WeakMap<Workspace, Checkout>();

export class ErrorReader {
  private readonly checkout: Checkout;
  /** Empty for a file that the checkout does not have. */
  private readonly found = new Map<string, string>();
  private readonly part = remembering((text) => bounded(oneLine(this.masked(text)).replaceAll("↵", " "), PART_BYTES));

  private latest: { reported: ReportedError; said: string | undefined; read: ReadError } | undefined;

  constructor(
    private readonly paths: ReportPaths,
    private readonly secrets: Secrets,
  ) {
    const { workspace } = paths;
    this.checkout = checkouts.get(workspace) ?? new Checkout(workspace.root, workspace.isRepository === true);
    checkouts.set(workspace, this.checkout);
  }

  /** The first error has the test's message. Attempts that failed alike give one error. */
  errorsOf(test: Failure): TestError[] {
    const errors = (test.errors?.length ? test.errors : [{}]).map((reported, at): TestError => {
      const { stacks, ...error } = this.read(reported, at === 0 ? test.message : reported.message || reported.trace);
      const place = this.placeOf(stacks, test).map((frame) => frameText(this.cleanFrame(frame)));
      return { ...error, place: detached(place.join("↵")) || undefined };
    });
    if (errors.length === 1) return errors;
    const alike = groupBy(errors, ({ type, place, detail, message }) =>
      JSON.stringify([type, place, detail ?? message]),
    );
    return Array.from(alike.values(), ([first]) => first);
  }

  /** Colour codes go first, since a diff may put them in the middle of a secret. */
  private masked(text = ""): string {
    return text && this.secrets.mask(withoutColours(text));
  }

  /** In an outage, one test after another has the very same error, and it is taken apart once. */
  private read(reported: ReportedError, said: string | undefined): ReadError {
    const { latest } = this;
    const isSame = (key: keyof ReportedError): boolean => latest?.reported[key] === reported[key];
    if (latest && latest.said === said && isSame("trace") && isSame("message") && isSame("type")) return latest.read;

    const masked = this.masked(said);
    const own = reported.message ?? (reported.trace ? "" : said);
    const texts = { message: own === said ? masked : this.masked(own), trace: this.masked(reported.trace) };
    const { type, stacks, words } = traceOf({ type: reported.type, ...texts });
    // Without what a runner puts before each line, a secret of several lines shows its shape.
    const text = this.secrets.mask(words.join("\n")).replaceAll(`${this.paths.workspace.root}/`, "");
    const detail = bounded(oneLine(text.trim().replaceAll("\n", "↵")), DETAIL_BYTES) || undefined;
    const message = detached(cleanMessage(masked)) || undefined;
    const read = { type: type && this.part(type), message, detail: detail === message ? undefined : detail, stacks };
    this.latest = { reported, said, read };
    return read;
  }

  /** Where each cause arose, and then the first frames in the project's code, down to the test's own. */
  private placeOf(stacks: Frame[][], test: Failure): Frame[] {
    const inCheckout = stacks.map((stack) =>
      stack.flatMap((frame) => {
        const file = this.find(frame.file, test);
        return file ? { ...frame, file } : [];
      }),
    );
    const hasSources = inCheckout.some(({ length }) => length > 0);
    const relative = (frame: Frame): Frame => ({ ...frame, file: this.paths.relative(frame.file) });
    const [stack = [], ...causes] = (hasSources ? inCheckout : stacks.map((all) => all.map(relative))).filter(
      ({ length }) => length > 0,
    );
    const own = stack.slice(0, stack.findLastIndex((frame) => isInTest(frame, test)) + 1 || undefined);
    const origins = causes.slice(-MOST_CAUSES).map(([frame]) => frame as Frame);
    const frames = [...origins.reverse(), ...own.filter((_, at) => at < MOST_FRAMES - 1 || at === own.length - 1)];
    const distinct = [...new Map(frames.map((frame) => [`${frame.file}:${frame.line}`, frame])).values()];
    if (!hasSources || this.paths.workspace.isOtherCommit) return distinct;
    return distinct.map((frame) => ({ ...frame, ...this.checkout.sourceAt(frame.file, frame.line) }));
  }

  private find(written: string, { suite, file }: Failure): string {
    // Go gives a bare name, and its package as the suite.
    const isBare = !/[/\\]/.test(written);
    return entryOf(this.found, detached(isBare ? `${written}\n${suite}\n${file}` : written), () => {
      const name = written.replace(/^package:\w+\//, "");
      const folders = suite.split("/");
      const near = [
        ...(isBare && file ? [posix.join(posix.dirname(file), name)] : []),
        ...(isBare ? folders.map((_, at) => posix.join(...folders.slice(at), name)) : []),
        ...(this.paths.isAbsolute(name) ? [name] : SOURCE_FOLDERS.map((folder) => folder + name)),
      ];
      const path = this.paths.firstExisting(near.filter((each) => !posix.normalize(each).startsWith("../")));
      if (path || isAbsolutePath(name)) return detached(path ?? "");
      const tracked = this.checkout.endingIn(name);
      return tracked.length === 1 ? (tracked[0] as string) : "";
    });
  }

  private cleanFrame({ file, function: name, source, ...numbers }: Frame): Frame {
    return {
      ...numbers,
      file: this.part(file),
      function: name && this.part(name),
      source: source && this.part(source),
    };
  }
}

/** Java and .NET name no test's file, but call it after the class. */
function isInTest({ file }: Frame, test: Failure): boolean {
  const name = posix.basename(file, posix.extname(file));
  return file === test.file || test.class.split(/[.$+]/).includes(name);
}

/**
 * What does not fit becomes two digests: in letters, of its words without those that have digits; then of all of it, which
 * is compared as any generated name is. The cut is between lines where it can be, so that it stays when a value grows.
 */
function bounded(text: string, bytes: number): string {
  if (Buffer.byteLength(text) <= bytes) return detached(text);
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes - 28));
  const end = text.lastIndexOf("↵", read - 1) + 1;
  const kept = text.slice(0, end > read / 2 ? end : read);
  const rest = text.slice(kept.length);
  const ofWords = sha256(rest.replace(/\w+/g, (word) => (/\d/.test(word) ? "" : word))).replace(/\d/g, (digit) =>
    "ghijklmnop".charAt(Number(digit)),
  );
  return detached(`${kept}…${ofWords.slice(0, 10)}-e0${sha256(rest).slice(0, 10)}`);
}
