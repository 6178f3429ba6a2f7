// How an Action talks to GitHub's runner: variables in, files and workflow commands out.
import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { defused } from "../../base/log-commands.ts";
import { quote } from "../../base/text.ts";
import { usageError } from "../../model/errors.ts";

/** Empty where it was not given. */
export function input(name: string): string {
  return process.env[`INPUT_${name.toUpperCase()}`]?.trim() ?? "";
}

export function isOn(name: string): boolean {
  const value = input(name);
  if (!/^(true|false|)$/i.test(value)) throw usageError(`the input ${name} is ${quote(value)}`, "Give true or false.");
  return value.toLowerCase() === "true";
}

export function setOutputs(outputs: Record<string, string | number>): void {
  const end = randomUUID();
  const entries = Object.entries(outputs).map(([name, value]) => `${name}<<${end}\n${value}\n${end}\n`);
  appendTo("GITHUB_OUTPUT", entries.join(""));
}

export function addToPath(folder: string): void {
  appendTo("GITHUB_PATH", `${folder}\n`);
}

/** For text that holds users' words, none of which the runner may obey. */
export function print(text: string): void {
  console.log(defused(text));
}

/** One line in the log, which the run's page shows too. */
export function annotate(level: "notice" | "warning" | "error", message: string): void {
  console.log(`::${level}::ci-metrics: ${defused(message).replace(/[%\r\n]/g, encodeURIComponent)}`);
}

function appendTo(variable: string, text: string): void {
  const file = process.env[variable];
  if (file) appendFileSync(file, text);
}
