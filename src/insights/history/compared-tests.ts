// Reads as few results as a comparison needs. A whole history has millions, and a pull request waits for the answer.
import { plural } from "../../base/text.ts";
import { type Build, failingTests, failuresIn, testsRunIn } from "../../model/history.ts";
import type { JobComparison } from "./job-comparison.ts";
import { buildsToMatch, isMuch, lackingIn, mayFallShort } from "./shortfall.ts";
import { ResultsMissing, type TestReader } from "./test-reader.ts";

/**
 * Which results a comparison holds. With `failures`, each test that fails in the judged build, in every build, and what
 * shows whether it stopped short. With `all`, also every result of `build` and `reference`, and in the base's builds
 * the tests that only one of them has. Even with `none`, a rerun's counts are worked out from its results.
 */
export type TestDetail = "none" | "failures" | "all";

/** With more tests that one build has and the other lacks, the job runs subsets, and its latest builds tell enough. */
const MOST_CHANGED = 250;

/** What is read may change which builds are compared, so `compare` is asked again until it needs no more. */
export async function compareWithResults(
  reader: TestReader,
  compare: () => JobComparison,
  detail: TestDetail,
): Promise<JobComparison> {
  let job = compare();
  const isRerun = [job.build, job.reference].some((build) => build && build.attempts.length > 1);
  const isDoubtful = detail === "failures" && (failuresIn(job.build) > 0 || mayFallShort(job));
  if (detail !== "all" && !isRerun && !isDoubtful) return job;

  for (let isFirst = true; ; job = compare()) {
    const { build, own, base, lender, reference } = job;
    const latest = buildsToMatch(job);
    const compared = [build, reference, latest.at(-1)].flatMap((some) => some ?? []);
    if (await readInFull(reader, compared)) continue;

    const lacking = compared.flatMap((other) => lackingIn(build, other));
    const added = reference && detail === "all" ? [...failingTests(reference), ...lackingIn(reference, build)] : [];
    const changed = new Set([...lacking, ...added]);
    const hasManyChanged = changed.size > MOST_CHANGED;
    const lacksMuch = lacking.length > 0 && isMuch(new Set(lacking).size, testsRunIn(latest.at(-1) ?? build), build);
    if ((hasManyChanged || lacksMuch) && (await readInFull(reader, latest))) continue;

    const wanted = new Set([...failingTests(build), ...(hasManyChanged ? [] : changed)]);
    const builds = [...base.builds, ...own, ...(lender?.builds ?? [])];
    const isNew = await reader.readNamed(wanted, builds);
    if (isFirst || isNew) await reader.readSuites(builds, wanted);
    // No counts vouch for rows that are asked for by name. So an absence that excuses one here must be seen in full.
    const size = testsRunIn(latest.at(-1) ?? build);
    const doubtful = latest.filter(
      (other) => testsRunIn(other) >= size && lacking.some((index) => !other.outcomes[index]),
    );
    if (!(await readInFull(reader, doubtful)) && !isNew && !isFirst) return job;
    isFirst = false;
  }
}

/** Whether there was anything left to read. A test that the source has lost would pass for one that was not to run. */
async function readInFull(reader: TestReader, builds: Build[]): Promise<boolean> {
  const unread = builds.flatMap(({ attempts }) => attempts).filter(({ isRead }) => !isRead);
  const [short] = await reader.readAll(unread);
  if (short)
    throw new ResultsMissing(
      short,
      `${plural(short.run.counts?.tests ?? 0, "result")}, of which ${short.listed.size} came`,
    );
  return unread.length > 0;
}
