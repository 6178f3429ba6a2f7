// Finds the items' times. Lists and reports often name one file from different folders, or by its class.
import { entryOf, groupBy } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import type { Timings } from "./timings-file.ts";

const ABSOLUTE_FOLDER = /^(?:[a-z]:)?\/(?:.*\/)?/i;
const EXTENSION = /\.[a-z]{1,6}$/;
/** A class's name without its last part: `tests.test_cart.TestTotals`, `CartTest$Empty`, `CartTest+Empty`. */
const OUTER_NAME = /^.*(?=[.$+][^/]*$)/;

export interface Item {
  /** A plain path. */
  path: string;
  time?: number;
}

type Entry = [path: string, item: Item];
type Finder = (path: string) => Item | undefined;

/** One spelling for `./a/b`, `a\b` and `a/b`. */
export function plainPath(name: string): string {
  return name.replaceAll("\\", "/").replace(/^(?:\.\/+)+/, "");
}

/** `paths` are plain, and their order changes no time. Each time goes to one item at most. */
export function timedItems(paths: string[], { files, classes }: Timings): Item[] {
  const items = paths.map((path): Item => ({ path, time: undefined }));
  // Shards check out into different folders. One that found more times than the others would make another plan.
  const root = sharedRoot(paths);
  const listed = new Map(items.map((item) => [item.path.slice(root.length), item]));
  const untimed = (): Entry[] => [...listed].filter(([, { time }]) => time === undefined);

  const otherFiles: [path: string, time: number][] = [];
  for (const [file, time] of files) {
    const path = plainPath(file);
    const item = listed.get(path);
    if (item) item.time = time;
    else otherFiles.push([path, time]);
  }

  if (otherFiles.length > 0) {
    const itemFor = finder(untimed());
    for (const [path, time] of otherFiles.sort((a, b) => a[0].length - b[0].length)) {
      const item = itemFor(path);
      if (item) item.time ??= time;
    }
  }

  if (classes.size > 0) {
    const asPath = (name: string): string => name.replaceAll(".", "/");
    const stem = (path: string): string => (classes.has(path) ? path : path.replace(EXTENSION, ""));
    const itemFor = finder(untimed().map(([path, item]) => [asPath(stem(path)), item]));
    const itemOfClass = (name: string | undefined): Item | undefined =>
      name ? (listed.get(name) ?? itemFor(asPath(name)) ?? itemOfClass(OUTER_NAME.exec(name)?.[0])) : undefined;
    for (const [name, time] of classes) {
      const item = itemOfClass(plainPath(name));
      if (item) item.time = (item.time ?? 0) + time;
    }
  }
  return items;
}

/** The deepest folder that holds all items, if their paths are absolute. */
function sharedRoot(paths: string[]): string {
  let root = ABSOLUTE_FOLDER.exec(paths[0] ?? "")?.[0] ?? "";
  for (const path of paths) while (!path.startsWith(root)) root = root.replace(/[^/]*\/$/, "");
  return root;
}

/** For a path: the item with the shortest path that ends with it, or else with the longest that it ends with. */
function finder(entries: Entry[]): Finder {
  const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
  const byName = groupBy(entries, ([path]) => nameOf(path));
  const indexes = new Map<Entry[], Finder>();
  return (path) => {
    const namesakes = byName.get(nameOf(path));
    if (!namesakes) return undefined;
    if (namesakes.length > 1) return entryOf(indexes, namesakes, () => indexed(namesakes))(path);
    const [own, item] = namesakes[0];
    return endsIn(own, path) || endsIn(path, own) ? item : undefined;
  };
}

/** For the thousands of `index.test.js` that a monorepo may have. */
function indexed(entries: Entry[]): Finder {
  entries.sort(([a, first], [b, second]) => b.length - a.length || compareText(first.path, second.path));
  const whole = new Map(entries);
  const byEnding = new Map<string, Item>();
  for (const [path, item] of entries) for (const ending of endingsOf(path)) byEnding.set(ending, item);
  return (path) => byEnding.get(path) ?? whole.get(endingsOf(path).find((ending) => whole.has(ending)) ?? path);
}

function endsIn(path: string, ending: string): boolean {
  return path.endsWith(ending) && (path[path.length - ending.length - 1] ?? "/") === "/";
}

/** `a/b/c`, `b/c` and `c`. */
function endingsOf(path: string): string[] {
  const endings = [path];
  for (let at = path.indexOf("/"); at !== -1; at = path.indexOf("/", at + 1)) endings.push(path.slice(at + 1));
  return endings;
}
