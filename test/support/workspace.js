import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(ROOT, "bin/ci-metrics.js");
export const fixture = (name) => join(ROOT, "fixtures/reports", name);

/** A folder in which to run the built program, with nothing of this machine's environment but PATH. */
export class Workspace {
  constructor(env = {}) {
    this.parent = realpathSync(mkdtempSync(join(tmpdir(), "ci-metrics-test-")));
    this.dir = join(this.parent, "shop");
    this.spool = join(this.dir, ".ci-metrics");
    this.env = { PATH: process.env.PATH, HOME: this.parent, ...env };
    mkdirSync(this.dir);
  }

  path(name) {
    return join(this.dir, name);
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(
      this.path(name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
    return name;
  }

  read(name) {
    return readFileSync(this.path(name), "utf8");
  }

  /** Everything in the spool, as one text. */
  spoolText() {
    const files = readdirSync(this.spool, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    return files.map((file) => readFileSync(join(file.parentPath, file.name), "utf8")).join("\n");
  }

  /** Any program. `done` resolves with `code`, `signal`, `stdout` and `stderr`. */
  spawn(program, args, { env, input = "", ...options } = {}) {
    const child = spawn(program, args, { cwd: this.dir, env: { ...this.env, ...env }, ...options });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    child.stdin.on("error", () => {}).end(input);
    const done = once(child, "close").then(([code, signal]) => ({ code, signal, ...output }));
    return { child, output, done };
  }

  /** `args` is a list, or text to split at its spaces. */
  start(args, options) {
    return this.spawn(process.execPath, [BIN, ...words(args)], options);
  }

  run(args, options) {
    return this.start(args, options).done;
  }

  /** Fails unless the command succeeds. */
  async ok(args, options) {
    const result = await this.run(args, options);
    if (result.code !== 0)
      throw new Error(`${words(args).join(" ")} ended with ${result.code ?? result.signal}:\n${result.stderr}`);
    return result;
  }

  async json(args, options) {
    return JSON.parse((await this.ok([...words(args), "--json"], options)).stdout);
  }

  /** How many transactions are in each state. */
  async counts(options) {
    const { open, ready, sent, rejected } = await this.json("status", options);
    return { open: open.length, ready: ready.length, sent: sent.length, rejected: rejected.length };
  }

  remove() {
    rmSync(this.parent, { recursive: true, force: true });
  }
}

function words(args) {
  return Array.isArray(args) ? args : args.split(" ").filter(Boolean);
}
