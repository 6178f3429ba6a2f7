// Playwright's JUnit has one element for all the errors of all of a test's attempts, as its terminal shows them.

const HEADING = /^\s*.*:\d+:\d+ › .*/;
const RETRY = /^ *Retry #\d+\b[ ─]*$/m;
/** Their paths differ from attempt to attempt. */
const ATTACHMENTS = /^ *(?:Error Context: .*|attachment #\d+: .*(?:\n(?! *─+$).*){0,8}\n *─+)$/gm;
const AFTER_STACK = /(?<=^ {5,}at .*\n)\n(?= {4}(?!\[cause\])\S)/m;

/** Undefined for the text of another runner. */
export function playwrightErrors(text: string): string[] | undefined {
  if (!HEADING.test(text.slice(0, 1000))) return undefined;
  const attempts = text.replace(HEADING, "").replace(ATTACHMENTS, "").split(RETRY);
  return attempts.flatMap((attempt) => attempt.split(AFTER_STACK)).filter((error) => error.trim());
}
