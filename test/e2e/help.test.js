import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { examplesHelp } from "../../src/cli/help.ts";
import { SECRETS, SETTINGS } from "../../src/config/catalogue.ts";
import { MEASUREMENTS } from "../../src/model/measurements.ts";
import { influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { addBuilds, columns } from "../support/history.js";
import { ROOT, workspace } from "../support/index.js";
import { page } from "../support/manual.js";

const PAGES = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
const LISTS = /^(?!Options|Arguments|Examples|Exit)\w.*:\n((?: .*\n)+)/gm;

/** The help of a command and of all below it. */
async function helpTexts(place, words = []) {
  const { stdout } = await place.ok([...words, "--help"]);
  const lists = Array.from(stdout.matchAll(LISTS), ([, list]) => list).join("");
  const texts = [{ command: words.join(" "), stdout }];
  for (const [, name] of lists.matchAll(/^ {2}(?!help)(\w+)/gm))
    texts.push(...(await helpTexts(place, [...words, name])));
  return texts;
}

test("every command's help fits 80 columns and has examples, and no flag or variable goes unmentioned", async () => {
  const texts = await helpTexts(workspace());
  expect(texts.length).toBeGreaterThan(20);
  expect(texts.slice(1, 5).map(({ command }) => command)).toEqual(["ingest", "push", "explain", "report"]);
  const flagsOfDocs = new Set(PAGES.flatMap((name) => page(name).match(/--[\w-]+/g) ?? []));
  for (const { command, stdout } of texts) {
    const undocumented = stdout.match(/(?<=^ {2})--[\w-]+/gm)?.filter((flag) => !flagsOfDocs.has(flag));
    expect(undocumented ?? [], command).toEqual([]);
    expect(stdout, command).toMatch(/\nExamples:\n(?: {2}#.*\n)*.*ci-metrics /);
    expect(stdout.match(/^.{81,}/gm), command).toBeNull();
  }
  const mentioned = new Set([page("commands.md"), ...texts.map(({ stdout }) => stdout)].join().match(/\w+/g));
  const variables = [...Object.values(SETTINGS).flatMap(({ env }) => env), ...Object.values(SECRETS).flat()];
  expect(variables.filter((name) => !mentioned.has(name))).toEqual([]);
});

test("a wrapped example means the same to a shell", async () => {
  const example = `report --test "${"a b ".repeat(12)}" --output '${"c d ".repeat(8)}' --top 3 # ${"why ".repeat(30)}`;
  const wrapped = examplesHelp([example]).replace("Examples:", "");
  expect(wrapped).not.toMatch(/.{81}/);
  const wordsOf = async (text) =>
    (await workspace().spawn("bash", ["-c", `ci-metrics() { printf '[%s]' "$@"; }; ${text}`]).done).stdout;
  expect(await wordsOf(wrapped)).toBe(
    `[report][--test][${"a b ".repeat(12)}][--output][${"c d ".repeat(8)}][--top][3]`,
  );
});

test("the docs have every measurement and field", () => {
  const names = Object.entries(MEASUREMENTS).flatMap(([name, { fields }]) => [name, ...Object.keys(fields)]);
  expect(names.filter((name) => !page("data-model.md").includes(`\`${name}\``))).toEqual([]);
});

test.for([
  ["data-model.md", programs.influxd, influxDatabase],
  ["destinations.md", programs.postgres, postgresDatabase],
])("the example queries in %s give rows", async ([name, isAvailable, open], { skip }) => {
  skip(!isAvailable);
  const database = await open();
  const place = workspace(database.env);
  await addBuilds(place, columns({ a: "PRF" }), { coverage: { "a.js": [1, 2] } });
  await place.ok("push");
  const queries = page(name).match(/^SELECT [^;]+/gm);
  expect(queries.length).toBeGreaterThan(1);
  for (const query of queries) expect(await database.query(query), query).not.toEqual([]);
});
