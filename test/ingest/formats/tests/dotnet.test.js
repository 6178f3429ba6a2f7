import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { fixture } from "../../../support/index.js";
import { refusal, rows } from "./rows.js";

describe("TRX", () => {
  const definition = (id, folder = "net8.0") =>
    `<UnitTest id="${id}"><TestMethod codeBase="/w/${folder}/A.dll" className="A.B"/></UnitTest>`;
  const trx = (results, rest = "") =>
    `<TestRun>\n<Results>${results}</Results><TestDefinitions>${definition(1)}</TestDefinitions>${rest}</TestRun>`;
  const result = (attributes, inner = "") => `<UnitTestResult testId="1" ${attributes}>${inner}</UnitTestResult>`;

  test.each([
    ["Timeout", "failed"],
    ["Aborted", "errored"],
    ["Inconclusive", "skipped"],
    ["NotRunnable", "skipped"],
    ["PassedButRunAborted", "passed"],
  ])("%s is %s", async (outcome, status) => {
    expect(await rows(trx(result(`testName="t" outcome="${outcome}"`)))).toEqual([`A.dll | A.B | t | ${status}`]);
  });

  test("a web test counts, and an ordered test by its members", async () => {
    const ordered = `<InnerResults>${result('testName="t" outcome="Passed"')}</InnerResults>`;
    const report = trx(
      `<WebTestResult testId="2" testName="login" outcome="Failed"/>
      <TestResultAggregation testId="3" testName="all" outcome="Passed">${ordered}</TestResultAggregation>`,
    ).replace("</TestDefinitions>", '<WebTest id="2" storage="c:\\w\\login.webtest"/>$&');
    expect(await rows(report)).toEqual(["login.webtest | login | failed", "A.dll | A.B | t | passed"]);
  });

  test("an unknown outcome is refused", async () => {
    await expect(read(trx(result('outcome="Exploded"')))).rejects.toMatchObject(refusal(2, /outcome is "Exploded"/));
  });

  test("a duration may have days; one that is none earns a warning", async () => {
    const { run, remarks } = await read(
      trx(
        result('testName="a" outcome="Passed" duration="1.02:03:04.5"') +
          result('testName="b" outcome="Passed" duration="n/a"'),
      ),
    );
    expect(run.duration_seconds).toBe(93_784.5);
    expect(remarks).toContain('report:2: the time "n/a" is no usable number');
  });

  test("a data-driven test that failed while its rows passed is errored", async () => {
    const inner = `<InnerResults>${result('testName="t (1)" outcome="Passed"')}</InnerResults>`;
    expect(await rows(trx(result('testName="t" outcome="Failed"', inner)))).toEqual([
      "A.dll | A.B | t (1) | passed",
      "A.dll | A.B | t | errored",
    ]);
  });

  test("a test host that crashed is not green", async () => {
    const summary = (outcome) =>
      `<ResultSummary outcome="${outcome}"><RunInfos><RunInfo outcome="Error"><Text>crashed</Text></RunInfo></RunInfos></ResultSummary>`;
    const passed = result('testName="t" outcome="Passed"');
    expect((await rows(trx(passed, summary("Failed"))))[1]).toBe("A.dll | A.dll | A.dll | errored | crashed");
    expect(await rows(trx(passed, summary("Completed")))).toHaveLength(1);
  });

  test("a test in which the host died gets the run's error", async () => {
    const summary =
      '<ResultSummary outcome="Error"><RunInfo outcome="Error"><Text>crashed</Text></RunInfo></ResultSummary>';
    const { tests } = await read(trx(result('testName="t" outcome="Aborted"'), summary));
    expect(tests).toHaveLength(1);
    expect(`${tests[0].error_detail} ${tests[0].further_errors}`).toContain("crashed");
  });

  test("xUnit's repeat of a failure is no error of the run, but a run that was aborted is one", async () => {
    const repeat = '<RunInfo outcome="Error"><Text>[xUnit.net 00:00:00.39] A.B.t [FAIL]</Text></RunInfo>';
    const failed = result('testName="t" outcome="Failed"');
    const errored = async (outcome) =>
      (await read(trx(failed, `<ResultSummary outcome="${outcome}">${repeat}</ResultSummary>`))).run.errored;
    expect([await errored("Failed"), await errored("Aborted")]).toEqual([0, 1]);
  });
});

