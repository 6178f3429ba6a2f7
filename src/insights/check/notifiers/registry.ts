import * as z from "zod/mini";
import { quote } from "../../../base/text.ts";
import { ConfigReader } from "../../../config/config-reader.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { usageError } from "../../../model/errors.ts";
import { command } from "./command.ts";
import { email } from "./email.ts";
import { logFile } from "./log-file.ts";
import type { NotifierKind, SendMessage } from "./notifier.ts";
import { pagerDuty } from "./pagerduty.ts";
import { slack } from "./slack.ts";
import { webhook } from "./webhook.ts";

/** By the key that selects each. */
const KINDS: Record<string, NotifierKind> = { webhook, slack, pagerduty: pagerDuty, email, command, log: logFile };

export type Notifier = Pick<NotifierKind, "isForAlertsOnly"> & { send: SendMessage };

export function notifierNames({ settings }: Runtime): string[] {
  return Object.keys(new ConfigReader(settings, ["notifiers"]).as(z.nullish(z.record(z.string(), z.unknown()))) ?? {});
}

export function openNotifier(runtime: Runtime, name: string): Notifier {
  if (!notifierNames(runtime).includes(name)) {
    throw usageError(`there is no notifier ${quote(name)}`, "Define it under notifiers in ci-metrics.yaml.");
  }
  // What is written here may be a secret, so no message repeats it.
  const config = new ConfigReader(runtime.settings, ["notifiers", name], true);
  const [, kind] = Object.entries(KINDS).find(([key]) => config.keys().includes(key)) ?? [];
  if (!kind) throw config.fault("is of no known kind", `Give it one of the keys ${Object.keys(KINDS).join(", ")}.`);
  config.as(kind.schema);
  return { isForAlertsOnly: kind.isForAlertsOnly, send: kind.open(config, runtime) };
}
