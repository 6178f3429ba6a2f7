import { ingest } from "../../dist/index.js";
import { junit, lcov } from "./reports.js";

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** `{ a: "PFP", b: "PPP" }` as three builds' tests. A dot is a build without that test. */
export function columns(results) {
  const length = Math.max(...Object.values(results).map((letters) => letters.length));
  return Array.from({ length }, (_, at) => ({
    tests: Object.fromEntries(
      Object.entries(results).flatMap(([name, letters]) =>
        letters[at] && letters[at] !== "." ? [[name, letters[at]]] : [],
      ),
    ),
  }));
}

/** Commits builds through the built API, an hour apart and the last an hour ago, as `c0`, `c1` and so on of `main`. */
export async function addBuilds(place, builds, common = {}) {
  const now = Date.now();
  for (const [index, build] of builds.entries()) {
    const { tests, coverage, env, ago = (builds.length - index) * HOUR, ...options } = { ...common, ...build };
    const paths = [
      tests && place.write("history/junit.xml", junit(tests)),
      coverage && place.write("history/lcov.info", lcov(coverage)),
    ];
    const defaults = {
      branch: "main",
      commit: `c${index}`,
      runId: `r${index}`,
      time: new Date(now - ago).toISOString(),
    };
    await ingest(paths.filter(Boolean), { cwd: place.dir, env: { ...place.env, ...env }, ...defaults, ...options });
  }
}
