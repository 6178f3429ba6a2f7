import stringWidth from "string-width";
import { describe, expect, test } from "vitest";
import { explanationAsMarkdown } from "../../../src/insights/explain/output/markdown.ts";
import { explanationAsText } from "../../../src/insights/explain/output/text.ts";
import { uncoloured } from "../../../src/insights/render/colour.ts";
import { plainTests } from "../../support/index.js";
import { Project, TOPIC } from "./project.js";
import { redPullRequest } from "./red-pull-request.js";

const asText = (answer, columns) => explanationAsText(answer, { paint: uncoloured, columns });
const names = (entries) => entries.map((entry) => entry.test);

test("a red pull request, in each form", async () => {
  const answer = await (await redPullRequest()).explain();
  await expect(`${asText(answer)}\n`).toMatchFileSnapshot("golden/red.txt");
  await expect(`${explanationAsMarkdown(answer)}\n`).toMatchFileSnapshot("golden/red.md");
  await expect(`${JSON.stringify(answer, undefined, 2)}\n`).toMatchFileSnapshot("golden/red.json");
});

describe("the verdict and its sentence", () => {
  const MAIN = { a: "PPPPPP", b: "PFPFPP", c: "PPPFFF" };

  test.each([
    ["PPP", {}, "passed", "No failures in 13 tests"],
    ["RPP", {}, "passed", "No failures in 13 tests"],
    ["PFF", {}, "explained", "No new failures; 1 flaky, 1 already failing on main since c3"],
    ["FFF", {}, "failed", "1 new failure; 1 flaky, 1 already failing on main since c3"],
    ["XXX", {}, "failed", "3 new failures with 1 cause"],
    ["PPP", { exitCode: 137 }, "failed", "The run is not whole"],
    ["PFP", { shard: "1/2" }, "failed", "The run is not whole; 1 new failure"],
  ])("%s with %j is %s", async ([a, b, c], options, verdict, summary) => {
    const project = await (await new Project().play(MAIN)).play({ a, b, c }, { ...TOPIC, ...options });
    expect(await project.explain()).toMatchObject({ verdict, summary });
  });

  test("a job that sent nothing is named, and fails nothing", async () => {
    const project = await (await new Project().play({ a: "P" }, { job: "e2e", tag: ["os=linux"] })).play({ a: "P" });
    const answer = await (await project.play({ a: "P" }, TOPIC)).explain();
    expect(answer).toMatchObject({ verdict: "passed", missing_jobs: ["e2e (os=linux)"] });
    expect(asText(answer)).toContain("Jobs of main that sent nothing\n  e2e (os=linux)");
  });

  test("a job that is not whole leaves the excuses of the others standing", async () => {
    const project = new Project();
    for (const job of ["unit", "e2e"]) await project.play({ a: "PFP" }, { job });
    await (await project.play({ a: "F" }, TOPIC)).play({ a: "F" }, { ...TOPIC, job: "e2e", exitCode: 137 });
    const answer = await project.explain();
    expect(answer.failures.map(({ job, kind }) => `${job} ${kind}`)).toEqual(["e2e new", "unit flaky"]);
    expect(asText(answer)).toContain("Not a whole run\n  e2e\n    The runner was killed (exit code 137).");
  });

  test("no commit is blamed for a failure that is as old as the history", async () => {
    const { failures } = await (await (await new Project().play({ a: "FF" })).play({ a: "F" }, TOPIC)).explain();
    expect(failures[0].evidence).toBe("It fails in the same way on main since c0 or earlier (2 runs).");
  });

  test("a base without history is said to be the reason", async () => {
    const { notes, failures, added } = await (await new Project().play({ a: "F" }, TOPIC)).explain();
    expect(notes).toEqual([expect.stringContaining("There is no history of main, so every failure counts as new")]);
    expect([failures[0].kind, added]).toEqual(["new", []]);
  });
});

describe("fixed, added and removed", () => {
  test("a flake that failed in the base's last build is not fixed", async () => {
    const project = await (await new Project().play({ a: "PFPF", b: "PPFF" })).play({ a: "P", b: "P" }, TOPIC);
    expect(names((await project.explain()).fixed)).toEqual(["b"]);
  });

  test("where builds run subsets, only a test that none ran is added, and one that all ran removed", async () => {
    const project = await new Project().play({ a: "P.P.", b: ".P.P", c: "PPPP", e: "..PP" });
    const { added, removed } = await (await project.play({ a: "P", d: "P" }, TOPIC)).explain();
    expect([names(added), names(removed)]).toEqual([["d"], ["c", "e"]]);
  });

  test("the tests of a shard that sent nothing are not removed", async () => {
    const project = await (await new Project().play({ a: "PP" })).play({ b: "P" }, { ...TOPIC, shard: "1/2" });
    expect((await project.explain()).removed).toEqual([]);
  });
});

describe("long answers", () => {
  test.each([undefined, 50])("text fits %s columns, and keeps the end of a name", async (columns) => {
    const long = (end) => `${"非常に長い very long ".repeat(20)}${"x".repeat(200)} ${end}`;
    const failure = { is: "F", message: long("message"), file: long("file") };
    const project = await new Project().add({}, { job: long("job") });
    await project.add({ [long("that matters")]: failure }, { ...TOPIC, job: long("job") });
    const text = asText(await project.explain(), columns);
    expect(Math.max(...text.split("\n").map((line) => stringWidth(line)))).toBe(columns ?? 80);
    expect(text).toMatch(/^ {2}….*x that matters$/m);
  });

  test("Markdown is cut to its limit, and says how much is left out", async () => {
    const word = (at) => String(at).replace(/\d/g, (digit) => "ghijklmnop"[digit]);
    const failures = Object.keys(plainTests(300, "<&>".repeat(100))).map((name, at) => [
      name,
      { is: "F", message: `${word(at)} ${"<@>".repeat(400)}` },
    ]);
    const answer = await (await (await new Project().add({})).add(Object.fromEntries(failures), TOPIC)).explain();
    const markdown = explanationAsMarkdown(answer, 65_536);
    const shown = markdown.match(/It has not run on main/g).length;
    expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(65_536);
    expect(markdown.match(/^And \d+ more.*/m)[0]).toBe(`And ${300 - shown} more; explain --json lists all.`);
    expect(asText(answer)).toContain("And 280 more; explain --json lists all.");
  });
});

test("where the base has only other jobs, the note names the one without history", async () => {
  const project = await (await new Project().play({ a: "PP" })).play({ a: "F" }, { ...TOPIC, job: "renamed" });
  expect((await project.explain()).notes).toEqual([
    "There is no history of main for renamed, so every failure counts as new. " +
      "Give the job the same name and tags there, or name another base with --against.",
  ]);
});
