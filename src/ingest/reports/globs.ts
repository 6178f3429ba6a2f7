import { statSync } from "node:fs";
import { resolve } from "node:path";
import { globSync } from "tinyglobby";
import { withHome } from "../../base/typed.ts";
import type { Environment } from "../../model/build-context.ts";

/** Braces with a comma, and no other list in them. A range such as `{1..4}` is no list. */
const INNERMOST_LIST = /(?<!\\)\{((?:[^{},]|\{[^{},]*\})*,(?:[^{}]|\{[^{},]*\})*)\}/;
/** As in `Debug (x64)`. The library would take them for a group, like those of `@(a)` and `(a|b)`. */
const PLAIN_PARENTHESES = /(?<![\\?*+@!])\(([^()|]*)\)/g;

/** The files that a glob matches, outside the `ignored` folders that it does not name. */
export function matches(glob: string, cwd: string, env: Environment, ignored: string[]): string[] {
  const isWindows = process.platform === "win32";
  const slashed = (path: string): string => (isWindows ? path.replaceAll("\\", "/") : path);
  const files = [...new Set(alternatives(slashed(glob)))].flatMap((each) => {
    const ignore = ignored.filter((name) => !each.includes(name)).map((name) => `**/${name}/**`);
    const options = { absolute: true, dot: true, ignore, caseSensitiveMatch: !isWindows };
    return readings(slashed(withHome(each, env)), cwd).flatMap(({ folder, pattern }) =>
      globSync(pattern.replace(PLAIN_PARENTHESES, "\\($1\\)").replace(/^!(?!\()/, "[\\!]"), {
        ...options,
        cwd: folder,
      }),
    );
  });
  return [...new Set(files.map((file) => resolve(file)))];
}

/** Inside braces the library matches nothing for `reports/`, `./reports`, `../reports` or an absolute path. */
function alternatives(pattern: string): string[] {
  const list = /\{.*\/.*\}/.test(pattern) ? INNERMOST_LIST.exec(pattern) : undefined;
  if (!list) return [pattern];
  const [before, after] = [pattern.slice(0, list.index), pattern.slice(list.index + list[0].length)];
  return (list[1] ?? "")
    .split(",")
    .flatMap((each) => alternatives(before + each.trim() + after))
    .filter(Boolean);
}

/**
 * Splits a glob into a folder that exists, in whose name nothing is special, and a pattern below it. A name such as
 * `[id]` or `{a,b}` may be a folder's or a pattern, so it is read in both ways.
 */
function readings(glob: string, cwd: string): { folder: string; pattern: string }[] {
  const found = [];
  const steps = glob.split(/(?<=\/)/);
  for (let fixed = steps.length; fixed >= 0; fixed--) {
    const start = steps.slice(0, fixed).join("");
    const folder = resolve(cwd, start);
    if (start.includes("*") || !isFolder(folder)) continue;
    found.push({ folder, pattern: steps.slice(fixed).join("") || "**" });
    // The question mark of a long path on Windows, `\\?\C:\`, is none of a pattern.
    if (!/[[{|]|(?<!^\/\/)\?/.test(start)) break;
  }
  return found;
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
