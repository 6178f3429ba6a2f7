import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { entryOf } from "../../base/collections.ts";
import { displayPath, type Runtime } from "../../config/runtime.ts";
import { badInput, type CiMetricsError, messageOf, systemCode } from "../../model/errors.ts";

export const STANDARD_INPUT = "-";
export const NEVER_SEARCHED = ["node_modules", ".git", ".ci-metrics"];
const GLOB_SYNTAX = /[*?[{]/;

export interface Candidate {
  path: string;
  /** As messages name it. */
  label: string;
  /** Named by the user, rather than found in a folder or by a glob. */
  named: boolean;
  /** When it was last written, in milliseconds since 1970. */
  modified?: number;
  bytes?: number;
}

export interface Found {
  /** Each file once, in a fixed order. */
  candidates: Candidate[];
  /** What each folder and glob among the arguments holds. */
  searches: { argument: string; files: Candidate[] }[];
  /** Folders that could not be searched. */
  faults: CiMetricsError[];
}

/** The files that the arguments stand for. */
export async function findReports(args: string[], runtime: Runtime): Promise<Found> {
  const { cwd } = runtime.settings;
  const found = new Map<string, Candidate>();
  const searches: Found["searches"] = [];
  const faults: CiMetricsError[] = [];
  const add = (path: string, named: boolean, label = displayPath(path, cwd)): Candidate => {
    const stats = statOf(path);
    const file = stats?.isFile() ? stats : undefined;
    const candidate = entryOf(found, file ? realpathSync.native(path) : path, () => ({ path, label, named }));
    return Object.assign(candidate, {
      path,
      label,
      named: named || candidate.named,
      modified: file?.mtimeMs,
      bytes: file?.size,
    });
  };
  const unreadable = (folder: string, cause: unknown): void => {
    const place = { file: displayPath(folder, cwd), cause };
    faults.push(badInput(`the folder cannot be read (${messageOf(cause)})`, "Give this user access to it.", place));
  };

  for (const argument of args) {
    const path = runtime.settings.resolvePath(argument);
    const stats = statOf(path);
    if (argument === STANDARD_INPUT) {
      found.set(argument, { path: argument, label: "standard input", named: true });
    } else if (stats?.isDirectory() || (!stats && GLOB_SYNTAX.test(argument))) {
      const known = faults.length;
      const files = stats
        ? filesBelow(path, new Set([runtime.spoolPath]), unreadable)
        : await filesMatching(argument, runtime);
      if (files.length > 0 || faults.length === known)
        searches.push({ argument, files: files.sort().map((file) => add(file, false)) });
    } else {
      add(path, true, argument);
    }
  }
  return { candidates: [...found.values()], searches, faults };
}

function filesBelow(
  folder: string,
  visited: Set<string>,
  unreadable: (folder: string, cause: unknown) => void,
): string[] {
  let entries: Dirent[];
  try {
    const real = realpathSync.native(folder);
    if (visited.has(real)) return [];
    visited.add(real);
    entries = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (!systemCode(error)) throw error;
    unreadable(folder, error);
    return [];
  }
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    // Bazel's reports lie behind symbolic links.
    const target = entry.isSymbolicLink() ? statOf(path) : entry;
    if (target?.isDirectory()) return NEVER_SEARCHED.includes(entry.name) ? [] : filesBelow(path, visited, unreadable);
    // macOS packs each file's attributes into such a twin.
    return target?.isFile() && !entry.name.startsWith("._") ? [path] : [];
  });
}

async function filesMatching(glob: string, { settings, spoolPath }: Runtime): Promise<string[]> {
  const { matches } = await import("./globs.ts");
  return matches(glob, settings.cwd, settings.env, NEVER_SEARCHED).filter(
    (file) => !file.startsWith(join(spoolPath, "/")),
  );
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    // Reading the file says what is wrong with it.
    if (systemCode(error)) return undefined;
    throw error;
  }
}
