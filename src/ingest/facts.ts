import { existsSync, lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { asFaultOf } from "../base/io/faults.ts";
import { parseDecimal, sum } from "../base/numbers.ts";
import { cleanName, plural, quote } from "../base/text.ts";
import { parseDuration } from "../base/time.ts";
import type { Runtime } from "../config/runtime.ts";
import { isError, messageOf, usageError } from "../model/errors.ts";
import type { Fact } from "../model/measurements.ts";
import { ReportPaths } from "./formats/paths.ts";

export interface FactFlags {
  metric?: string[];
  event?: string[];
  step?: string[];
  artifact?: string[];
  metricsFile?: string[];
}

/** The facts that the flags of `record` give. With `bestEffort`, a file that cannot be read is only a warning. */
export async function gatherFacts(flags: FactFlags, runtime: Runtime, bestEffort = false): Promise<Fact[]> {
  const facts: Fact[] = [
    ...(flags.metric ?? []).map((pair) => metricFact(...splitPair("--metric", pair, "bundle_kb=182.4", parseDecimal))),
    ...(flags.event ?? []).map((name): Fact => ({ measurement: "ci_event", name, fields: { count: 1 } })),
    ...(flags.step ?? []).map((pair) => stepFact(...splitPair("--step", pair, "compile=42.5", parseStepSeconds))),
  ];
  const readers = [
    ...(flags.artifact ?? []).map((path) => async () => [artifactFact(path, runtime)]),
    ...(flags.metricsFile ?? []).map((path) => () => fileFacts(path, runtime)),
  ];
  const passOver = (error: unknown): Fact[] => {
    if (!bestEffort || isError(error, "usage")) throw error;
    runtime.log.warn(`skipped ${messageOf(error)}`);
    return [];
  };
  const fromFiles: Fact[][] = [];
  for (const read of readers) fromFiles.push(await read().catch(passOver));
  return [facts, ...fromFiles].flat().map((fact) => cleanFact(fact, runtime));
}

export function stepFact(name: string, seconds: number, exitCode?: number): Fact {
  const exit = exitCode === undefined ? {} : { exit_code: exitCode };
  return { measurement: "ci_step", name, fields: { duration_seconds: seconds, ...exit } };
}

export function cleanFact(fact: Fact, { secrets }: Runtime): Fact {
  const name = cleanName(secrets.maskName(fact.name));
  if (name.trim() === "") throw usageError(`the ${fact.measurement.slice(3)} has no name`, "Give it one.");
  return { ...fact, name };
}

function metricFact(name: string, value: number): Fact {
  return { measurement: "ci_metric", name, fields: { value } };
}

function splitPair(
  flag: string,
  pair: string,
  example: string,
  parse: (text: string) => number | undefined,
): [string, number] {
  const equals = pair.lastIndexOf("=");
  const value = equals > 0 ? parse(pair.slice(equals + 1).trim()) : undefined;
  if (value === undefined)
    throw usageError(`${flag} is ${quote(pair)}`, `Give a name and a number: ${flag} ${example}`);
  return [pair.slice(0, equals), value];
}

function parseStepSeconds(text: string): number | undefined {
  const seconds = parseDecimal(text) ?? (parseDuration(text) ?? Number.NaN) / 1000;
  return seconds >= 0 ? seconds : undefined;
}

/** `PATH`, or `NAME=PATH` for a file whose name changes with every build. */
function artifactFact(given: string, { root, settings }: Runtime): Fact {
  const { cwd } = settings;
  const exists = existsSync(settings.resolvePath(given));
  const [, name, label = given] = (exists ? undefined : /^([^=]+)=(.+)$/.exec(given)) ?? [];
  const path = settings.resolvePath(label);
  try {
    const paths = new ReportPaths({ root, cwd, otherRoots: [] }, cwd);
    const stats = statSync(path);
    const size = stats.isDirectory() ? folderBytes(path) : stats.size;
    return { measurement: "ci_artifact", name: name ?? paths.relative(path), fields: { size_bytes: size } };
  } catch (error) {
    throw asFaultOf({ path, label }, error);
  }
}

function folderBytes(folder: string): number {
  const sizes = readdirSync(folder, { withFileTypes: true }).map((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return folderBytes(path);
    return entry.isFile() ? lstatSync(path).size : 0;
  });
  return sum(sizes);
}

async function fileFacts(label: string, { settings, log }: Runtime): Promise<Fact[]> {
  const { readMetricsFile } = await import("./metrics-file.ts");
  const path = settings.resolvePath(label);
  const { metrics, leftOut, unusable } = await readMetricsFile(path).catch((error: unknown) => {
    throw asFaultOf({ path, label }, error);
  });
  if (unusable.length > 0) {
    const more = unusable.length > 1 ? ` (and ${unusable.length - 1} more like it)` : "";
    log.warn(`${label}: ${unusable[0]}, and is not stored${more}`);
  }
  if (leftOut.length > 0) {
    log.notice(`${label}: passed over ${plural(leftOut.length, "value")} with no number, such as ${quote(leftOut[0])}`);
  }
  return metrics.map(([name, value]) => metricFact(name, value));
}
