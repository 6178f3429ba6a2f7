import { abandon, beginsAsZip, fileBytes, peek, ZIP_ENDING } from "../../base/io/bytes.ts";
import { asFaultOf } from "../../base/io/faults.ts";
import type { SpillBuffer } from "../../base/io/spill-buffer.ts";
import { plural } from "../../base/text.ts";
import { withHome } from "../../base/typed.ts";
import type { Log, Runtime } from "../../config/runtime.ts";
import { badInput, type CiMetricsError, messageOf, placed } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { GIVE_A_REPORT } from "../formats/read-report.ts";
import { warnOfStaleReports, warnOfUnstableNames } from "./doubts.ts";
import { type Candidate, findReports, STANDARD_INPUT } from "./find-reports.ts";
import { isClaimed, type ParsedReport, type Reader, readFile } from "./read-file.ts";

export type { ParsedReport };

const WORKSPACE_VARIABLES = ["GITHUB_WORKSPACE", "CI_PROJECT_DIR", "WORKSPACE", "BUILD_SOURCESDIRECTORY"];
const MOST_REMARKS = 20;

export interface Reading {
  reports: ParsedReport[];
  /** Broken files that were passed over. */
  invalid: CiMetricsError[];
  /** The folders, globs and zips among the arguments that hold no report, not even a broken one. */
  fruitless: string[];
}

export interface ReadingOptions {
  /** Passes over a file that fails for any reason, even one that is not the file's fault. */
  bestEffort?: boolean;
  /** How many cases the transaction holds already. */
  stagedCases?: number;
  /** Whether the files on disk are of the reports' commit, as they usually are. */
  isCheckedOut?: boolean;
  /** For one file that lies in a temporary place: where it is taken to be, and what messages call it. */
  standsFor?: Pick<Candidate, "path" | "label" | "named">;
}

/** Reads every report that the arguments stand for. The first broken one ends it, unless `skipInvalid`. */
export async function readReports(
  args: string[],
  runtime: Runtime,
  store: SpillBuffer,
  skipInvalid: boolean,
  { bestEffort = false, stagedCases = 0, standsFor, isCheckedOut = true }: ReadingOptions = {},
): Promise<Reading> {
  const { settings, secrets } = runtime;
  const otherRoots = [
    ...settings.list("sourceRoot").map((root) => withHome(root, settings.env)),
    ...WORKSPACE_VARIABLES.flatMap((name) => settings.env[name] || []),
  ];
  const [isRepository, isOtherCommit] = [runtime.repository !== undefined, !isCheckedOut];
  const workspace = { root: runtime.root, isRepository, cwd: settings.cwd, otherRoots, isOtherCommit };
  const rename = settings.file && (await import("../../config/rename.ts")).readRename(settings);
  const room = LIMITS.testsPerTransaction - stagedCases;
  const rules = { store, secrets, keepMessages: settings.isOn("messages"), rename, room };
  const log = sparing(runtime.log);
  const { candidates, searches, faults: invalid } = await findReports(args, runtime);
  if (invalid[0] && !skipInvalid) throw invalid[0];

  const reports: ParsedReport[] = [];
  const reader: Reader = { workspace, rules, log, archives: [] };
  const fruitful = new Set<Candidate>();
  const accept = (report: ParsedReport): void => {
    reports.push(report);
    rules.room -= report.intake.cases;
    remarkOn(report, log);
  };
  const refuse = (file: Candidate, error: unknown): void => {
    const fault = bestEffort ? anyFaultOf(file, error) : asFaultOf(file, error);
    if (!skipInvalid) throw fault;
    invalid.push(fault);
    fruitful.add(file);
  };

  const zips = new Map<Candidate, string | AsyncIterable<Buffer>>();
  for (const candidate of candidates) {
    const { path } = candidate;
    Object.assign(candidate, standsFor);
    try {
      const start = await peek<Buffer>(path === STANDARD_INPUT ? process.stdin : fileBytes(path), 4).catch((error) => {
        if (isClaimed(candidate) || ZIP_ENDING.test(path)) throw error;
      });
      if (!start) continue;
      const { head, all } = start;
      if (isZip(candidate, head)) {
        const isPipe = candidate.bytes === undefined;
        zips.set(candidate, isPipe ? all : path);
        if (!isPipe) await abandon(all);
        continue;
      }
      const report = await readFile(candidate, all, reader);
      if (!report) continue;
      accept(report);
      fruitful.add(candidate);
    } catch (error) {
      refuse(candidate, error);
    }
  }
  if (zips.size > 0) {
    const { readZips } = await import("./read-zips.ts");
    for (const zip of await readZips(zips, [...fruitful], { ...reader, accept, refuse })) fruitful.add(zip);
  }
  if (reader.archives.length > 0) {
    const { unreadArchives } = await import("./other-archives.ts");
    for (const { file, fault, holdsReports } of unreadArchives(reader.archives, [...fruitful])) {
      // Earlier releases took such a folder, so it stops no step.
      if (file.named || (holdsReports && skipInvalid)) refuse(file, fault);
      else log.warn(`${messageOf(fault)}. ${fault.remedy}`);
    }
  }

  warnOfUnstableNames(reports, runtime.log);
  warnOfStaleReports(reports, runtime.log);
  for (const zip of zips.keys()) if (zip.named) searches.push({ argument: zip.label, files: [zip] });
  const fruitless = searches.filter(({ files }) => !files.some((file) => fruitful.has(file)));
  for (const { argument, files } of fruitless) {
    if (files.length === 0) log.warn(`${argument}: no files are there`);
    else if (bestEffort) log.warn(`${argument}: no report is there`);
  }
  return { reports, invalid, fruitless: fruitless.map(({ argument }) => argument) };
}

