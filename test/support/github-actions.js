// No GitHub can run here, so this answers as its OpenAPI description of runs, jobs, artifacts and pull requests says.
import { httpServer } from "./index.js";
import { zipOf } from "./zip.js";

export const GITHUB_TOKEN = "t3st-github-t0ken";
export const FORK = { id: 2, full_name: "stranger/shop" };
const MOST_RUNS = 1000;
const iso = (ms) => new Date(ms).toISOString().replace(/\.\d+/, "");

/**
 * `runs` are `{ id, time, jobs, artifacts }`, and may override any other key. `reruns` are the seconds after `time` at
 * which further attempts began, and `pull` is `{ number, base }` of a pull request that the run does not list.
 *
 * A job has a name and may override any key. It may have a `log`, and `times`: the seconds after its run's at which it
 * was created, started and completed. An artifact has a name and may override any key. It has `files` by name, or its
 * bytes as `content`, and was uploaded `after` so many seconds.
 */
export async function githubActions(runs, interfere = () => undefined) {
  const repository = { id: 1, full_name: "acme/shop" };
  const runOf = ({ jobs: _j, artifacts: _a, pull: _p, reruns = [], time, ...run }, attempt = reruns.length + 1) => ({
    run_attempt: attempt,
    run_number: run.id,
    event: "push",
    head_branch: "main",
    head_sha: `sha${run.id}`,
    path: ".github/workflows/ci.yml",
    created_at: iso(time),
    run_started_at: iso(time + (reruns[attempt - 2] ?? 0) * 1000),
    repository,
    head_repository: repository,
    pull_requests: [],
    ...run,
  });
  const jobsOf = ({ id, time, jobs = [] }) =>
    jobs.map(({ times = [0, 2, 62], ...job }, index) => {
      const [created_at, started_at, completed_at] = times.map((after) =>
        after === null ? null : iso(time + after * 1000),
      );
      const defaults = { run_attempt: 1, status: "completed", conclusion: "success", runner_name: "r1", steps: [{}] };
      return { id: id * 1000 + index, ...defaults, created_at, started_at, completed_at, ...job };
    });
  const artifactsOf = (run) =>
    (run.artifacts ?? []).map(({ after = 60, files, content, ...artifact }, index) => {
      const { id, head_repository: head, head_branch, head_sha } = runOf(run);
      return {
        id: id * 1000 + index,
        size_in_bytes: content?.length ?? 1000,
        expired: false,
        created_at: iso(run.time + after * 1000),
        workflow_run: { id, repository_id: 1, head_repository_id: head?.id, head_branch, head_sha },
        bytes: () => content ?? (files && zipOf(files)),
        ...artifact,
      };
    });
  const newestFirst = (artifacts) => artifacts.sort((a, b) => b.created_at.localeCompare(a.created_at) || b.id - a.id);
  const pullsFrom = (head) =>
    runs.flatMap(({ pull, ...run }) => {
      const { head_repository: source, head_branch: branch } = runOf(run);
      if (!pull || head !== `${source.full_name.split("/")[0]}:${branch}`) return [];
      const [created_at, closed_at] = [iso(run.time - 2000), iso(run.time + 600_000)];
      return { id: pull.number, number: pull.number, base: { ref: pull.base }, created_at, closed_at };
    });
  const fileAt = (path) =>
    path.endsWith("/logs")
      ? runs.flatMap(jobsOf).find(({ id }) => path.endsWith(`/jobs/${id}/logs`))?.log
      : runs
          .flatMap(artifactsOf)
          .find(({ id, expired }) => !expired && path.endsWith(`/artifacts/${id}/zip`))
          ?.bytes();
  const storage = await httpServer(({ path }) => ({ body: fileAt(path) }));

  const answer = ({ path, query, headers }) => {
    const page = (key, items, most = items.length) => {
      const [number, size] = [Number(query.page ?? 1), Math.min(Number(query.per_page ?? 30), 100)];
      const next = `<${server.url}/repositories/1?${new URLSearchParams({ ...query, page: number + 1 })}>; rel="next"`;
      const listed = items.slice(0, most);
      return {
        headers: number * size < listed.length ? { link: `<${server.url}/?page=1>; rel="first", ${next}` } : {},
        body: { total_count: items.length, [key]: listed.slice((number - 1) * size, number * size) },
      };
    };
    const notFound = { status: 404, body: { message: "Not Found" } };
    if (!headers.authorization) return notFound;
    if (headers.authorization !== `Bearer ${GITHUB_TOKEN}`)
      return { status: 401, body: { message: "Bad credentials" } };
    const [, rest, id] = /^\/repos\/acme\/shop((?:\/actions\/runs\/(\d+))?.*)$/.exec(path) ?? [];
    const run = runs.find((candidate) => String(candidate.id) === id);
    if (rest === "") return { body: { ...repository, default_branch: "stable" } };
    if (rest === "/pulls") return { body: pullsFrom(query.head).filter(() => query.state === "all") };
    if (rest === "/actions/artifacts") return page("artifacts", newestFirst(runs.flatMap(artifactsOf)));
    if (rest === "/actions/runs") {
      const [from, to = Number.POSITIVE_INFINITY] = query.created.replace(">=", "").split("..").map(Date.parse);
      const within = runs.filter(({ time }) => Date.parse(iso(time)) >= from && Date.parse(iso(time)) <= to);
      const listed = within.map((one) => runOf(one)).filter((one) => !query.branch || one.head_branch === query.branch);
      return page("workflow_runs", listed.reverse(), MOST_RUNS);
    }
    if (run && rest.endsWith("/artifacts")) return page("artifacts", newestFirst(artifactsOf(run)));
    if (run && !rest.endsWith("/jobs")) return { body: runOf(run, Number(rest.split("/attempts/")[1]) || undefined) };
    if (run) {
      const latest = Math.max(...jobsOf(run).map((job) => job.run_attempt));
      return page(
        "jobs",
        jobsOf(run).filter((job) => query.filter === "all" || job.run_attempt === latest),
      );
    }
    if (!/\/(?:logs|zip)$/.test(rest)) return notFound;
    return fileAt(path) === undefined ? 410 : { status: 302, headers: { location: `${storage.url}${path}?sig=a` } };
  };
  const server = await httpServer((request) => interfere(request, () => answer(request)) ?? answer(request));
  const env = { GITHUB_ACTIONS: "true", GITHUB_API_URL: server.url, GITHUB_REPOSITORY: "acme/shop", GITHUB_TOKEN };
  return Object.assign(server, { env, storage });
}
