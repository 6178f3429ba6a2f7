import * as z from "zod/mini";
import { parseDecimal } from "../../base/numbers.ts";
import { cleanName, quote } from "../../base/text.ts";
import { HOUR, MINUTE, parseDuration, WEEK } from "../../base/time.ts";
import { ConfigReader } from "../../config/config-reader.ts";
import type { Settings } from "../../config/settings.ts";
import { RAISED_LEVELS } from "./levels.ts";
import { checkedTemplate } from "./message.ts";
import { isOfFacts, METRIC_UNITS, METRICS, type Metric, type MetricName, parsePercent } from "./metrics.ts";
import { CONDITION_KINDS, type Condition, type Rule, type Seasons } from "./rule.ts";

const FLAPPING = { low: 0.25, high: 0.5 };
const A_DURATION = "a duration such as 30m or 1d";

const scalar = z.optional(z.union([z.number(), z.string()], "a number or text"));
const textOrList = z.union(
  [z.string(), z.number(), z.array(z.union([z.string(), z.number()]))],
  "text or a list of texts",
);
const level = z.optional(z.strictObject(Object.fromEntries(CONDITION_KINDS.map((kind) => [kind, scalar]))));
const fraction = z.optional(z.number().check(z.minimum(0), z.maximum(1)));

const ruleSchema = z.strictObject({
  name: z.string().check(z.regex(/^\S.{0,99}$/, "a name of up to 100 characters")),
  metric: z.string(),
  info: level,
  warning: level,
  critical: level,
  for: scalar,
  by: z.optional(textOrList),
  where: z.optional(z.record(z.string(), textOrList)),
  previous_runs: z.optional(z.int().check(z.minimum(1))),
  baseline: z.optional(
    z.strictObject({
      precision: scalar,
      seasonality: scalar,
      window: scalar,
      timezone: z.optional(z.string()),
      write: z.optional(z.boolean()),
    }),
  ),
  flapping: z.optional(
    z.union([z.boolean(), z.strictObject({ low: fraction, high: fraction })], "false, or low and high from 0 to 1"),
  ),
  remind: scalar,
  message: z.optional(z.string()),
  notify: z.optional(textOrList),
});

export function ruleReaders(settings: Settings): ConfigReader[] {
  const rules = new ConfigReader(settings, ["rules"]);
  return (rules.as(z.nullish(z.array(z.unknown()))) ?? []).map((_, index) => rules.at(index));
}

export function readRules(settings: Settings): Rule[] {
  return ruleReaders(settings).map(readRule);
}

export function readRule(config: ConfigReader): Rule {
  const written = config.as(ruleSchema);
  const namesakes = ruleReaders(config.settings).filter((other) => other.at("name").value === written.name);
  if (namesakes.length > 1 && namesakes[0]?.value !== config.value) {
    throw config
      .at("name")
      .fault("is that of an earlier rule", "Give each rule a name of its own; its state is kept under it.");
  }
  const { metric, subject } = readMetric(config.at("metric"));
  const [info = [], warning = [], critical = []] = RAISED_LEVELS.map((name) =>
    readConditions(config.at(name), METRICS[metric]),
  );
  const all = [...info, ...warning, ...critical];
  if (all.length === 0) throw config.fault("has no condition", "Add one, such as critical: { below: 0.8 }.");
  const isSeasonal = written.baseline || all.some(({ kind }) => kind.startsWith("deviation"));
  const where = config.at("where");
  return {
    name: cleanName(config.at("name").text()),
    metric,
    subject,
    conditions: { info, warning, critical },
    delay: config.at("for").parsed(`"2 runs", or ${A_DURATION}`, parseDelay) ?? { runs: 1, ms: 0 },
    by: written.by === undefined ? undefined : config.at("by").texts(),
    where: Object.fromEntries(where.keys().map((key) => [key, where.at(key).texts()])),
    previousRuns: written.previous_runs,
    baseline: isSeasonal ? readSeasons(config.at("baseline")) : undefined,
    flapping: readFlapping(config.at("flapping"), written.flapping),
    remindMs: config.at("remind").parsed(A_DURATION, parseDuration),
    message: written.message === undefined ? undefined : checkedTemplate(config.at("message")),
    notify: readNotify(config.at("notify")),
  };
}

