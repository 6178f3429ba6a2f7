import * as z from "zod/mini";
import { readEvent, type WorkflowRun } from "../../config/providers/github-event.ts";
import { runFacts } from "../../config/providers/github-run.ts";
import { type RestApi, unlessRefused } from "../../ingest/collect/rest-api.ts";
import { githubService } from "../../ingest/collect/services.ts";
import type { Environment } from "../../model/build-context.ts";
import { usageError } from "../../model/errors.ts";
import type { Comment, CommentHost } from "./thread.ts";

const ACTIONS_BOT = "github-actions[bot]";
const REMEDY =
  "Give the job the permission pull-requests: write. The token of a fork's pull request can only read; comment on those from a workflow_run job.";

const account = z.object({ login: z.string() });
const comments = z.array(z.object({ id: z.number(), body: z.nullish(z.string()), user: z.nullish(account) }));
const viewer = z.object({ data: z.nullish(z.object({ viewer: account })) });
const pulls = z.array(z.object({ id: z.number(), number: z.number(), head: z.object({ sha: z.string() }) }));

export const github: CommentHost = {
  isActive: (env) => env.GITHUB_ACTIONS === "true",
  mostBytes: 65_536,
  service(settings) {
    if (!settings.secret("githubToken")) throw usageError("there is no token", "Set GITHUB_TOKEN in the step's env.");
    if (!settings.env.GITHUB_REPOSITORY) throw usageError("GITHUB_REPOSITORY is not set", "Set it to OWNER/NAME.");
    return githubService(settings, (status) => (status === 401 ? "Check GITHUB_TOKEN." : REMEDY));
  },
  finder(env) {
    const { GITHUB_EVENT_NAME: name, GITHUB_EVENT_PATH: path } = env;
    const run = name === "workflow_run" && path ? readEvent(path)?.workflow_run : undefined;
    return run ? (api) => pullRequestOf(run, api, env) : undefined;
  },
  thread(api, env, pullRequest) {
    const issues = `${repositoryPath(env)}/issues`;
    return {
      async list() {
        const all = await api.list(`${issues}/${pullRequest}/comments`, {}, comments);
        return all.map(({ id, body, user }) => ({ id, body: body ?? "", author: user?.login }));
      },
      async ownAmong(some) {
        const login = await loginOf(api, some);
        return some.filter(({ author }) => author === login);
      },
      create: (body) => api.send("POST", `${issues}/${pullRequest}/comments`, { body }, z.unknown()),
      update: (id, body) => api.send("PATCH", `${issues}/comments/${id}`, { body }, z.unknown()),
    };
  },
};

function repositoryPath({ GITHUB_REPOSITORY: repository = "" }: Environment): string {
  return `/repos/${repository.split("/").map(encodeURIComponent).join("/")}`;
}

/** The event does not name a fork's pull request. One that has moved on to another commit is not found. */
async function pullRequestOf(run: WorkflowRun, api: RestApi, env: Environment): Promise<string | undefined> {
  if (!run.event?.startsWith("pull_request")) return undefined;
  const source = run.head_repository?.full_name ?? env.GITHUB_REPOSITORY;
  if (source === env.GITHUB_REPOSITORY) return runFacts(run, source).pullRequest;
  const head = `${source?.split("/")[0]}:${run.head_branch}`;
  const open = await api.list(`${repositoryPath(env)}/pulls`, { head }, pulls);
  return open.find((pull) => pull.head.sha === run.head_sha)?.number.toString();
}

/** `/user` answers only a person's token. A job's token writes as the Actions bot, and GraphQL names any other app. */
async function loginOf(api: RestApi, some: Comment[]): Promise<string> {
  const person = await unlessRefused(api.get("/user", account));
  if (person) return person.login;
  if (!some.some(({ author }) => author?.endsWith("[bot]") && author !== ACTIONS_BOT)) return ACTIONS_BOT;
  // On an Enterprise Server it lies beside `/api/v3`.
  const app = await unlessRefused(api.send("POST", "/../graphql", { query: "{ viewer { login } }" }, viewer));
  return app?.data?.viewer.login.replace(/(?:\[bot\])?$/, "[bot]") ?? ACTIONS_BOT;
}
