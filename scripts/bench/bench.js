// `npm run bench [NAME...]` prints the tables of docs/performance.md and docs/report.md. Each name is a file here.
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { node } from "./harness.js";

const ALL = ["push", "influxdb", "memory", "formats", "coverage", "growth", "history", "explain", "slower", "split"];

const names = process.argv.length > 2 ? process.argv.slice(2) : ALL;
console.log(`Node ${execFileSync(node, ["--version"]).toString().trim()}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of names) await (await import(`./${name}.js`)).default();
