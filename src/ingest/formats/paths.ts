import { readFileSync, statSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { entryOf, rememberingLast } from "../../base/collections.ts";
import { percentDecoded } from "../../base/secrets.ts";
import { detached } from "../../base/text.ts";
import type { FilePlace, Unplaced } from "../../model/coverage.ts";

const SOURCE_FILE =
  /\.(?:[cm]?[jt]sx?|vue|svelte|py|rb|phpt?|go|rs|java|kt|scala|cs|fs|swift|dart|exs?|c|cc|cpp|lua|sh|bats|ps1|feature|robot)$/;
/** Where hosted runners of GitHub and Azure check a repository out. */
const HOSTED_CHECKOUT = /^(?:\/(?:home|Users)\/(?:runner|vsts)\/work|\/__w|[a-z]:\/a)\/[^/]+\/[^/]+\//i;
/** As `c:/`, as a file URL has it, and in the form for long paths. */
const DRIVE = /^(?:\/|\/\/\?\/)?([a-z]):\//i;

export interface Workspace {
  /** The repository's root, else the working folder. */
  root: string;
  isRepository?: boolean;
  cwd: string;
  /** Other places where the repository was when the reports were written. */
  otherRoots: string[];
  /** The files on disk are of another commit than the reports. */
  isOtherCommit?: boolean;
}

export function isAbsolutePath(path: string): boolean {
  return /^(?:\/|[a-z]:\/)/i.test(path);
}

/** Tells `test\cart.spec.js` from a class name such as `Tests\Unit\CartTest`, and from a sentence. */
export function looksLikeSourceFile(name: string): boolean {
  return SOURCE_FILE.test(name) && !/^[^/\\]*\s[^/\\]*$|\s[/\\>]/.test(name);
}

/** Makes the paths in a report relative to the repository, so that a test keeps its identity across agents. */
export class ReportPaths {
  private readonly known = new Map<string, string>();
  private readonly roots: string[];
  /** What a relative path may start from, relative to the root, the likeliest first. */
  private readonly bases: string[] = [];

  constructor(
    readonly workspace: Workspace,
    reportFolder: string,
  ) {
    const { root, cwd, otherRoots } = workspace;
    this.roots = [root, ...otherRoots].map((path) => `${slashed(path).replace(/\/$/, "")}/`);
    const top = this.roots.slice(0, 1);
    // In a monorepo, runners write paths from their package's folder, which usually holds the report.
    for (const start of [reportFolder, cwd]) {
      for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
        const base = below(top, slashed(folder));
        if (!base) break;
        this.bases.push(base);
      }
    }
  }

  relative(path: string): string {
    const known = this.known.get(path);
    if (known !== undefined) return known;
    const copy = detached(path);
    return entryOf(this.known, copy, () => this.resolve(slashed(copy)));
  }

  /** A suite's or class's name, which some runners fill with a path. */
  readonly name = rememberingLast((name) => (looksLikeSourceFile(name) ? this.relative(name) : name));

  /** The first candidate that is a file of the repository. */
  firstExisting(candidates: string[]): string | undefined {
    // Most are not, so they are not remembered.
    const paths = candidates.map((path) => this.known.get(path) ?? this.resolve(slashed(path)));
    return paths.find((path) => !isAbsolutePath(path) && this.exists(path));
  }

  /** A covered file's path, and how sure that is. */
  place(written: string, section: Unplaced["section"] = 0): FilePlace {
    const [given, path] = [slashed(written), this.relative(written)];
    if (!isAbsolutePath(given)) {
      return path === given ? { path, unplaced: { section, isInCheckout: this.exists(path) } } : { path };
    }
    const isGuess = !isAbsolutePath(path) && !this.isBelowRoot(given) && this.exists(path);
    return isGuess ? { path, fullPath: given, unplaced: { section, isInCheckout: true } } : { path };
  }

  isAbsolute(written: string): boolean {
    return isAbsolutePath(slashed(written));
  }

  /** Whether an absolute path lies in the repository, here or where the user says that it was. */
  isBelowRoot(path: string): boolean {
    return below(this.roots, slashed(path)) !== undefined;
  }

  /** The files of this name in the folders that a relative path may start from. */
  nearby(name: string): { folder: string; text: string }[] {
    return [...new Set([...this.bases, "."])].flatMap((folder) => {
      const path = posix.join(folder, name);
      try {
        return this.exists(path) ? { folder, text: readFileSync(join(this.workspace.root, path), "utf8") } : [];
      } catch {
        // It only helps to find sources, so the report is read without it.
        return [];
      }
    });
  }

  private resolve(path: string): string {
    if (isAbsolutePath(path)) {
      return below(this.roots, path) ?? this.existingTail(path) ?? path.replace(HOSTED_CHECKOUT, "");
    }
    return this.bases.map((base) => posix.join(base, path)).find((joined) => this.exists(joined)) ?? path;
  }

  /** For reports written in a container or on another agent. A bare file name is too weak a match. */
  existingTail(path: string): string | undefined {
    const segments = path.split("/");
    for (let start = 2; start < Math.max(segments.length - 1, 3); start++) {
      const tail = segments.slice(start).join("/");
      if (this.exists(tail)) return tail;
    }
    return undefined;
  }

  exists(path: string): boolean {
    try {
      return statSync(join(this.workspace.root, path), { throwIfNoEntry: false })?.isFile() ?? false;
    } catch {
      // A report may hold any text where a path belongs.
      return false;
    }
  }
}

function slashed(path: string): string {
  const plain = (path.startsWith("file://") ? percentDecoded(path.slice("file://".length)) : path).replaceAll(
    "\\",
    "/",
  );
  return posix.normalize(plain.replace(DRIVE, (_, letter: string) => `${letter.toUpperCase()}:/`));
}

function below(roots: string[], path: string): string | undefined {
  const fold = (text: string): string => (path.startsWith("/") ? text : text.toLowerCase());
  const root = roots.find((candidate) => fold(path).startsWith(fold(candidate)));
  return root === undefined ? undefined : path.slice(root.length);
}
