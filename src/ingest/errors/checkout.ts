// The source files that frames name. A report may name any path, so nothing is read but source code within the checkout.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { entryOf, groupBy } from "../../base/collections.ts";
import { MB } from "../../model/limits.ts";
import type { Frame } from "../../model/test-error.ts";

const SOURCE_FILE =
  /\.(?:[cm]?[jt]sx?|vue|svelte|py|rb|phpt?|go|rs|java|kts?|scala|groovy|clj|cs|fs|vb|swift|mm?|dart|exs?|erl|c|cc|[ch]pp|cxx|h|lua|p[lm]|t|sh|bats|ps1|feature|robot)$/;
const LARGEST_BYTES = 2 * MB;
const REMEMBERED_FILES = 16;
const GIT_TIMEOUT_MS = 5000;
/** Where a test or a function begins, in most languages. */
const BEGINNING = /\b(?:def|func|fun|fn|function|sub|void|Task)\s|\b(?:it|test|specify|Run)[\w.]*[( ]\s*["'`]/;

export class Checkout {
  private readonly texts = new Map<string, string[]>();
  private readonly trackedByEnding = new Map<string, Map<string, string[]>>();

  constructor(
    private readonly root: string,
    private readonly isRepository: boolean,
  ) {}

  /** The files that git tracks whose path ends in this one. Java and Go name a file without the folders above its package. */
  endingIn(tail: string): string[] {
    if (!this.isRepository || !SOURCE_FILE.test(tail)) return [];
    const ending = posix.extname(tail);
    const byName = entryOf(this.trackedByEnding, ending, () => {
      const options = { cwd: this.root, encoding: "utf8", timeout: GIT_TIMEOUT_MS, maxBuffer: 64 * MB } as const;
      // Loaded here, since it brings the network's modules with it, and a green build has no use for it.
      const { spawnSync } = process.getBuiltinModule("node:child_process");
      const { status, stdout } = spawnSync("git", ["ls-files", "-z", "--", `*${ending}`], options);
      return groupBy(status === 0 ? stdout.split("\0") : [], (path) => posix.basename(path));
    });
    return (byName.get(posix.basename(tail)) ?? []).filter((path) => `/${path}`.endsWith(`/${tail}`));
  }

  /** The text on a line of a file, whose path is from the root. */
  sourceAt(path: string, line: number): Pick<Frame, "source" | "repeat"> {
    if (this.texts.size >= REMEMBERED_FILES && !this.texts.has(path)) this.texts.clear();
    const lines = entryOf(this.texts, path, () => this.read(path));
    const source = lines[line - 1];
    if (!source) return {};
    let repeat = 1;
    for (let at = line - 1; at > 0 && !BEGINNING.test(lines[at] as string); at--)
      if (lines[at - 1] === source) repeat++;
    return { source, repeat };
  }

  private read(path: string): string[] {
    try {
      const real = realpathSync(join(this.root, path));
      const root = realpathSync(this.root);
      const stats = statSync(real);
      const isInside = real.startsWith(root.endsWith(sep) ? root : root + sep);
      if (!isInside || !SOURCE_FILE.test(real) || !stats.isFile() || stats.size > LARGEST_BYTES) return [];
      return readFileSync(real, "utf8")
        .split("\n")
        .map((line) => line.trim());
    } catch {
      // The line's number then stands for its text.
      return [];
    }
  }
}
