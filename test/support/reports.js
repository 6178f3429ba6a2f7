const BODIES = {
  P: () => "",
  F: (message) => `<failure message="${message}"/>`,
  E: (message) => `<error message="${message}"/>`,
  R: (message) => `<flakyFailure message="${message}"/>`,
  S: () => "<skipped/>",
};

const escaped = (text) => String(text).replace(/[&<>"\n\r\t]/g, (character) => `&#${character.charCodeAt(0)};`);

/** Tests by name. Each is a letter (Passed, Failed, Errored, passed on Retry, Skipped), or `{ is, seconds, message, file, suite }`. */
export function junit(tests, usualSuite = "cart") {
  const suites = new Map();
  for (const [name, test] of Object.entries(tests)) {
    const {
      is = "P",
      seconds = 0.01,
      message = "boom",
      file,
      suite = usualSuite,
    } = typeof test === "string" ? { is: test } : test;
    const attributes = `classname="${escaped(suite)}" name="${escaped(name)}" time="${seconds}"${file ? ` file="${escaped(file)}"` : ""}`;
    if (!suites.has(suite)) suites.set(suite, []);
    suites.get(suite).push(`<testcase ${attributes}>${BODIES[is](escaped(message))}</testcase>\n`);
  }
  const body = Array.from(
    suites,
    ([suite, cases]) => `<testsuite name="${escaped(suite)}">\n${cases.join("")}</testsuite>\n`,
  );
  return `<testsuites>\n${body.join("")}</testsuites>\n`;
}

export function plainTests(count, prefix = "test") {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix} ${index}`, "P"]));
}

/** Files by path, each with how many of how many lines are covered. */
export function lcov(files) {
  const records = Object.entries(files).map(([path, [covered, total]]) => {
    const lines = Array.from({ length: total }, (_, index) => `DA:${index + 1},${index < covered ? 1 : 0}\n`);
    return `SF:${path}\n${lines.join("")}end_of_record\n`;
  });
  return records.join("");
}
