// GitHub's own parser and expressions, and a runner built on them that follows actions/runner: inputs, conditions,
// outputs and the PATH. It runs no action of GitHub's: checkout and setup-node do nothing, and artifacts are copied.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { build } from "rolldown";
import { parse } from "yaml";
import { GITHUB_TOKEN, githubActions } from "../github-actions.js";
import { ROOT, workspace } from "../index.js";
import { npmTool } from "../npm-tools.js";

export const ACTION_NAME = "acme/ci-metrics-action@v1";
const EXPRESSION = /\$\{\{(.*?)\}\}/g;
const STATUS_FUNCTION = /\b(success|failure|always|cancelled)\(/;
let engine;

export async function github(skip) {
  engine ??= await bundledEngine(await npmTool("workflowParser", skip));
  const node = await npmTool("node24", skip);
  return { workflowErrors, actionErrors, runJob: (...args) => runJob(node, ...args) };
}

/** The packages import JSON as only a bundler may. */
async function bundledEngine(parser) {
  const place = workspace();
  const names = [parser, join(dirname(parser), "actions/index.js"), join(parser, "../../../expressions/dist/index.js")];
  place.write("entry.js", names.map((name) => `export * from ${JSON.stringify(name)};`).join("\n"));
  await build({ input: place.path("entry.js"), platform: "node", output: { file: place.path("engine.mjs") } });
  return import(place.path("engine.mjs"));
}

async function workflowErrors(content) {
  const { context, value } = engine.parseWorkflow(
    { name: "workflow.yml", content },
    new engine.NoOperationTraceWriter(),
  );
  if (value) await engine.convertWorkflowTemplate(context, value);
  return context.errors.getErrors().map(({ message }) => message);
}

function actionErrors(content) {
  const { context, value } = engine.parseAction({ name: "action.yml", content }, new engine.NoOperationTraceWriter());
  if (value) engine.convertActionTemplate(context, value);
  return context.errors.getErrors().map(({ message }) => message);
}

function evaluate(expression, contexts, place) {
  const { data, Evaluator, Lexer, Parser } = engine;
  const answers = {
    success: () => new data.BooleanData(contexts.job.status === "success"),
    always: () => new data.BooleanData(true),
    cancelled: () => new data.BooleanData(contexts.job.status === "cancelled"),
    hashFiles: (name) => new data.StringData(existsSync(place.path(name.coerceString())) ? "hash" : ""),
  };
  const functions = Object.entries(answers).map(([name, call]) => ({ name, minArgs: 0, maxArgs: 1, call }));
  const tree = new Parser(new Lexer(expression).lex().tokens, Object.keys(contexts), functions).parse();
  const byName = new Map(functions.map((one) => [one.name.toLowerCase(), one]));
  return new Evaluator(tree, JSON.parse(JSON.stringify(contexts), data.reviver), byName).evaluate().coerceString();
}

/**
 * `given` has contexts, such as `vars`, `secrets` and `matrix`, and `artifacts` the `uploads` of earlier jobs. Gives the
 * job's `status`, `log`, `steps`, `outputs` and `uploads`.
 */
async function runJob(node, place, workflow, name, { artifacts, ...given } = {}) {
  const temp = mkdtempSync(join(place.parent, "temp-"));
  const contexts = {
    ...{ vars: {}, secrets: {}, inputs: {}, matrix: null, strategy: { "job-index": 0, "job-total": 1 } },
    ...{ job: { status: "success" }, ...given },
    github: { event_name: place.env.GITHUB_EVENT_NAME, token: GITHUB_TOKEN, run_attempt: 1, ...given.github },
    runner: { temp },
    steps: {},
    env: {},
  };
  const filled = (value) => String(value).replace(EXPRESSION, (_all, inner) => evaluate(inner, contexts, place));
  const allFilled = (map = {}) => Object.fromEntries(Object.entries(map).map(([key, value]) => [key, filled(value)]));
  const holds = (text = "success()") => {
    const bare = text.replace(EXPRESSION, "$1");
    return evaluate(`!!(${STATUS_FUNCTION.test(bare) ? bare : `success() && (${bare})`})`, contexts, place) === "true";
  };
  const job = workflow.jobs[name];
  contexts.env = allFilled({ ...workflow.env, ...job.env });
  const result = { log: "", uploads: {}, steps: contexts.steps };
  const files = { GITHUB_PATH: join(temp, "path"), GITHUB_STEP_SUMMARY: join(temp, "summary") };
  for (const file of Object.values(files)) writeFileSync(file, "");

  const start = (step, env) => {
    if (step.run) {
      if (step.run.includes("${{")) throw new Error(`an expression is pasted into a script: ${step.run}`);
      const cwd = place.path(filled(step["working-directory"] ?? "."));
      return place.spawn("bash", [...(step.shell ? ["-o", "pipefail"] : []), "-e", "-c", step.run], { env, cwd }).done;
    }
    if (step.uses.startsWith("actions/")) {
      if (step.uses.includes("upload-artifact")) upload(place, allFilled(step.with), result.uploads);
      if (step.uses.includes("download-artifact"))
        for (const file of artifacts?.[filled(step.with.name)] ?? []) cpSync(file, place.path(basename(file)));
      return { code: 0, stdout: "", stderr: "" };
    }
    const folder = step.uses === ACTION_NAME ? join(ROOT, "dist/action") : place.path(step.uses);
    const { inputs, runs } = parse(readFileSync(join(folder, "action.yml"), "utf8"));
    const unknown = Object.keys(step.with ?? {}).filter((key) => !(key in inputs));
    if (unknown.length > 0) throw new Error(`the Action has no input ${unknown}`);
    for (const [key, input] of Object.entries(inputs))
      env[`INPUT_${key.toUpperCase()}`] = filled(step.with?.[key] ?? input.default ?? "");
    return place.spawn(node, [join(folder, runs.main)], { env }).done;
  };

  for (const [index, step] of job.steps.entries()) {
    const id = step.id ?? step.name ?? index;
    contexts.steps[id] = { outcome: "skipped", outputs: {} };
    if (!holds(step.if)) continue;
    const output = join(temp, `output-${index}`);
    writeFileSync(output, "");
    const added = readFileSync(files.GITHUB_PATH, "utf8").split("\n").filter(Boolean).reverse();
    const { code, stdout, stderr } = await start(step, {
      ...files,
      ...contexts.env,
      ...allFilled(step.env),
      GITHUB_OUTPUT: output,
      GITHUB_WORKSPACE: place.dir,
      RUNNER_TEMP: temp,
      PATH: [...added, place.env.PATH].join(":"),
    });
    result.log += stderr + stdout;
    contexts.steps[id] = { outcome: code === 0 ? "success" : "failure", outputs: outputsIn(output) };
    if (code !== 0 && filled(step["continue-on-error"]) !== "true") contexts.job = { status: "failure" };
  }
  const summary = readFileSync(files.GITHUB_STEP_SUMMARY, "utf8");
  return { ...result, status: contexts.job.status, outputs: allFilled(job.outputs), summary };
}

function outputsIn(file) {
  const entries = readFileSync(file, "utf8").matchAll(/^([\w-]+)(?:=(.*)|<<(.+)\n([\s\S]*?)\n\3)$/gm);
  return Object.fromEntries(Array.from(entries, ([, name, line, , lines]) => [name, line ?? lines]));
}

function upload(place, { name, path: given }, uploads) {
  const path = resolve(place.dir, given);
  if (!existsSync(path)) return;
  const files = statSync(path).isFile() ? [path] : readdirSync(path).map((file) => join(path, file));
  if (files.length > 0) uploads[name] = files;
}

/**
 * Gives the place the variables of a push to main, or of a pull request from `branch`. Returns GitHub's API, to which
 * `answer` adds.
 */
export async function onGithub(place, { run = 1, branch, answer } = {}) {
  const api = await githubActions([{ id: 1, time: Date.now() - 600_000, jobs: [{ name: "test" }] }], (request) => {
    const { method, path } = request;
    if (path.endsWith("/comments")) return { body: method === "GET" ? [] : {} };
    return path === "/user" ? 403 : answer?.(request);
  });
  const pullRequest = branch && { number: 7, head: { ref: branch }, base: { ref: "main" } };
  const event = join(place.parent, "event.json");
  mkdirSync(place.path(".git"), { recursive: true });
  writeFileSync(event, JSON.stringify({ pull_request: pullRequest, repository: { default_branch: "main" } }));
  Object.assign(place.env, {
    GITHUB_ACTIONS: "true",
    GITHUB_REPOSITORY: "acme/shop",
    GITHUB_WORKFLOW: "tests",
    GITHUB_JOB: "test",
    GITHUB_RUN_ID: String(run),
    GITHUB_SHA: `c${run}`,
    GITHUB_EVENT_PATH: event,
    GITHUB_EVENT_NAME: branch ? "pull_request" : "push",
    GITHUB_REF: branch ? "refs/pull/7/merge" : "refs/heads/main",
    GITHUB_HEAD_REF: branch ?? "",
    GITHUB_BASE_REF: branch ? "main" : "",
    GITHUB_API_URL: api.url,
    GITHUB_GRAPHQL_URL: `${api.url}/graphql`,
  });
  return api;
}
