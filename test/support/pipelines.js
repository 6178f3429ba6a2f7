// Draws pipelines whose truth is known, and the ingests that each provider's jobs would make of them.
const SHA = (number) => `${number}`.padStart(40, "a");
const range = (length) => Array.from({ length }, (_, at) => at);

/** Each takes the pipeline's number, whether it is the pull request's, and one execution of a job. */
const PROVIDERS = {
  github: (number, isRequest, { attempt }) => ({
    GITHUB_ACTIONS: "true",
    GITHUB_JOB: "test",
    GITHUB_RUN_ID: `${number}`,
    GITHUB_RUN_ATTEMPT: `${attempt}`,
    GITHUB_SHA: SHA(number),
    GITHUB_REF: isRequest ? "refs/pull/7/merge" : "refs/heads/main",
    ...(isRequest && { GITHUB_EVENT_NAME: "pull_request", GITHUB_HEAD_REF: "topic", GITHUB_BASE_REF: "main" }),
  }),
  // It counts no attempts here, and one `job` setting stands for all entries.
  gitlab: (number, isRequest, { id, entry, shard, shards }) => ({
    GITLAB_CI: "true",
    CI_METRICS_JOB: "test",
    CI_JOB_NAME: `test:${entry}${shards > 1 ? ` ${shard}/${shards}` : ""}`,
    CI_JOB_ID: `${1000 * number + id}`,
    CI_PIPELINE_ID: `${number}`,
    CI_COMMIT_SHA: SHA(number),
    ...(isRequest
      ? { CI_MERGE_REQUEST_IID: "7", CI_MERGE_REQUEST_SOURCE_BRANCH_NAME: "topic" }
      : { CI_COMMIT_BRANCH: "main" }),
  }),
  // Each stage of a pull request makes a merge commit of its own, and the user numbers the attempts.
  jenkins: (number, isRequest, { id, attempt }) => ({
    JENKINS_URL: "http://127.0.0.1/",
    BUILD_NUMBER: `${number}`,
    CI_METRICS_ATTEMPT: `${attempt}`,
    GIT_COMMIT: SHA(isRequest ? 1000 + id : number),
    ...(isRequest
      ? { JOB_NAME: "shop/PR-7", BRANCH_NAME: "PR-7", CHANGE_ID: "7", CHANGE_BRANCH: "topic", CHANGE_TARGET: "main" }
      : { JOB_NAME: "shop/main", BRANCH_NAME: "main" }),
  }),
  none: (number, isRequest) => ({
    CI: "true",
    CI_METRICS_BRANCH: isRequest ? "topic" : "main",
    CI_METRICS_COMMIT: SHA(number),
  }),
};

/**
 * Two green pipelines of main and one of a pull request, as `ingests` in their order of arrival. `truth` is `red`,
 * `green`, or `either` where the jobs cannot be told apart or a whole job never reported.
 */
export function drawPipeline(random) {
  const chance = (share) => random.next() < share;
  const shuffled = (items) =>
    items
      .map((item) => [random.next(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const provider = random.pick(Object.keys(PROVIDERS));
  // With no run id, a second result of a test is by definition a rerun, so such a matrix needs its tags.
  const matrix = random.pick([
    "single",
    "tagged",
    "packages",
    ...(provider === "none" ? [] : ["untagged", "untagged"]),
  ]);
  const [entries, shards, testsMove] = [matrix === "single" ? ["a"] : ["a", "b"], 1 + random.below(3), chance(0.4)];
  const parts = entries.flatMap((entry) => range(shards).map((at) => ({ entry, shard: at + 1, shards })));
  const testsOf = ({ entry, shard }, attempt) =>
    range(9)
      .filter((test) => (test + (testsMove && test < 4 ? attempt : 0)) % shards === shard - 1)
      .map((test) => `${matrix === "packages" ? entry : "t"}${test}`);
  const ingestOf = (number, job, tests, exitCode) => ({
    env: {
      ...PROVIDERS[provider](number, number === 3, job),
      ...(shards > 1 && { CI_METRICS_SHARD: `${job.shard}/${shards}` }),
    },
    tags: matrix === "tagged" ? { os: job.entry } : {},
    tests,
    exitCode,
  });

  const green = (part) => Object.fromEntries(testsOf(part, 1).map((test) => [test, "P"]));
  const base = [1, 2].flatMap((number) =>
    parts.map((part, id) => ingestOf(number, { ...part, id, attempt: 1 }, green(part), 0)),
  );
  const [latest, ends, attempts] = [new Map(), new Map(), []];
  let [id, isEachWhole, hasLostAny] = [0, true, false];
  for (let attempt = 1, last = 1 + random.below(3); attempt <= last; attempt++) {
    const isRed = (part) =>
      ends.get(part) !== "ended" || testsOf(part, attempt - 1).some((test) => latest.get(part.entry + test) === "F");
    const which = attempt === 1 ? () => true : random.pick([() => true, isRed, isRed, () => chance(0.5)]);
    const sent = parts.filter(which).filter(() => !chance(0.07));
    isEachWhole &&= sent.length === parts.length;
    hasLostAny ||= attempt === 1 && sent.length < parts.length;
    const ingests = sent.map((part) => {
      const isKilled = chance(0.07);
      const ran = testsOf(part, attempt).slice(0, isKilled ? random.below(3) : undefined);
      const tests = Object.fromEntries(ran.map((test) => [test, chance(attempt === 1 ? 0.08 : 0.02) ? "F" : "P"]));
      for (const test of ran) latest.set(part.entry + test, tests[test]);
      ends.set(part, isKilled ? "killed" : "ended");
      isEachWhole &&= !isKilled;
      hasLostAny ||= isKilled;
      const exitCode = isKilled ? 137 : Number(Object.values(tests).includes("F"));
      return ingestOf(3, { ...part, id: id++, attempt }, ran.length > 0 ? tests : undefined, exitCode);
    });
    attempts.push(shuffled(ingests));
  }

  const isSilent = (entry) => parts.every((part) => part.entry !== entry || !ends.has(part));
  const isRed =
    [...latest.values()].includes("F") || parts.some((part) => ends.get(part) !== "ended" && !isSilent(part.entry));
  // Where two packages share a job's name and their shards' numbers, a run without tests may be either's.
  const isBlurred = matrix === "packages" && shards > 1 && provider !== "gitlab" && hasLostAny;
  const isHidden = isBlurred && provider === "none";
  const hasNames = provider === "gitlab" || matrix === "single" || matrix === "tagged";
  const hasAttempts = provider === "github" || provider === "jenkins";
  const canBeTold =
    !isBlurred &&
    latest.size === 9 * entries.length &&
    (isEachWhole ||
      ((hasNames || (matrix === "packages" && hasAttempts && !testsMove)) && (hasAttempts || !testsMove)));
  const own = provider === "none" ? attempts.flat() : shuffled(attempts.flat());
  return {
    shape: `${provider}, ${matrix}, ${shards} shards${testsMove ? ", tests move" : ""}`,
    ingests: [...base, ...own],
    gate: PROVIDERS[provider](3, true, { id: 99, attempt: attempts.length, entry: "gate", shards: 1 }),
    truth: own.length === 0 || isHidden ? "either" : isRed ? "red" : canBeTold ? "green" : "either",
  };
}
