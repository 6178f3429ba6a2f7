import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launchChromium } from "../support/browser.js";
import { programs } from "../support/databases.js";
import { addBuilds, columns } from "../support/history.js";
import { plainTests, workspace } from "../support/index.js";
import { addMatrixHistory, addSampleHistory, SAMPLE_PERIOD } from "../support/sample-history.js";

const HOSTILE = '</script><!--<img src=x onerror="document.title=1">&amp;';

describe.skipIf(!programs.chromium)("the HTML report in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium(programs.chromium.path);
  });
  afterAll(() => browser?.close());

  async function open(options = {}, withBuilds = true) {
    const place = workspace();
    const builds = columns({ [HOSTILE]: "PPPFFF", wobbly: "PFPFPR", late: "PPPPFF" }).map(({ tests }, at) => ({
      tests: { ...plainTests(60), ...tests },
      metrics: { [HOSTILE]: at },
      events: at === 2 ? [HOSTILE] : [],
    }));
    if (withBuilds)
      await addBuilds(place, builds, { job: HOSTILE, env: { JENKINS_URL: "x", BUILD_URL: "javascript:alert(1)" } });
    await place.ok("report --format html --output report.html");
    const page = await browser.newPage(options);
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error)).on("console", (message) => trouble.push(message.text()));
    page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
    await page.goto(pathToFileURL(place.path("report.html")).href);
    return {
      page,
      trouble,
      column: (section) => page.locator(`#${section} tbody tr:visible td:first-child`).allTextContents(),
    };
  }

  test("loads nothing, draws its charts with the deployment, and keeps names as text", async () => {
    const { page, trouble, column } = await open();
    expect(await column("broken")).toEqual([`cart › ${HOSTILE}`, "cart › late"]);
    expect(await page.title()).toBe(`Test report: shop · ${HOSTILE} · main`);
    expect(await page.locator("figcaption").allTextContents()).toEqual([
      "Results by day",
      "Pass rate",
      "Duration of the tests",
      HOSTILE,
    ]);
    const painted = (canvases) =>
      canvases.map(
        (canvas) =>
          canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.filter(Boolean).length > 2000,
      );
    expect(await page.locator("canvas").evaluateAll(painted)).toEqual([true, true, true, true]);
    expect(await page.locator('canvas[aria-label="Pass rate"]').getAttribute("data-markers")).toBe("1");
    expect([await page.locator("img, a").count(), trouble]).toEqual([0, []]);
  });

  test("searches, sorts, and shows each test's recent results", async () => {
    const { page, column } = await open();
    expect(await column("all-tests")).toHaveLength(50);
    await page.getByRole("button", { name: "Show more" }).click();
    expect(await column("all-tests")).toHaveLength(63);

    await page.locator("#broken").getByRole("button", { name: "Failing for" }).click();
    expect((await column("broken"))[0]).toBe("cart › late");
    await page.locator("#all-tests").getByRole("button", { name: "Failures" }).click();
    expect((await column("all-tests")).slice(1, 3)).toEqual(["cart › late", "cart › wobbly"]);

    await page.getByRole("searchbox").fill("WOBB cart");
    expect([await column("all-tests"), await column("flaky"), await column("broken")]).toEqual([
      ["cart › wobbly"],
      ["cart › wobbly"],
      [],
    ]);
    expect(await page.locator("#all-tests td.marks").textContent()).toBe("PFPFPR");
  });

  test("is dark when the system is, until the reader says otherwise, and fits a phone", async () => {
    const { page } = await open({ colorScheme: "dark", viewport: { width: 390, height: 800 } });
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe("rgb(17, 21, 26)");
    await page.getByRole("button", { name: "Light / dark" }).click();
    expect(await background()).toBe("rgb(245, 246, 248)");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  });

  test("on a phone every answer is in view, without scrolling sideways", async () => {
    const { page } = await open({ viewport: { width: 390, height: 800 } });
    const overflows = (frames) => frames.filter((frame) => frame.scrollWidth > frame.clientWidth).length;
    expect(await page.locator(".scroll").evaluateAll(overflows)).toBe(0);
    await page.getByRole("searchbox").fill("late");
    expect(await page.locator("#broken tbody tr:visible").count()).toBe(1);
  });

  test("tiles count the rows below them, messages keep their lines, and commits are links", async () => {
    const place = workspace();
    await addSampleHistory(place);
    await place.ok(`report ${SAMPLE_PERIOD} --format html --output report.html`);
    const page = await browser.newPage();
    await page.goto(pathToFileURL(place.path("report.html")).href);
    for (const label of ["outages", "broken", "newly failing", "flaky", "slower"]) {
      const rows = await page.locator(`#${label.replace(" ", "-")} tbody tr`).count();
      expect([label, await page.locator("#figures li", { hasText: label }).locator("b").textContent()]).toEqual([
        label,
        `${rows}`,
      ]);
    }
    expect(await page.locator("#broken td.message").innerText()).toBe("the total is off\n  expected 19.99");
    expect(await page.locator("#broken").getByRole("link", { name: "c17" }).getAttribute("href")).toBe(
      "https://github.com/acme/shop/commit/c17",
    );
  });

  async function openMatrix() {
    const place = workspace();
    await addMatrixHistory(place);
    const owners = "@acme/payments-and-checkout @acme/platform-reliability";
    place.write("CODEOWNERS", `* ${owners}\n`);
    const wobbly = Array.from("PFPPRPFP".repeat(4), (is) => ({ tests: { "it's wobbly": { is, file: "a.test.js" } } }));
    await addBuilds(place, wobbly, {
      job: "end-to-end tests in all browsers",
      tags: { browser: "chromium-stable", node: "22" },
    });
    await place.ok("report --format html --output report.html");
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
    await page.goto(pathToFileURL(place.path("report.html")).href);
    return page;
  }

  test("with a matrix, the legend is clear of the charts and hides a line, and no table is cut off", async () => {
    const page = await openMatrix();
    const [canvas, legend] = [page.locator('canvas[aria-label="Pass rate"]'), page.locator("#charts label")];
    const { y, height } = await canvas.boundingBox();
    expect(await legend.count()).toBe(5);
    expect((await legend.first().boundingBox()).y).toBeGreaterThan(y + height);
    const picture = () => canvas.evaluate((own) => own.toDataURL());
    const before = await picture();
    await page.locator("#charts").getByLabel("browser=chromium-stable").uncheck();
    expect(await picture()).not.toBe(before);
    const cutOff = (frames) => frames.filter((frame) => frame.scrollWidth > frame.clientWidth).length;
    expect(await page.locator(".scroll").evaluateAll(cutOff)).toBe(0);
  });

  test("a click on a test tells its story, with the worst place first", async () => {
    const page = await openMatrix();
    await page.locator("#broken").getByRole("button", { name: "writes a path" }).click();
    const story = page.getByRole("dialog");
    expect(await story.locator("td.marks").allTextContents()).toEqual(
      [11, 12, 12, 10].map((passes) => "P".repeat(passes).padEnd(12, "F")),
    );
    expect(await story.locator("section").first().innerText()).toMatch(/windows-latest\s+It is broken since c10/);
    await page.keyboard.press("Escape");
    await page.locator("#all-tests").getByRole("button", { name: "wobbly" }).click();
    expect(await story.locator("code").textContent()).toBe(`ci-metrics report --test 'cart › it'\\''s wobbly'`);
    expect(await story.locator("#test-1-results tbody tr").count()).toBe(10);
  });

  test("a test that has always passed can be clicked too, and a story's name stays text", async () => {
    const { page, trouble } = await open();
    await page.locator("#broken td button").first().click();
    expect(await page.locator("#story h2").allTextContents()).toContain(`cart › ${HOSTILE}`);
    await page.getByRole("button", { name: "Close" }).click();
    await page.locator("#all-tests td button").last().click();
    expect([await page.locator("#story td.marks").textContent(), await page.locator("img").count(), trouble]).toEqual([
      "PPPPPP",
      0,
      [],
    ]);
  });

  test("shows its answers without scripts, and opens with no history", async () => {
    expect(await (await open({ javaScriptEnabled: false })).column("flaky")).toEqual(["cart › wobbly"]);
    const { page, trouble } = await open({}, false);
    expect([await page.locator("#flaky p").textContent(), trouble]).toEqual([
      expect.stringContaining("Not enough runs"),
      [],
    ]);
  });
});
