// How long each test file takes, by the latest builds of the default branch.
import { entryOf, groupBy } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { mean, median } from "../../base/statistics.ts";
import { LAST_MOMENT, SECOND } from "../../base/time.ts";
import { USUAL_DEFAULT_BRANCHES } from "../../config/branch-name.ts";
import { numberField } from "../../line-protocol/fields.ts";
import { type Build, OUTCOME, type Stream, testsRunIn } from "../../model/history.ts";
import { gapsOf } from "../history/gaps.ts";
import { type History, USUAL_PERIOD } from "../history/history.ts";
import { suiteOf } from "../history/suites.ts";
import type { Timings } from "./timings-file.ts";

/** Of each job. More are read than are used, to find those in which a file ran in full. */
const BUILDS_READ = 10;
const BUILDS_USED = 5;

export interface TimingsRequest {
  since?: number;
  until?: number;
  /** Whether the history is already limited to the branch that the user asked for. */
  hasBranch: boolean;
  defaultBranch: string | undefined;
}

/** What a file or class did in one build. */
interface Sample {
  kind: keyof Timings;
  name: string;
  seconds: number;
  passed: number;
}

export async function measureTimings(history: History, request: TimingsRequest, now: number): Promise<Timings> {
  const { since, until } = request;
  const streamsFrom = async (from: number): Promise<Stream[]> =>
    chosenStreams(history.streamsOf(await history.runs({ from, to: until ?? LAST_MOMENT })), request);
  let streams = await streamsFrom(since ?? Math.max((until ?? now) - USUAL_PERIOD, 0));
  // Old times are better than none.
  if (streams.length === 0 && since === undefined) streams = await streamsFrom(0);

  const ofJobs: Sample[][] = [];
  for (const stream of streams) {
    const reader = history.testReader([stream]);
    await reader.readAll(stream.builds);
    await reader.suites.read(stream.builds);
    const suites = await suiteSeconds(history, stream.builds);
    const samples = stream.builds.flatMap((build, at) => samplesOf(build, stream, suites[at] ?? new Map()));
    ofJobs.push(withoutQuickFailures([...groupBy(samples, keyOf).values()].map(typical)));
  }
  const timings: Timings = { files: new Map(), classes: new Map() };
  for (const own of groupBy(ofJobs.flat(), keyOf).values()) {
    // Further digits are noise, and would change every line of a committed file.
    const time = Number((mean(own.map(({ seconds }) => seconds)) * SECOND).toPrecision(2));
    timings[own[0].kind].set(own[0].name, Math.min(Math.round(time), Number.MAX_SAFE_INTEGER));
  }
  return timings;
}

function chosenStreams(all: Stream[], { hasBranch, defaultBranch }: TimingsRequest): Stream[] {
  const streams = all
    .map((stream) => ({ ...stream, builds: usableBuilds(stream.builds).slice(-BUILDS_READ) }))
    .filter(({ builds }) => builds.length > 0);
  if (hasBranch) return streams;
  const branch = [defaultBranch, ...USUAL_DEFAULT_BRANCHES].find((name) =>
    streams.some(({ tags }) => tags.branch === name),
  );
  // Builds from outside a repository have no branch at all.
  return streams.filter(({ tags, ref, pullRequest }) => (branch ? tags.branch === branch : !ref && !pullRequest));
}

/** A missing shard cuts no file short. Some jobs never end cleanly, as when a coverage limit fails each build. */
function usableBuilds(builds: Build[]): Build[] {
  const gapKinds = (build: Build): string[] => gapsOf(build, undefined).map(({ kind }) => kind);
  const finished = builds.filter((build) => testsRunIn(build) > 0 && !gapKinds(build).includes("killed"));
  const clean = finished.filter((build) => gapKinds(build).every((kind) => kind === "shard"));
  return clean.length > 0 ? clean : finished;
}

/** For each build, its suites' own times, with imports and hooks where the report gives them. */
async function suiteSeconds(history: History, builds: Build[]): Promise<Map<string, number>[]> {
  const runs = builds.flatMap((build) => build.runs.filter(({ counts }) => counts));
  const pointsByRun = groupBy(await history.pointsOf(runs, "ci_suite"), ([, run]) => run);
  return builds.map((build) => {
    const byShard = new Map<string, Map<number | undefined, number>>();
    for (const [{ tags, fields }, { shard }] of build.runs.flatMap((run) => pointsByRun.get(run) ?? [])) {
      const seconds = numberField(fields, "elapsed_seconds") ?? numberField(fields, "duration_seconds") ?? 0;
      entryOf(byShard, tags.suite ?? "", () => new Map()).set(shard, seconds);
    }
    return new Map(Array.from(byShard, ([suite, times]) => [suite, sum(times.values())]));
  });
}

function samplesOf(build: Build, stream: Stream, suites: Map<string, number>): Sample[] {
  const bySuite = new Map<string, Sample[]>();
  for (const [index, test] of stream.tests.entries()) {
    const outcome = build.outcomes[index] ?? 0;
    if (!(outcome & (OUTCOME.passed | OUTCOME.failed)) || build.suites.replayed.has(suiteOf(stream, index))) continue;
    entryOf(bySuite, test.suite, (): Sample[] => []).push({
      kind: test.file ? "files" : "classes",
      name: test.file || test.class || test.suite,
      seconds: build.seconds[index] ?? 0,
      passed: outcome & OUTCOME.passed ? 1 : 0,
    });
  }
  return addedUp([...bySuite].flatMap(([suite, own]) => withSuiteTime(addedUp(own), suites.get(suite))));
}

/** A suite that is one file has that file's true time. Several files share what their suite took beyond its tests. */
function withSuiteTime(samples: Sample[], suite: number | undefined): Sample[] {
  if (!suite) return samples;
  const beyond = suite - sum(samples.map(({ seconds }) => seconds));
  const share = samples.length === 1 ? beyond : Math.max(beyond, 0) / samples.length;
  return samples.map((sample) => ({ ...sample, seconds: sample.seconds + share }));
}

function addedUp(samples: Sample[]): Sample[] {
  return Array.from(groupBy(samples, keyOf).values(), (own) => ({
    ...own[0],
    seconds: sum(own.map(({ seconds }) => seconds)),
    passed: sum(own.map(({ passed }) => passed)),
  }));
}

/** Only the builds with the most passes count: one that skipped tests, or gave up early, was too quick. */
function typical(samples: [Sample, ...Sample[]]): Sample {
  const most = Math.max(...samples.map(({ passed }) => passed));
  const fullest = samples.filter(({ passed }) => passed === most).slice(-BUILDS_USED);
  return { ...samples[0], seconds: median(fullest.map(({ seconds }) => seconds)) };
}

/** A file that never passed may have stopped at its imports. Unless it is slow even so, the mean is a better guess. */
function withoutQuickFailures(samples: Sample[]): Sample[] {
  const usual = mean(samples.map(({ seconds }) => seconds));
  return samples.filter(({ passed, seconds }) => passed > 0 || seconds >= usual);
}

function keyOf({ kind, name }: Sample): string {
  return `${kind} ${name}`;
}
