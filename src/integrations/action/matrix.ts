// A matrix's entries share their job's name. Some of its keys number the shards, and the rest name an environment.
import { isRecord } from "../../base/collections.ts";

const SHARE = "(?:shard|chunk|split|partition|slice|part|batch|group|container)";
/** These meet a key as words in lower case: `shardIndex` and `shard: { index }` are both `shard index`. */
const NUMBER_KEY = new RegExp(`(?:^| )(?:${SHARE}s? ?(?:index|id|no|num|number)?|index|idx)$`);
const COUNT_KEY = new RegExp(
  `^(?:total|count)$|(?:${SHARE}|node)s? ?(?:total|count)$|(?:^| )(?:total|num|n|number of) ?(?:${SHARE}|node)s?$`,
);
const PLURAL_KEY = new RegExp(`${SHARE}s$`);
const SHARD = /^(\d+)(?:\/(\d+))?$/;

export interface MatrixEntry {
  /** What `toJSON(matrix)` gives. */
  values: unknown;
  /** From 0, and how many entries there are. */
  index?: number;
  total?: number;
}

export interface Placing {
  /** The values that name the environment. */
  environment: string[];
  /** As for `--shard`. */
  shard?: string;
  /** What the user should add to the step, where the matrix has two readings. */
  doubt?: string;
  /** A key that was taken for an environment, though its value could number a shard. */
  counter?: string;
}

interface Leaf {
  key: string;
  value: string;
}

/** `given` is the user's own word for the shard, or empty. */
export function placeInMatrix({ values, index, total }: MatrixEntry, given: string): Placing {
  const leaves = leavesOf(values, "");
  const [, number, count] = SHARD.exec(given) ?? [];
  // With one entry for each shard, whatever else the entries hold goes with the shard.
  if (leaves.length === 0 || (count && Number(count) === total)) return { environment: [] };

  const named = namedAsShard(leaves);
  const found = named.length === 1 || !given ? named : leaves.filter((leaf) => !isCount(leaf) && leaf.value === number);
  const [own] = found;
  if (!own || found.length > 1) {
    const remedy = `Give the input${given ? "" : " shard, such as 2/4, and the input"} tags with the other values`;
    const doubt = given || own ? `cannot tell which value of the matrix is the shard. ${remedy}` : undefined;
    const counter = leaves.find(({ value }) => /^\d+$/.test(value) && Number(value) <= (total ?? 0))?.key;
    return { environment: leaves.map(({ value }) => value), ...(doubt ? { doubt } : { counter }) };
  }
  const environment = leaves.filter((leaf) => leaf !== own && !isCount(leaf)).map(({ value }) => value);
  if (given) return { environment };
  // A count in the matrix does not say whether the numbers begin at 0 or 1. The entry's position does.
  const isOnlyShards = environment.length === 0 && index !== undefined && total !== undefined;
  return { environment, shard: isOnlyShards && !own.value.includes("/") ? `${index + 1}/${total}` : own.value };
}

function namedAsShard(leaves: Leaf[]): Leaf[] {
  const named = leaves.filter(({ key, value }) => {
    const [, number, count] = SHARD.exec(value) ?? [];
    if (count) return Number(number) <= Number(count);
    return number !== undefined && NUMBER_KEY.test(key) && !COUNT_KEY.test(key);
  });
  // `shards` alone numbers them, and beside `shard` it counts them.
  const singular = named.filter(({ key }) => !PLURAL_KEY.test(key));
  return singular.length > 0 ? singular : named;
}

function isCount({ key, value }: Leaf): boolean {
  return /^\d+$/.test(value) && (COUNT_KEY.test(key) || PLURAL_KEY.test(key));
}

function leavesOf(value: unknown, key: string): Leaf[] {
  if (Array.isArray(value) || isRecord(value))
    return Object.entries(value).flatMap(([name, inner]) => leavesOf(inner, `${key} ${name}`));
  const words = key.replace(/(?<=[a-z])(?=[A-Z])|[-_]/g, " ").toLowerCase();
  return value === null || value === "" ? [] : [{ key: words.trim(), value: String(value) }];
}