/** A failing disk, or a bug of ours in one format, must not cost the build its other reports. */
function anyFaultOf(candidate: Candidate, error: unknown): CiMetricsError {
  try {
    return asFaultOf(candidate, error);
  } catch {
    const place = { file: candidate.label, cause: error };
    return badInput(`reading it failed (${messageOf(error)})`, "CI_METRICS_DEBUG=1 shows more.", place);
  }
}

export function noReports(args: string[]): CiMetricsError {
  return badInput(
    `no report was found in ${args.slice(0, 3).join(", ")}${args.length > 3 ? ", …" : ""}`,
    GIVE_A_REPORT,
  );
}

/** By its name, or by its first bytes unless another ending says that it is a jar, a spreadsheet or the like. */
function isZip(file: Candidate, head: Buffer[]): boolean {
  return ZIP_ENDING.test(file.path) || (beginsAsZip(head) && (isClaimed(file) || !/\.[a-z][a-z\d]*$/i.test(file.path)));
}

function remarkOn({ label: file, format, intake }: ParsedReport, log: Log): void {
  for (const { message, line } of intake.warnings) log.warn(placed({ file, line }, message));
  if (intake.furtherWarnings > 0) log.warn(`${file}: and ${plural(intake.furtherWarnings, "more warning")}`);
  if (format.holds === "tests" && intake.cases === 0) log.warn(`${file}: the report has no tests`);
  if (format.holds === "coverage" && intake.coveredPaths.length === 0) log.warn(`${file}: the report covers no files`);
}

/** Five thousand reports with the same quirk must not fill the build's log. */
function sparing(log: Log): Log {
  const limited = (say: (message: string) => void): ((message: string) => void) => {
    let said = 0;
    return (message) => {
      if (++said <= MOST_REMARKS) say(message);
      else if (said === MOST_REMARKS + 1) say("further remarks on reports are not shown");
    };
  };
  return { notice: limited((message) => log.notice(message)), warn: limited((message) => log.warn(message)) };
}
