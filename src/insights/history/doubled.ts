import { groupBy } from "../../base/collections.ts";
import { plural, quote } from "../../base/text.ts";
import { jobKey } from "../../model/build-context.ts";
import { type Build, isDoubled, type KnownTest, type Stream, testBuilds } from "../../model/history.ts";
import { testName } from "../../model/test-name.ts";
import { jobNameOfTags } from "./where.ts";

/** Asks for a tag, if a test has two results in one attempt. */
export function doubledWarning({ tags, tests }: Stream, build: Build): string | undefined {
  const doubled = [...(build.resultCounts?.keys() ?? [])].filter((index) => isDoubled(build, index));
  const [example] = doubled.map((index) => testName(tests[index] as KnownTest)).sort();
  return (
    example &&
    `in the job ${jobNameOfTags(tags)}, ${plural(doubled.length, "test")} came more than once in one attempt, such as ` +
      `${quote(example)}. The worse result counts, and history does not excuse it. ` +
      "Give each matrix entry or package a tag of its own, as in --tag os=linux."
  );
}

/** One for each job whose latest build has such tests. Streams of long-lived branches come first, and speak for their job. */
export function doubledWarnings(streams: Stream[]): string[] {
  return [...groupBy(streams, ({ tags }) => jobKey(tags)).values()].flatMap(([stream]) => {
    const latest = testBuilds(stream).at(-1);
    return (latest && doubledWarning(stream, latest.standing)) ?? [];
  });
}