function readMetric(config: ConfigReader): Pick<Rule, "metric" | "subject"> {
  const [, name = "", subject = ""] = /^([^:]*):? *(.*)$/s.exec(config.text()) ?? [];
  const metric = Object.keys(METRICS).find((known): known is MetricName => known === name);
  if (metric && isOfFacts(METRICS[metric]) === (subject !== "")) return { metric, subject: cleanName(subject) };
  const known = Object.entries(METRICS).map(([key, definition]) => (isOfFacts(definition) ? `${key}:NAME` : key));
  throw config.fault(`is ${quote(config.value)}`, `Give one of ${known.join(", ")}.`);
}

function readConditions(config: ConfigReader, metric: Metric): Condition[] {
  const unit = METRIC_UNITS[metric.unit];
  return CONDITION_KINDS.flatMap((kind) => {
    const isBound = kind === "above" || kind === "below";
    const isChange = kind === "rises_by" || kind === "falls_by";
    const expected = isBound
      ? unit.example
      : isChange
        ? "an amount, or a share of the earlier value such as 20%"
        : "a number of standard deviations";
    const condition = config.at(kind).parsed(expected, (text): Condition | undefined => {
      const relative = isChange ? parsePercent(text) : undefined;
      const limit = relative ?? parseDecimal(text) ?? (isBound || isChange ? unit.parse(text) : undefined);
      // `below: 80` for a pass rate would hold for ever.
      const isBeyondAShare =
        metric.unit === "share" && (isBound || isChange) && relative === undefined && (limit ?? 0) > 1;
      return limit === undefined || isBeyondAShare || (limit < 0 && !isBound)
        ? undefined
        : { kind, limit, isRelative: relative !== undefined };
    });
    return condition ?? [];
  });
}

function parseDelay(text: string): Rule["delay"] | undefined {
  const runs = /^([1-9]\d*) *(?:runs?)?$/.exec(text)?.[1];
  if (runs) return { runs: Number(runs), ms: 0 };
  const ms = parseDuration(text);
  return ms === undefined ? undefined : { runs: 1, ms };
}

function readSeasons(config: ConfigReader): Seasons {
  const atLeastAMinute = (text: string): number | undefined =>
    (parseDuration(text) ?? 0) >= MINUTE ? parseDuration(text) : undefined;
  const precision = config.at("precision").parsed(A_DURATION, atLeastAMinute) ?? HOUR;
  const seasonality = config.at("seasonality").parsed(A_DURATION, atLeastAMinute) ?? WEEK;
  const parseWindow = (text: string): number | undefined =>
    /^\d+$/.test(text) ? Number(text) * seasonality : parseDuration(text);
  const window = config.at("window").parsed("a number of seasons, or a duration", parseWindow) ?? 8 * seasonality;
  if (seasonality % precision !== 0)
    throw config.fault("has a season that is no whole number of slots", "Make seasonality a multiple of precision.");
  if (window < seasonality)
    throw config.at("window").fault("is shorter than one season", "Make it several times the seasonality.");
  const timeZone = config.at("timezone").parsed("a zone such as Europe/Berlin", knownZone);
  return { precision, seasonality, window, timeZone, write: config.at("write").value === true };
}

function knownZone(timeZone: string): string | undefined {
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

function readFlapping(config: ConfigReader, written: z.infer<typeof ruleSchema>["flapping"]): Rule["flapping"] {
  if (written === false) return undefined;
  const flapping = { ...FLAPPING, ...(written === true ? {} : written) };
  if (flapping.low > flapping.high)
    throw config.fault("has a low above its high", `The defaults are ${FLAPPING.low} and ${FLAPPING.high}.`);
  return flapping;
}

function readNotify(config: ConfigReader): string[] {
  const defined = new ConfigReader(config.settings, ["notifiers"]).keys();
  const unknown = config.texts().find((name) => !defined.includes(name));
  if (unknown !== undefined)
    throw config.fault(`names ${quote(unknown)}, which is no notifier`, "Define it under notifiers.");
  return [...new Set(config.texts())];
}
