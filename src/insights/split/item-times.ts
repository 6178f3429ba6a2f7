// Finds the items' times. Lists and reports often name one file from different folders, or by its class.
import type { Timings } from "./timings-file.ts";

const ABSOLUTE_FOLDER = /^(?:[a-z]:)?\/(?:.*\/)?/i;
const EXTENSION = /\.[a-z]{1,6}$/;
/** What begins the last part of a class's name: `tests.test_cart.TestTotals`, `CartTest$Empty`, `CartTest+Empty`. */
const LAST_PART = /[.$+][^.$+/]*$/;

/** One spelling for `./a/b`, `a\b` and `a/b`. */
export function plainPath(name: string): string {
  return name.replaceAll("\\", "/").replace(/^(?:\.\/+)+/, "");
}

/** `items` are plain paths, in a fixed order. Each time goes to one item at most. */
export function itemTimes(items: string[], timings: Timings): Map<string, number> {
  // Shards check out into different folders. One that found more times than the others would make another plan.
  const root = sharedRoot(items);
  const relative = items.map((item) => item.slice(root.length));
  return new Map(Array.from(matchedTimes(relative, timings), ([item, time]) => [root + item, time]));
}

/** The deepest folder that holds all items, if their paths are absolute. */
function sharedRoot(items: string[]): string {
  let root = ABSOLUTE_FOLDER.exec(items[0] ?? "")?.[0] ?? "";
  for (const item of items) while (!item.startsWith(root)) root = root.replace(/[^/]*\/$/, "");
  return root;
}

function matchedTimes(items: string[], { files, classes }: Timings): Map<string, number> {
  const times = new Map<string, number>();
  const untimed = (): string[] => items.filter((item) => !times.has(item));
  const listed = new Set(items);
  const otherFiles: [string, number][] = [];
  for (const [file, time] of files) {
    const path = plainPath(file);
    if (listed.has(path)) times.set(path, time);
    else otherFiles.push([path, time]);
  }

  if (otherFiles.length > 0) {
    const itemFor = finder(untimed().map((item) => [item, item]));
    for (const [path, time] of otherFiles.sort(([a], [b]) => a.length - b.length)) {
      const item = itemFor(path);
      if (item !== undefined && !times.has(item)) times.set(item, time);
    }
  }

  if (classes.size > 0) {
    const asPath = (name: string): string => name.replaceAll(".", "/");
    const stem = (item: string): string => (classes.has(item) ? item : item.replace(EXTENSION, ""));
    const itemFor = finder(untimed().map((item) => [asPath(stem(item)), item]));
    for (const [name, time] of classes) {
      let outer = plainPath(name);
      let item = listed.has(outer) ? outer : itemFor(asPath(outer));
      while (item === undefined && LAST_PART.test(outer)) {
        outer = outer.replace(LAST_PART, "");
        item = listed.has(outer) ? outer : itemFor(asPath(outer));
      }
      if (item !== undefined) times.set(item, (times.get(item) ?? 0) + time);
    }
  }
  return times;
}

/** For a path: the item with the shortest path that ends with it, or else with the longest that it ends with. */
function finder(items: [path: string, item: string][]): (path: string) => string | undefined {
  const whole = new Map(items);
  const byEnding = new Map<string, string>();
  for (const [path, item] of items.toSorted(([a], [b]) => b.length - a.length))
    for (const ending of endingsOf(path)) byEnding.set(ending, item);
  return (path) => byEnding.get(path) ?? whole.get(endingsOf(path).find((ending) => whole.has(ending)) ?? path);
}

/** `a/b/c`, `b/c` and `c`. */
function endingsOf(path: string): string[] {
  const endings = [path];
  for (let at = path.indexOf("/"); at !== -1; at = path.indexOf("/", at + 1)) endings.push(path.slice(at + 1));
  return endings;
}
