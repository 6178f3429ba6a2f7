import { buffer } from "node:stream/consumers";
import { quote } from "../../base/text.ts";
import { detectFacts } from "../../config/context.ts";
import type { Runtime } from "../../config/runtime.ts";
import { itemsIn } from "../../insights/split/item-list.ts";
import { planRemarks, planShards, type Shard } from "../../insights/split/plan.ts";
import { readTimings } from "../../insights/split/timings-file.ts";
import { badInput, usageError } from "../../model/errors.ts";
import { type Action, runtimeOf } from "../command.ts";
import { flag } from "../flags.ts";

const MOST_SHARDS = 1000;

interface Flags {
  timings: string;
  null?: boolean;
}

export const command: Action<Flags> = {
  options: [
    flag("--timings <file>", "from ci-metrics timings; every shard needs the same file").makeOptionMandatory(),
    flag("--shard <n/count>", "such as 2/4 (default: what the CI provider says) [CI_METRICS_SHARD]"),
    flag("--null", "end each item with NUL, for xargs -0").conflicts("json"),
    flag("--json", "print the plan of all shards as JSON"),
  ],
  examples: [
    "git ls-files '*.test.js' | ci-metrics split --timings t.json --shard 2/4",
    "split --timings t.json --shard 1/4 --json < test-files.txt",
  ],
  async run(call) {
    const { flags, terminal } = call;
    const runtime = await runtimeOf(call);
    const { shard, shards } = await shardOf(runtime);
    const timings = await readTimings(runtime.settings.resolvePath(flags.timings), flags.timings);
    if (process.stdin.isTTY)
      throw usageError("there is no list of items", "Pipe the test files in, as from git ls-files '*.test.js'.");
    const items = itemsIn(await buffer(process.stdin));
    const broken = flags.null || flags.json ? undefined : items.find((item) => /[\r\n]/.test(item));
    if (broken) throw badInput(`the item ${quote(broken)} has a line break`, "Give --null, and read it with xargs -0.");

    const plan = planShards(items, timings, shards);
    const own = plan.shards[shard - 1] as Shard;
    for (const remark of planRemarks(plan, own)) terminal.notice(remark);
    if (flags.json) terminal.json({ shard, ...plan });
    else await terminal.raw(own.items.map((item) => item + (flags.null ? "\0" : "\n")).join(""));
  },
};

/** A shard that the user numbers must not borrow the provider's count: if the two differ, some tests run nowhere. */
async function shardOf({ settings, secrets, log }: Runtime): Promise<{ shard: number; shards: number }> {
  settings.parsed("shard", "the shard and their count, such as 2/4", (text) => /^\d+\/0*[1-9]\d*$/.exec(text)?.[0]);
  const { shard, shards } = (await detectFacts({ settings, secrets, log, repository: undefined })).facts;
  const remedy = `Give --shard N/COUNT, such as 2/4, with N from 1 to COUNT, and at most ${MOST_SHARDS} shards.`;
  if (shard === undefined) throw usageError("no shard is given, and no CI provider names one", remedy);
  if (shards === undefined) throw usageError(`this is shard ${shard}, but the number of shards is unknown`, remedy);
  if (shard < 1 || shard > shards || shards > MOST_SHARDS) throw usageError(`the shard is ${shard}/${shards}`, remedy);
  return { shard, shards };
}
