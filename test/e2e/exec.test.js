import { expect, test } from "vitest";
import { workspace } from "../support/index.js";
import { until } from "../support/server-process.js";

const node = (code, ...args) => ["--", process.execPath, "-e", code, "--", ...args];

async function recordedStep(place) {
  const [{ id }] = (await place.json("status")).ready;
  return (await place.json(["spool", "show", id])).lines[0];
}

test("passes input, output, arguments and the exit code through, and adds nothing", async () => {
  const place = workspace();
  const script =
    "process.stdin.pipe(process.stdout); console.error(process.argv.slice(1).join('|')); process.exitCode = 7";
  const result = await place.run(["exec", "build all", ...node(script, "$HOME; ls", "--retry", "--json")], {
    input: "::in\n",
  });
  expect(result).toEqual({ code: 7, signal: null, stdout: "::in\n", stderr: "$HOME; ls|--retry|--json\n" });
  expect(await recordedStep(place)).toMatch(/^ci_step,.*step=build\\ all duration_seconds=[\d.]+,exit_code=7i /);
});

test("passes a signal on, and ends as the step decides", async () => {
  const place = workspace();
  const { child, output, done } = place.start([
    "exec",
    "a",
    ...node("process.on('SIGTERM', () => process.exit(42)); console.log('up'); setInterval(() => {}, 99)"),
  ]);
  await until(() => output.stdout, "the step");
  child.kill("SIGTERM");
  expect((await done).code).toBe(42);
});

test("dies of the signal that killed the step, having recorded it", async () => {
  const place = workspace();
  expect(await place.run(["exec", "a", ...node("process.kill(process.pid, 'SIGTERM')")])).toMatchObject({
    code: null,
    signal: "SIGTERM",
  });
  expect(await recordedStep(place)).toContain("exit_code=143i");
});

test("a program that is not there is 127, as in a shell", async () => {
  expect(await workspace().run("exec a -- no-such-program")).toMatchObject({
    code: 127,
    stderr: expect.stringContaining("no such program"),
  });
});

test.each([
  ["a spool that cannot be made", { CI_METRICS_SPOOL: "file/spool" }],
  ["a transaction that is not open", { CI_METRICS_TX: "0".repeat(24) }],
  ["a broken settings file", { CI_METRICS_CONFIG: "file" }],
  ["a bad tag", { CI_METRICS_TAGS: "time=1" }],
])("%s does not change the step's result", async (_fault, env) => {
  const place = workspace(env);
  place.write("file", "a: [");
  for (const code of [0, 9]) {
    expect(await place.run(["exec", "a", ...node(`process.exit(${code})`)])).toMatchObject({
      code,
      stderr: expect.stringMatching(/^warning: the step was not recorded/),
    });
  }
});
