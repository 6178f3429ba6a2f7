import { describe, expect, test } from "vitest";
import { FAILS_IN_SOURCE } from "../support/collected.js";
import { DAY } from "../support/history.js";
import { junit, plainTests, workspace } from "../support/index.js";
import { git } from "../support/providers/gitlab.js";

describe("a red ingest", () => {
  const linesAfterCounts = async (report, flags = "") => {
    const place = workspace();
    return (await place.ok(`ingest ${place.write("r.xml", report)} ${flags}`)).stdout.split("\n").slice(1, -1);
  };

  test("names its first failures, each with the first line of its message", async () => {
    const broken = Object.fromEntries([..."cdefg"].map((name) => [name, "F"]));
    const tests = { ...plainTests(600), a: { is: "F", message: "1 is not 2\n  at a.js" }, b: "E", r: "R", ...broken };
    expect(await linesAfterCounts(junit(tests))).toEqual([
      "  failed: cart › a: 1 is not 2",
      "  errored: cart › b: boom",
      "  failed: cart › c: boom",
      "  failed: cart › d: boom",
      "  failed: cart › e: boom",
      "  and 2 more",
    ]);
  });

  test("does not name a test that passed on a retry, nor show a message that is not stored", async () => {
    const report = junit({ a: "F", b: "F" }).replace("</testsuite>", '<testcase classname="cart" name="a"/>$&');
    expect(await linesAfterCounts(report, "--repeats retries --no-messages")).toEqual(["  failed: cart › b"]);
  });

  test("lets no name act on the runner", async () => {
    const [line] = await linesAfterCounts(junit({ "x\n::stop-commands::a ##[error]": "F" }));
    expect(line).toBe("  failed: cart › x ::stop-commands::a ##_[error]: boom");
  });
});

describe("an old --time", () => {
  const daysAgo = (days) => new Date(Date.now() - days * DAY).toISOString();

  test.for([
    ["under today's commit", 0, `ingest r.xml --time ${daysAgo(9)}`, true],
    ["from the report", 0, "ingest r.xml --time report", true],
    ["of a transaction", 0, `begin --time ${daysAgo(9)}`, true],
    ["with its own commit", 0, `ingest r.xml --time ${daysAgo(9)} --commit abc`, false],
    ["in a checkout of that time", 10, `ingest r.xml --time ${daysAgo(9)}`, false],
    ["of this morning", 0, `ingest r.xml --time ${daysAgo(0.2)}`, false],
    ["of facts alone", 0, `record --event deploy --time ${daysAgo(9)}`, false],
  ])("%s", async ([, age, command, warns]) => {
    const place = workspace({ GIT_COMMITTER_DATE: daysAgo(age) });
    place.write("r.xml", junit({ a: "P" }).replace("<testsuite ", `<testsuite timestamp="${daysAgo(9)}" `));
    git(place, "init", "--quiet");
    git(place, "commit", "--quiet", "--allow-empty", "--message=one");
    expect((await place.ok(command)).stderr).toEqual(
      warns ? expect.stringMatching(/under the current commit.*--commit/) : "",
    );
  });

  test("of an earlier commit takes no lines from today's sources", async () => {
    const place = workspace();
    place.write("r.xml", FAILS_IN_SOURCE);
    place.write("a.test.js", "todaysLine();");
    git(place, "init", "--quiet");
    for (const _ of "12") git(place, "commit", "--quiet", "--allow-empty", "--message=more");
    const pointsAt = async (name) =>
      (await place.ok(`ingest r.xml --dry-run --time ${daysAgo(9)} --commit ${git(place, "rev-parse", name)}`.trim()))
        .stdout;
    expect(await pointsAt("HEAD")).toContain("todaysLine");
    expect(await pointsAt("HEAD~")).not.toContain("todaysLine");
  });

  test("under a provider's commit, with no checkout", async () => {
    const place = workspace({ GITLAB_CI: "true", CI_COMMIT_BRANCH: "main", CI_COMMIT_SHA: "1234567890" });
    const { stderr } = await place.ok(`ingest ${place.write("r.xml", junit({ a: "P" }))} --time ${daysAgo(9)}`);
    expect(stderr).toContain("under the current commit, 1234567,");
  });
});
