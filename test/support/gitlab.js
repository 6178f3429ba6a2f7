// No GitLab can run here, so this answers as the Jobs, Pipelines and REST API pages of its documentation say.
import { httpServer } from "./index.js";

export const GITLAB_TOKEN = "glpat-t3st-t0ken";

/** `pipelines` are `{ id, ref, time, jobs, isChild }`; each job has a name and may override any key, or have a `log`. */
export async function gitlab(pipelines, interfere = () => undefined) {
  const jobsOf = ({ id, ref = "main", time, jobs }) =>
    jobs.map((job, index) => ({
      id: id * 1000 + index,
      status: "success",
      created_at: new Date(time).toISOString(),
      duration: 60,
      queued_duration: 1.5,
      ref,
      tag: false,
      pipeline: { id, sha: `sha${id}` },
      ...job,
    }));

  const server = await httpServer((request) => {
    const { path, query, headers } = request;
    const page = (items) => {
      const [number, size] = [Number(query.page ?? 1), Math.min(Number(query.per_page ?? 20), 100)];
      return {
        headers: { "x-next-page": number * size < items.length ? String(number + 1) : "" },
        body: items.slice((number - 1) * size, number * size),
      };
    };
    const answer = () => {
      const [, rest] = /^\/api\/v4\/projects\/(?:42|acme%2Fshop)(.*)$/.exec(path) ?? [];
      if (headers["private-token"] !== GITLAB_TOKEN) return headers["private-token"] ? 401 : 404;
      if (rest === "") return { body: { path_with_namespace: "acme/shop", default_branch: "main" } };
      if (rest === "/pipelines") {
        return page(
          pipelines
            .filter(
              ({ time, isChild = false }) =>
                time > Date.parse(query.updated_after) && isChild === (query.source === "parent_pipeline"),
            )
            .map(({ id }) => ({ id })),
        );
      }
      const pipeline = pipelines.find(({ id }) => rest === `/pipelines/${id}/jobs`);
      if (pipeline) {
        const isLatest = (job, index, all) => all.findLastIndex(({ name }) => name === job.name) === index;
        return page(
          jobsOf(pipeline)
            .filter((...args) => query.include_retried === "true" || isLatest(...args))
            .reverse(),
        );
      }
      const log = pipelines.flatMap(jobsOf).find(({ id }) => rest === `/jobs/${id}/trace`)?.log;
      return log === undefined ? 404 : { body: log };
    };
    return interfere(request, answer) ?? answer();
  });
  const env = {
    GITLAB_CI: "true",
    CI_API_V4_URL: `${server.url}/api/v4`,
    CI_PROJECT_ID: "42",
    CI_PROJECT_PATH: "acme/shop",
    CI_DEFAULT_BRANCH: "main",
    CI_METRICS_GITLAB_TOKEN: GITLAB_TOKEN,
  };
  return Object.assign(server, { env });
}
