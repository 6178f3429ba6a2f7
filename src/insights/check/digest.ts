import type { RetryPolicy } from "../../base/net/policy.ts";
import { isoTime } from "../../base/time.ts";
import type { Runtime } from "../../config/runtime.ts";
import { usageError } from "../../model/errors.ts";
import { type Digest, digestAsText, slackDigest } from "../report/output/digest.ts";
import { type NotifierFailure, Outbox } from "./outbox.ts";

/** Checks the notifiers before any history is read. */
export function digestSender(
  runtime: Runtime,
  names: string[],
): (digest: Digest, policy: RetryPolicy) => Promise<NotifierFailure[]> {
  const outbox = new Outbox(runtime, names);
  const pager = names.find((name) => !outbox.takesDigests(name));
  if (pager)
    throw usageError(`the notifier ${pager} takes only alerts`, "Send the digest to a chat, a webhook or a mailbox.");
  return async (digest, policy) => {
    const text = digestAsText(digest);
    const json = { type: "digest", title: digest.title, message: text, time: isoTime(runtime.now()) };
    await outbox.send({ subject: digest.title, text, json, slack: slackDigest(digest) }, [...new Set(names)], policy);
    return outbox.failures;
  };
}
