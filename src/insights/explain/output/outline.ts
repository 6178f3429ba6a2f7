// An explanation as people read it, in no form yet. Text and Markdown each draw the same outline.
import { groupBy } from "../../../base/collections.ts";
import { plural } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import type { TestIdentity } from "../../../model/test-result.ts";
import type { TestEntry } from "../../history/where.ts";
import { jobName } from "../../history/where.ts";
import { percent, seconds, shortCommit } from "../../render/values.ts";
import type { ExplainedJob, Explanation, FailedTest } from "../explanation.ts";
import { failureLines, wordsOf } from "./failure-lines.ts";

const MESSAGE_LINES = 12;
/** Of the tests that share a cause. */
const NAMED_TESTS = 5;
/** Two failures may well differ in just the values that their cause leaves out. */
const FEWEST_TO_GROUP = 3;
const LISTED_CHANGES = 10;

export interface Item {
  /** Our own words, such as "flaky". */
  label?: string;
  /** Of a test or a job. */
  name?: string;
  /** Sentences that come before all else. */
  leads?: string[];
  /** Its lines. */
  message?: string[];
  /** Files, owners and jobs. */
  places?: string[];
  /** The tests that the item stands for, if they are several, or that its job lacks. */
  tests?: string[];
  moreTests?: number;
  remarks?: string[];
  links?: string[];
}

export interface Part {
  title: string;
  /** The reader has to act on it. */
  isUrgent?: boolean;
  items: Item[];
  /** Says what is left out. */
  rest?: string;
}

