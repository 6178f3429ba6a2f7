// What `split` of a very long list costs beyond starting the program.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { folder, ratio, row, seconds, singleFile } from "./harness.js";
import { inTurn, timed } from "./measure.js";

const ITEMS = 50_000;
const paths = Array.from({ length: ITEMS }, (_, n) => `packages/p${n % 200}/tests/area${n % 37}/test_${n}.py`);
const timesBy = (nameOf) => Object.fromEntries(paths.map((path, n) => [nameOf(path), (n * 7919) % 9973]));
const asClass = (path) => `${path.slice(0, -3).replaceAll("/", ".")}.TestIt`;

const CASES = {
  "As they are listed": [paths, { files: timesBy((path) => path) }],
  "From another folder": [paths.map((path) => `/home/ci/shop/${path}`), { files: timesBy((path) => path) }],
  "As classes": [paths, { classes: timesBy(asClass) }],
};

export default async function split() {
  row(`The timings name the ${ITEMS} items`, "`split`", "`--version`", "Ratio");
  row(...Array(4).fill("---"));
  // Through a shell, for its `<`.
  const run = (args) => timed(folder, ["sh", "-c", 'exec "$@" < items.txt', "sh", ...singleFile, ...args.split(" ")]);
  for (const [title, [items, times]] of Object.entries(CASES)) {
    writeFileSync(join(folder, "items.txt"), items.join("\n"));
    writeFileSync(join(folder, "timings.json"), JSON.stringify({ version: 1, files: {}, classes: {}, ...times }));
    const command = "split --timings timings.json --shard 2/16";
    if (JSON.parse((await run(`${command} --json`)).stdout).timed !== ITEMS) throw new Error("an item has no time");
    const [own, bare] = await inTurn(7, [() => run(command), () => run("--version")]);
    row(title, seconds(own), seconds(bare), ratio(own, bare));
  }
}
