// How often a slowdown is found in simulated series, and how often one is found that is not there.
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { alarmRates, NOISES } from "../../test/support/noisy-series.js";

const percent = (share) => `${(100 * share).toFixed(1)} %`;

export default async function slower() {
  const input = fileURLToPath(new URL("../../src/insights/report/change-point.ts", import.meta.url));
  const { output } = await build({ input, write: false });
  const { lastingRise } = await import(`data:text/javascript,${encodeURIComponent(output[0].code)}`);
  for (const [name, noise] of Object.entries(NOISES)) {
    const rates = (options) => alarmRates(lastingRise, noise, { trials: 10_000, ...options });
    const falseAlarms = [10, 40, 300].map((runs) => percent(rates({ factor: 1, runs }).alarms));
    const changes = [{ factor: 1.5 }, { factor: 2 }, { factor: 2, slower: 3 }].map(rates);
    const misses = changes.map(({ alarms }) => percent(1 - alarms));
    console.log(`| ${[name, falseAlarms.join(" / "), ...misses, percent(changes[1].exact)].join(" | ")} |`);
  }
}
