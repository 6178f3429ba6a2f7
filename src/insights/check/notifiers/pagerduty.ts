import * as z from "zod/mini";
import type { Notification } from "../message.ts";
import type { NotifierKind } from "./notifier.ts";
import { jsonPoster } from "./post.ts";

const EVENTS_API = { value: "https://events.pagerduty.com/v2/enqueue", source: "PagerDuty's address" };

/** Events API v2. The incident's key is the deduplication key, so a recovery resolves it. */
export const pagerDuty: NotifierKind = {
  schema: z.strictObject({ pagerduty: z.string(), url: z.optional(z.string()) }),
  isForAlertsOnly: true,
  open(config, runtime) {
    const routing_key = config.at("pagerduty").text();
    runtime.secrets.add(routing_key);
    const post = jsonPoster(config.at("url").value ? config.at("url").setting() : EVENTS_API, runtime);
    return async ({ alert, incident }, signal) => {
      if (!alert) return;
      await post({ routing_key, dedup_key: incident?.key ?? alert.id, ...eventOf(alert) }, signal);
      // In this order, so that there is no moment with no incident open.
      if (incident?.replaces)
        await post({ routing_key, dedup_key: incident.replaces, event_action: "resolve" }, signal);
    };
  },
};

function eventOf(alert: Notification): object {
  const { level, message, tags, time } = alert;
  if (level === "ok") return { event_action: "resolve" };
  const payload = {
    summary: message,
    source: tags.project,
    severity: level,
    timestamp: time,
    component: tags.job,
    custom_details: alert,
  };
  return { event_action: "trigger", payload };
}
