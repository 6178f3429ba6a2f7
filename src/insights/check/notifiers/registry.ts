import * as z from "zod/mini";
import { quote } from "../../../base/text.ts";
import { ConfigReader } from "../../../config/config-reader.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { usageError } from "../../../model/errors.ts";
import { command } from "./command.ts";
import { email } from "./email.ts";
import { logFile } from "./log-file.ts";
import type { Notifier, NotifierKind } from "./notifier.ts";
import { pagerDuty } from "./pagerduty.ts";
import { slack } from "./slack.ts";
import { webhook } from "./webhook.ts";

const KINDS: NotifierKind[] = [webhook, slack, pagerDuty, email, command, logFile];

export function notifierNames({ settings }: Runtime): string[] {
  return Object.keys(new ConfigReader(settings, ["notifiers"]).as(z.nullish(z.record(z.string(), z.unknown()))) ?? {});
}

export function openNotifier(runtime: Runtime, name: string): Notifier {
  if (!notifierNames(runtime).includes(name)) {
    throw usageError(`there is no notifier ${quote(name)}`, "Define it under notifiers in ci-metrics.yaml.");
  }
  // What is written here may be a secret, so no message repeats it.
  const config = new ConfigReader(runtime.settings, ["notifiers", name], true);
  const kind = KINDS.find(({ key }) => config.keys().includes(key));
  if (!kind)
    throw config.fault("is of no known kind", `Give it one of the keys ${KINDS.map(({ key }) => key).join(", ")}.`);
  config.as(kind.schema);
  return kind.open(config, runtime);
}
