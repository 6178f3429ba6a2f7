import { sum } from "../../base/numbers.ts";
import { plural } from "../../base/text.ts";
import { shortCommit } from "../render/values.ts";
import type { Kind } from "./classify.ts";
import type { Explanation } from "./explanation.ts";

/** The one sentence that leads the answer, such as "1 new failure; 2 flaky, 1 already failing on main since a1b2c3d". */
export function leadSentence({ failures, jobs, against, missing_jobs, verdict }: Omit<Explanation, "summary">): string {
  if (jobs.length === 0) return `No results: ${missing_jobs.join(", ")} sent nothing`;
  const of = (kind: Kind): Explanation["failures"] => failures.filter((failure) => failure.kind === kind);
  const counted = (kind: Kind, words: string): string[] => (of(kind).length > 0 ? [`${of(kind).length} ${words}`] : []);
  const [since, ...others] = new Set(of("already_failing").map(({ since_commit }) => shortCommit(since_commit)));
  const excused = [
    ...counted("flaky", "flaky"),
    ...counted(
      "already_failing",
      `already failing on ${against}${since && others.length === 0 ? ` since ${since}` : ""}`,
    ),
    ...counted("quarantined", "quarantined"),
  ];

  const news = of("new");
  const causes = new Set(news.map(({ cause }) => cause)).size;
  const isShared = causes < news.length && news.every(({ message }) => message !== null);
  const unexcused = failures.filter(({ excused }) => !excused).length - news.length;
  const tests = sum(jobs.map((job) => job.tests ?? 0));
  const clauses = [
    jobs.some(({ gaps }) => gaps.length > 0) && "the run is not whole",
    news.length > 0 && `${plural(news.length, "new failure")}${isShared ? ` with ${plural(causes, "cause")}` : ""}`,
    verdict === "explained" && "no new failures",
    unexcused > 0 && `${plural(unexcused, "known failure")} not excused`,
    verdict === "passed" && `no failures in ${plural(tests, "test")}`,
    excused.join(", "),
    missing_jobs.length > 0 && `${plural(missing_jobs.length, "job")} sent nothing`,
  ];
  return clauses
    .filter(Boolean)
    .join("; ")
    .replace(/^[a-z]/, (letter) => letter.toUpperCase());
}