/** No part has more than `most` items. */
export function outlineOf(explanation: Explanation, most: number): Part[] {
  const { failures, jobs, against, missing_jobs } = explanation;
  const isOneJob = jobs.length === 1;
  const isOneProject = jobs.every(({ project }) => project === jobs[0]?.project);
  const nameOfJob = (where: ExplainedJob | TestEntry): string =>
    `${isOneProject ? "" : `${where.project}: `}${jobName(where)}`;
  const jobsOf = (entry: TestEntry): string[] => (isOneJob ? [] : [nameOfJob(entry)]);

  const part = <T>(title: string, all: T[], itemOf: (one: T) => Item, limit = most): Part => ({
    title,
    items: all.slice(0, limit).map(itemOf),
    rest: all.length > limit ? `And ${all.length - limit} more; explain --json lists all.` : undefined,
  });
  const changed = (title: string, tests: TestEntry[]): Part =>
    part(
      `${title} (${tests.length})`,
      tests,
      (test) => ({ name: testName(test), places: jobsOf(test) }),
      Math.min(most, LISTED_CHANGES),
    );

  const news = failures.filter(({ kind }) => kind === "new");
  const known = (title: string, areExcused: boolean): Part => {
    const all = failures.filter(({ kind, excused }) => kind !== "new" && excused === areExcused);
    const groups = [...groupBy(all, ({ cause, evidence }) => `${cause} ${evidence}`).values()];
    return { ...part(`${title} (${all.length})`, groups, (some) => knownItem(some, jobsOf)), isUrgent: !areExcused };
  };
  // Failures without a message have no known cause in common.
  const byCause = [
    ...groupBy(news, (failure) => (failure.message === null ? failure : failure.cause)).values(),
  ].flatMap((some) => (some.length < FEWEST_TO_GROUP ? some.map((one): Failures => [one]) : [some]));
  const broken = jobs.filter(({ gaps }) => gaps.length > 0);
  const gapItem = (job: ExplainedJob): Item => ({
    name: nameOfJob(job),
    ...listed(job.gaps.flatMap(({ tests = [] }) => tests)),
    leads: job.gaps.slice(0, NAMED_TESTS).map(({ text }) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`),
    links: job.url ? [job.url] : [],
  });
  const parts = [
    { ...part("Not a whole run", broken, gapItem), isUrgent: true },
    {
      ...part(`New failures (${news.length})`, byCause, (some) => newItem(some, jobsOf)),
      isUrgent: true,
    },
    known("Known, but not excused", false),
    known("Excused", true),
    changed("Fixed", explanation.fixed),
    changed("Added", explanation.added),
    changed("Removed", explanation.removed),
    part(`Jobs of ${against} that sent nothing`, missing_jobs, (name) => ({ name })),
    part(
      `Compared with ${against}`,
      jobs.filter((job) => job.base && measuresOf(job)),
      (job) => ({ name: nameOfJob(job), remarks: [measuresOf(job)] }),
    ),
  ];
  return parts.filter(({ items, rest }) => items.length > 0 || rest);
}

type Failures = [FailedTest, ...FailedTest[]];
type JobsOf = (entry: TestEntry) => string[];

function newItem(failures: Failures, jobsOf: JobsOf): Item {
  const distinct = (valuesOf: (failure: FailedTest) => string[]): string[] =>
    atMost([...new Set(failures.flatMap(valuesOf))]);
  const isOne = failures.length === 1;
  const isInAll = ({ file, line }: { file: string; line: number }): boolean =>
    failures.every(({ place }) => place.some((frame) => frame.file === file && frame.line === line));
  return {
    ...(isOne
      ? { name: testName(failures[0]) }
      : { label: `${failures.length} failures with one cause`, ...listed(failures) }),
    message: failureLines({ ...failures[0], place: failures[0].place.filter(isInAll) }, MESSAGE_LINES),
    places: [...distinct(({ file }) => (file ? [file] : [])), ...distinct(({ owners }) => owners), ...distinct(jobsOf)],
    remarks: remarksOf(failures),
    links: [...new Set(failures.flatMap(({ url }) => url ?? []))].slice(0, NAMED_TESTS),
  };
}

function knownItem(failures: Failures, jobsOf: JobsOf): Item {
  const [first] = failures;
  const kind = first.kind.replace("_", " ");
  return {
    ...(failures.length === 1
      ? { label: kind, name: testName(first) }
      : { label: `${failures.length} ${kind}`, ...listed(failures) }),
    message: wordsOf(first, 1),
    places: atMost([...new Set(failures.flatMap(jobsOf))]),
    remarks: remarksOf(failures),
  };
}

function remarksOf(failures: Failures): string[] {
  if (failures.length === 1) return [failures[0].evidence];
  const groups = [...groupBy(failures, ({ evidence }) => evidence)].slice(0, NAMED_TESTS);
  return groups.map(
    ([evidence, { length }]) => `${length === failures.length ? "Each" : `${length} of them`}: ${evidence}`,
  );
}

function listed(tests: TestIdentity[]): Pick<Item, "tests" | "moreTests"> {
  const names = [...new Set(tests.map(testName))];
  return { tests: names.slice(0, NAMED_TESTS), moreTests: Math.max(names.length - NAMED_TESTS, 0) };
}

function atMost(values: string[]): string[] {
  return values.length > NAMED_TESTS
    ? [...values.slice(0, NAMED_TESTS - 1), `${values.length - NAMED_TESTS + 1} more`]
    : values;
}

/** Such as "120 tests (+2) in 41 s (-3 s), coverage 81% (-0.4 points), against a1b2c3d4". */
function measuresOf({ tests, duration_seconds: duration, coverage, base }: ExplainedJob): string {
  const change = (now: number, before: number | null | undefined, format: (size: number) => string): string => {
    if (before === null || before === undefined) return "";
    const size = format(Math.abs(now - before));
    return Number.parseFloat(size) === 0 ? "" : ` (${now > before ? "+" : "-"}${size})`;
  };
  const points = (share: number): string => `${Number((share * 100).toFixed(2))} points`;
  const measures = [
    tests !== null && plural(tests, "test") + change(tests, base?.tests, String),
    duration !== null && seconds(duration) + change(duration, base?.duration_seconds, seconds),
    coverage !== null && `coverage ${percent(coverage)}${change(coverage, base?.coverage, points)}`,
  ].filter(Boolean);
  return measures.length === 0
    ? ""
    : `${measures.join(", ")}${base?.commit ? `, against ${shortCommit(base.commit)}` : ""}`;
}
