/** What GitHub, Azure and TeamCity obey when they find it in a log. */
const LOG_COMMAND = /##(?=(?:vso|teamcity)?\[)|^\s*(?=::)/gim;

/** The text with nothing left in it that a CI runner would take for a command. */
export function defused(text: string): string {
  return text.includes("##") || text.includes("::") ? text.replace(LOG_COMMAND, "$&_") : text;
}
