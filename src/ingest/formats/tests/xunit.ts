import { parseDecimal } from "../../../base/numbers.ts";
import type { ReportedError } from "../../../model/test-error.ts";
import type { ReportSink, XmlFormat, XmlFormatReader } from "../format.ts";
import type { Attributes } from "../xml/reader.ts";
import { Assembly } from "./dotnet.ts";
import { brokenSuite, readSeconds, statusReader } from "./fields.ts";

/** xUnit.net's own XML, of versions 1 to 3. */
export const format: XmlFormat = {
  hasRoot: (name) => name === "assemblies" || name === "assembly",
  withText: ["message", "stack-trace", "source-file", "source-line"],
  leftOut: ["output", "traits", "reason", "warnings", "attachments"],
  reader: (sink) => new XunitReader(sink),
};

const statusOf = statusReader("result", { Pass: "passed", Fail: "failed", Skip: "skipped", NotRun: "skipped" });

interface Scope {
  /** With the texts of its children, by their names. */
  values: Record<string, string | undefined>;
  line: number;
  errors: ReportedError[];
}

/** Its errors are those of a fixture or of the runner, outside any test. */
interface OpenAssembly extends Scope {
  assembly: Assembly;
}

class XunitReader implements XmlFormatReader {
  private current: OpenAssembly | undefined;
  private test: Scope | undefined;
  private content = "";
  private isRecognised = false;

  constructor(private readonly sink: ReportSink) {}

  open(name: string, attributes: Attributes, line: number): void {
    this.content = "";
    if (name === "assembly") this.openAssembly(attributes, line);
    else if (name === "assemblies") this.isRecognised = "timestamp" in attributes;
    else if (name === "test") this.test = { values: { ...attributes }, line, errors: [] };
    else if (name === "error" || name === "failure") this.openError(name, attributes);
  }

  text(text: string): void {
    this.content += text;
  }

  close(name: string): void {
    const { current, test } = this;
    if (!current) return;
    const error = (test ?? current).errors.at(-1);
    if (name === "assembly") this.closeAssembly(current);
    else if (name === "test" && test) this.closeTest(test, current);
    else if (error && name === "message") error.message ??= this.content;
    else if (error && name === "stack-trace") error.trace ??= this.content;
    else if (this.content) (test ?? current).values[name] ??= this.content;
    this.content = "";
  }

  finish(): boolean {
    return this.isRecognised;
  }

  private openAssembly(attributes: Attributes, line: number): void {
    const { name = "", "start-rtf": start, "run-date": date, "run-time": time } = attributes;
    // Maven's descriptors and Windows' manifests have this root too.
    this.isRecognised ||= date !== undefined || "total" in attributes;
    if (start || date) this.sink.startedAt(start ?? `${date}T${time}`);
    const assembly = new Assembly(name, this.sink);
    this.current = { values: { ...attributes }, line, assembly, errors: [] };
  }

  /** An `<error>` holds a `<failure>`, or is one itself. */
  private openError(name: string, { "exception-type": type }: Attributes): void {
    const errors = (this.test ?? this.current)?.errors ?? [];
    const last = errors.at(-1);
    if (name === "failure" && last && !last.type && last.message === undefined) last.type = type;
    else errors.push({ type });
  }

  private closeTest({ values, line, errors }: Scope, current: OpenAssembly): void {
    const { name = "", type = "", result, time, "source-file": file, "source-line": sourceLine } = values;
    this.test = undefined;
    if (result === undefined && !this.isRecognised) return;
    const status = statusOf(result, line);
    const { assembly } = current;
    this.isRecognised = true;
    assembly.add(
      {
        class: type,
        test: name,
        status,
        seconds: readSeconds(time, this.sink, line),
        message: status === "failed" ? errors[0]?.message : undefined,
        errors: status === "failed" ? errors : undefined,
        file: file?.trim() ? this.sink.paths.relative(file.trim()) : undefined,
        sortKey: assembly.framework ?? parseDecimal(sourceLine?.trim() ?? ""),
      },
      time,
      line,
    );
  }

  private closeAssembly({ assembly, values, line, errors }: OpenAssembly): void {
    this.current = undefined;
    if (!this.isRecognised) return;
    assembly.end(values.time, line);
    if (errors[0]) {
      this.sink.test(brokenSuite(assembly.name, errors[0].message, { sortKey: assembly.framework, errors }), line);
    }
  }
}