describe("NUnit", () => {
  test("versions 2 and 3 give a test one identity", async () => {
    const identities = async (name) =>
      (await read(readFileSync(fixture(name)))).tests.map((row) => [row.suite, row.class, row.test]);
    expect(await identities("nunit2.xml")).toEqual(await identities("nunit3.xml"));
  });

  test("before 2.5 there is no result, and a time may have a decimal comma", async () => {
    const cases = [
      'executed="False"',
      'executed="True" success="True" time="1,250"',
      'executed="True" success="False"',
    ];
    const body = cases.map((attributes, index) => `<test-case name="N.F.t${index}" ${attributes}/>`).join("");
    const report = `<test-results total="2"><test-suite name="C:\\w\\A.dll"><test-suite name="N"><test-suite name="F">${body}</test-suite></test-suite></test-suite></test-results>`;
    expect(await rows(report)).toEqual([
      "A.dll | N.F | t0 | skipped",
      "A.dll | N.F | t1 | passed",
      "A.dll | N.F | t2 | failed",
    ]);
    expect((await read(report)).run.duration_seconds).toBe(1.25);
  });

  test("an assembly that could not be loaded is one errored test", async () => {
    const report = `<test-run total="0"><test-suite type="Assembly" name="A.dll" result="Failed"><failure><message>not found</message></failure></test-suite></test-run>`;
    expect(await rows(report)).toEqual(["A.dll | A.dll | A.dll | errored | not found"]);
  });

  test("without a result or a success, a failure decides", async () => {
    const cases = '<test-case name="a" executed="True"/><test-case name="b" executed="True"><failure/></test-case>';
    expect((await read(`<test-suite name="A.dll">${cases}</test-suite>`)).run).toMatchObject({ passed: 1, failed: 1 });
  });

  test("invalid fixtures without cases count once, for their assembly", async () => {
    const invalid = '<test-suite type="TestFixture" name="F" result="Failed" label="Invalid"/>';
    const report = `<test-suite type="Assembly" name="A.dll" result="Failed" site="Child">${invalid.repeat(2)}</test-suite>`;
    expect((await read(report)).tests).toMatchObject([{ test: "A.dll", status: "errored" }]);
  });

  test("a one-time teardown that fails stands beside a failed test", async () => {
    const report = `<test-run total="1"><test-suite type="TestFixture" name="F" result="Failed(Child)" site="TearDown">
      <failure><message>m</message></failure><test-case name="t" result="Failed:Error"/></test-suite></test-run>`;
    expect((await read(report)).run).toMatchObject({ failed: 1, errored: 1 });
  });

  test("each failed assertion of a test is an error of its own", async () => {
    const said = (name, line) =>
      `<${name} result="Failed"><stack-trace>at F.t() in F.cs:line ${line}</stack-trace></${name}>`;
    const assertions = `<assertions>${said("assertion", 7)}${said("assertion", 8)}</assertions>`;
    const { tests } = await read(
      `<test-suite name="A.dll"><test-case name="t" result="Failed">${said("failure", 9)}${assertions}</test-case></test-suite>`,
    );
    expect(tests[0].further_errors.match(/F.cs:\d/g)).toEqual(["F.cs:7", "F.cs:8"]);
  });

  test("a list of tests that did not run counts none", async () => {
    const { run } = await read('<test-suite type="Assembly" name="A.dll" total="1"><test-case name="t"/></test-suite>');
    expect(run.tests).toBe(0);
  });

  test("JUnit inside a root of the same name is still JUnit", async () => {
    const report = '<test-results><testsuite name="s"><testcase name="t"/></testsuite></test-results>';
    expect(await rows(report)).toEqual(["s | t | passed"]);
  });
});

describe("xUnit.net", () => {
  const assembly = (path, body, time = "") => `<assembly name="${path}" total="1" ${time}>${body}</assembly>`;
  const one = (result) => `<test name="t" type="T" result="${result}"/>`;

  test("an error beside a failed test stands", async () => {
    const errors = "<errors><error><failure><message>m</message></failure></error></errors>";
    expect(await rows(assembly("A.dll", errors + one("Fail")))).toEqual([
      "A.dll | T | t | failed",
      "A.dll | A.dll | A.dll | errored | m",
    ]);
  });

  test("each target framework keeps its row, whichever ran first", async () => {
    const both = [assembly("/w/net6.0/A.dll", one("Fail")), assembly("/w/net8.0/A.dll", one("Pass"))];
    const sorted = async (all) => (await rows(`<assemblies>${all.join("")}</assemblies>`)).sort();
    expect(await sorted(both.toReversed())).toEqual(await sorted(both));
  });

  test("the assembly's time counts where its tests have none", async () => {
    expect((await read(assembly("A.dll", one("Pass"), 'time="4.5"'))).run.duration_seconds).toBe(4.5);
  });

  test("a Maven descriptor has the same root, and is passed over", async () => {
    const { remarks } = await read({ "dist.xml": "<assembly><id>dist</id></assembly>", r: assembly("A", one("Pass")) });
    expect(remarks).toContain("dist.xml: passed over");
  });
});
