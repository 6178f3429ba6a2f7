// No GitLab can run here, so this answers as the source of its API says: lib/api/ci, and its entities and finders.
import { gzipSync } from "node:zlib";
import { httpServer } from "./index.js";
import { zipOf } from "./zip.js";

export const GITLAB_TOKEN = "glpat-t3st-t0ken";

/**
 * `pipelines` are `{ id, ref, sha, time, jobs }`. A child has `isChild`, or its `parent`'s id. That of a merge request has
 * `merge`, which overrides keys of that request.
 *
 * Each job has a name and may override any key. It may have a `log`, the `files` of its archive by name or that archive's
 * bytes as `content`, and `junit`: its `artifacts:reports:junit`, which only a GitLab that `givesReports` gives out.
 */
export async function gitlab(pipelines, interfere = () => undefined, { givesReports = false } = {}) {
  const basicOf = ({ id, ref = "main", sha = `sha${id}`, time, parent, isChild = Boolean(parent), merge }) => ({
    id,
    ref,
    sha,
    source: isChild ? "parent_pipeline" : merge ? "merge_request_event" : "push",
    updated_at: new Date(time).toISOString(),
  });
  const jobsOf = (pipeline) =>
    pipeline.jobs.map(({ files, content = files && zipOf(files), junit, ...job }, index) => {
      const stored = { archive: content, junit: junit && Buffer.concat(junit.map((report) => gzipSync(report))) };
      return {
        id: pipeline.id * 1000 + index,
        status: "success",
        created_at: new Date(pipeline.time).toISOString(),
        duration: 60,
        queued_duration: 1.5,
        ref: basicOf(pipeline).ref,
        tag: false,
        pipeline: basicOf(pipeline),
        artifacts: Object.entries({ trace: "log", ...stored }).flatMap(([type, bytes]) =>
          bytes ? { file_type: type, size: bytes.length } : [],
        ),
        bytes: (type = "archive") => stored[givesReports ? type : "archive"],
        ...job,
      };
    });
  const jobAt = (path) => pipelines.flatMap(jobsOf).find(({ id }) => path.includes(`/jobs/${id}/`));
  const storage = await httpServer(({ path, query }) => ({ body: jobAt(path).bytes(query.file_type) }));

  const server = await httpServer((request) => {
    const { path, query, headers, target } = request;
    const page = (items) => {
      const [number, size] = [Number(query.page ?? 1), Math.min(Number(query.per_page ?? 20), 100)];
      return {
        headers: { "x-next-page": number * size < items.length ? String(number + 1) : "" },
        body: items.slice((number - 1) * size, number * size),
      };
    };
    const isListed = (pipeline) =>
      !(Date.parse(pipeline.updated_at) <= Date.parse(query.updated_after)) &&
      (pipeline.source === "parent_pipeline") === (query.source === "parent_pipeline") &&
      ["ref", "sha"].every((key) => (query[key] ?? pipeline[key]) === pipeline[key]);
    const answer = () => {
      const [, rest = "?"] = /^\/api\/v4\/projects\/(?:42|acme%2Fshop)(.*)$/.exec(path) ?? [];
      if (headers["private-token"] !== GITLAB_TOKEN) return headers["private-token"] ? 401 : 404;
      if (rest === "") return { body: { path_with_namespace: "acme/shop", default_branch: "main" } };
      if (rest === "/pipelines") return page(pipelines.map(basicOf).filter(isListed));
      const merge = pipelines.find(({ ref }) => ref?.replace(/^refs\/merge-|\/\w+$/g, "") === rest.slice(7))?.merge;
      const usual = { source_branch: "topic", target_branch: "main", source_project_id: 42, target_project_id: 42 };
      if (merge) return { body: { ...usual, ...merge } };
      const pipeline = pipelines.find(({ id }) => rest.startsWith(`/pipelines/${id}/`));
      if (pipeline && rest.endsWith("/bridges")) {
        const children = pipelines.filter(({ parent }) => parent === pipeline.id);
        return page(children.map((child) => ({ id: child.id, downstream_pipeline: basicOf(child) })));
      }
      if (pipeline) {
        const isLatest = (job, index, all) => all.findLastIndex(({ name }) => name === job.name) === index;
        return page(
          jobsOf(pipeline)
            .filter((...args) => query.include_retried === "true" || isLatest(...args))
            .reverse(),
        );
      }
      const job = jobAt(rest);
      if (rest.endsWith("/artifacts") && job?.bytes(query.file_type))
        return { status: 302, headers: { location: storage.url + target } };
      return rest.endsWith("/trace") && job?.log !== undefined ? { body: job.log } : 404;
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
  return Object.assign(server, { env, storage });
}
