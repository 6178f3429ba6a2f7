import { InvalidArgumentError, Option } from "commander";
import { parseDuration, parseMoment } from "../base/time.ts";
import { SETTINGS, type SettingDefinition, type SettingName } from "../config/catalogue.ts";

export function flag(syntax: string, help: string): Option {
  return new Option(syntax, help);
}

/** Its value is the list of all that was given. */
export function repeatableFlag(syntax: string, help: string): Option {
  return new Option(syntax, `${help} (repeatable)`).argParser((value, all: string[] = []) => [...all, value]);
}

export function parsedFlag<T>(
  syntax: string,
  help: string,
  expected: string,
  parse: (text: string) => T | undefined,
): Option {
  return new Option(syntax, help).argParser((text) => {
    const value = parse(text);
    if (value === undefined) throw new InvalidArgumentError(`Give ${expected}.`);
    return value;
  });
}

export function durationFlag(syntax: string, help: string): Option {
  return parsedFlag(
    syntax,
    help,
    "a duration such as 90s or 5m",
    (text) => parseDuration(/^[\d.]+$/.test(text) ? `${text}s` : text) || undefined,
  );
}

export function momentFlag(syntax: string, help: string): Option {
  return parsedFlag(syntax, help, "a duration such as 14d, or a date such as 2026-03-01", (text) => {
    const ago = parseDuration(text);
    return ago === undefined ? parseMoment(text)?.ms : Math.max(Math.round(Date.now() - ago), 0);
  });
}

export function wholeNumber(text: string): number | undefined {
  return /^\d{1,10}$/.test(text) ? Number(text) : undefined;
}

export function under(heading: string, options: Option[]): Option[] {
  return options.map((option) => option.helpGroup(`${heading}:`));
}

export function settingFlags(...names: SettingName[]): Option[] {
  return names.map((name) => {
    const { flag: syntax = "", help, env, repeats }: SettingDefinition = SETTINGS[name];
    return (repeats ? repeatableFlag : flag)(syntax, `${help} [${env[0]}]`);
  });
}

export function commonFlags(): Option[] {
  return [
    flag("--json", "print the result as JSON"),
    ...settingFlags("spool"),
    flag("--config <file>", "default: the nearest ci-metrics.yaml [CI_METRICS_CONFIG]"),
  ];
}

export function contextFlags(): Option[] {
  return under("Build context", [
    ...settingFlags("project", "job", "branch", "commit", "runId", "attempt", "shard", "trackBranch"),
    repeatableFlag("--tag <key=value>", "a tag of your own, such as a matrix entry [CI_METRICS_TAGS]"),
  ]);
}

export function serverFlags(): Option[] {
  const heading = "InfluxDB (with INFLUXDB_TOKEN, or INFLUXDB_USERNAME and INFLUXDB_PASSWORD)";
  return under(heading, settingFlags("url", "bucket", "org", "database", "retentionPolicy", "caFile"));
}
