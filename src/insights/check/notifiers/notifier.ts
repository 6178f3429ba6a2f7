import type * as z from "zod/mini";
import type { ConfigReader } from "../../../config/config-reader.ts";
import type { Runtime } from "../../../config/runtime.ts";
import type { Notification } from "../message.ts";

/** An alert or a digest, in each form that a notifier may want. */
export interface OutgoingMessage {
  subject: string;
  text: string;
  json: object;
  slack: object;
  alert?: Notification;
  /** For a pager: the alert's incident, and one that this closes. By default it is known by the alert's id. */
  incident?: { key: string; replaces?: string };
}

/** One try. A `RequestFailure` says whether another is worth it. */
export type SendMessage = (message: OutgoingMessage, signal: AbortSignal) => Promise<void>;

export interface NotifierKind {
  schema: z.ZodMiniType;
  isForAlertsOnly?: boolean;
  /** Reads the settings, and contacts nothing. */
  open(config: ConfigReader, runtime: Runtime): SendMessage;
}
