import { relative, resolve } from "node:path";
import type { Reporter, SerializedError, TestCase, TestModule, TestRunEndReason, Vitest } from "vitest/node";
import { writeOutputFile } from "../base/io/output-file.ts";
import { withoutColours } from "../base/text.ts";
import type { ReportedError } from "../model/test-error.ts";

export interface ReporterOptions {
  /** From Vitest's root. Default: `ctrf-report.json`. */
  outputFile?: string;
}

interface CtrfTest {
  name: string;
  status: "passed" | "failed" | "skipped" | "pending" | "other";
  /** CTRF has no status for an error outside a test, or for a test that the run never came to. */
  rawStatus?: "errored" | "not run";
  duration: number;
  suite?: string[];
  filePath?: string;
  message?: string;
  trace?: string;
  retries?: number;
  flaky?: boolean;
  /** Every error, where CTRF has room for one. The first is that of `message`. */
  extra?: { errors: ReportedError[] };
}

/** Writes CTRF with what Vitest's own JUnit and JSON leave out: retries, diffs, every error, and what did not run. */
export default class CiMetricsReporter implements Reporter {
  private root = process.cwd();
  private outputFile: string | undefined;
  private start = Date.now();
  /** The ids of the tests that were to run. `--bail` turns those that are left into skipped ones. */
  private readonly planned = new Set<string>();

  constructor(options: ReporterOptions = {}) {
    this.outputFile = options.outputFile;
  }

  onInit({ config }: Vitest): void {
    this.root = config.root;
    this.outputFile ??= typeof config.outputFile === "string" ? config.outputFile : config.outputFile?.["ci-metrics"];
  }

  onTestRunStart(): void {
    this.start = Date.now();
  }

  onTestModuleCollected(module: TestModule): void {
    for (const test of module.children.allTests("pending")) this.planned.add(test.id);
  }

  onTestRunEnd(modules: readonly TestModule[], unhandled: readonly SerializedError[], reason?: TestRunEndReason): void {
    const wasCut = reason === "interrupted";
    const tests = [
      ...modules.flatMap((module) => this.moduleTests(module, wasCut)),
      ...unhandled.map((error) => this.unhandled(error)),
    ];
    if (
      wasCut &&
      (tests.some(({ status }) => status === "other") || modules.some(({ children }) => children.size === 0))
    )
      tests.push({
        ...errored("Interrupted", [{ message: "The run was stopped before all tests had run." }]),
        suite: ["vitest"],
      });
    const count = (status: CtrfTest["status"]): number => tests.filter((test) => test.status === status).length;
    const counts = {
      passed: count("passed"),
      failed: count("failed"),
      skipped: count("skipped"),
      pending: count("pending"),
      other: count("other"),
    };
    const summary = { tests: tests.length, ...counts, start: this.start, stop: Date.now() };
    const files = modules.map((module) => ({ suite: this.levelsOf(module), elapsed: elapsedOf(module) }));
    const report = {
      reportFormat: "CTRF",
      specVersion: "0.0.0",
      results: { tool: { name: "vitest" }, summary, tests, extra: { files } },
    };

    writeOutputFile(
      resolve(this.root, this.outputFile ?? "ctrf-report.json"),
      `${JSON.stringify(report, undefined, 2)}\n`,
    );
  }

  private moduleTests(module: TestModule, wasCut: boolean): CtrfTest[] {
    const filePath = this.relativePath(module.moduleId);
    const suite = module.project.name ? this.levelsOf(module) : undefined;
    const tests = Array.from(module.children.allTests(), (test) => testOf(test, wasCut && this.planned.has(test.id)));
    const broken = [module, ...module.children.allSuites()]
      .filter((scope) => scope.errors().length > 0)
      .map((scope) => errored(scope.type === "suite" ? scope.fullName : filePath, scope.errors()));
    return [...tests, ...broken].map((test) => ({ ...test, suite, filePath }));
  }

  /** One file may run in several projects, and each needs a history of its own. */
  private levelsOf({ project, moduleId }: TestModule): string[] {
    return [project.name, this.relativePath(moduleId)].filter(Boolean);
  }

  private unhandled(error: SerializedError): CtrfTest {
    const path = error.VITEST_TEST_PATH;
    const place = typeof path === "string" ? { filePath: this.relativePath(path) } : { suite: ["vitest"] };
    return { ...errored("Unhandled error", [error]), ...place };
  }

  private relativePath(path: string): string {
    return relative(this.root, path).replaceAll("\\", "/");
  }
}

function testOf(test: TestCase, mayBeCut: boolean): CtrfTest {
  const { state, errors = [] } = test.result();
  const diagnostic = test.diagnostic();
  const name = test.fullName;
  if (test.options.mode === "todo") return { name, status: "pending", duration: 0 };
  if (state === "pending" || (state === "skipped" && mayBeCut && !diagnostic))
    return { name, status: "other", rawStatus: "not run", duration: 0 };
  const { duration = 0, retryCount = 0 } = diagnostic ?? {};
  return {
    name,
    status: state,
    duration: Math.round(duration),
    ...failureOf(errors.toReversed()),
    retries: retryCount || undefined,
    flaky: (state === "passed" && retryCount > 0) || undefined,
  };
}

function errored(name: string, errors: readonly SerializedError[]): CtrfTest {
  return { name, status: "failed", rawStatus: "errored", duration: 0, ...failureOf(errors) };
}

function failureOf(all: readonly SerializedError[]): Pick<CtrfTest, "message" | "trace" | "extra"> {
  const errors = all.map((error) => ({ type: error.name, message: error.message, trace: traceOf(error) }));
  return errors[0] ? { message: errors[0].message, trace: errors[0].trace, extra: { errors } } : {};
}

/** The diff stands apart from the stack, and so do the cause and the errors of an AggregateError. */
function traceOf({ name, message, diff, stack, stacks, cause, errors }: SerializedError): string {
  // Only `stacks` has been through the source maps.
  const frames = stacks?.map(
    ({ method, file, line, column }) => `    at ${method || "<anonymous>"} (${file}:${line}:${column})`,
  );
  const inner = [cause, errors]
    .flat()
    .filter((error): error is SerializedError => typeof Object(error).message === "string");
  return [
    `${name}: ${message}`,
    typeof diff === "string" && withoutColours(diff),
    ...(frames ?? stack?.split("\n").filter((line) => /^\s+at /.test(line)) ?? []),
    ...inner.map((error) => `Caused by: ${traceOf(error)}`),
  ]
    .filter(Boolean)
    .join("\n");
}

/** In milliseconds, with the file's environment, imports and hooks. */
function elapsedOf(module: TestModule): number {
  const { environmentSetupDuration, prepareDuration, setupDuration, collectDuration, duration } = module.diagnostic();
  return Math.round(environmentSetupDuration + prepareDuration + setupDuration + collectDuration + duration);
}
