import { entryOf } from "../../base/collections.ts";
import { RequestFailure } from "../../base/net/failure.ts";
import type { RetryPolicy } from "../../base/net/policy.ts";
import { Retrier } from "../../base/net/retrier.ts";
import { isoTime } from "../../base/time.ts";
import type { Runtime } from "../../config/runtime.ts";
import { asKnownError, usageError } from "../../model/errors.ts";
import { type Digest, digestAsText, slackDigest } from "../report/output/digest.ts";
import type { OutgoingMessage } from "./notifiers/notifier.ts";
import { type Notifier, openNotifier } from "./notifiers/registry.ts";

export interface NotifierFailure {
  notifier: string;
  message: string;
  remedy: string;
}

/** Sends messages in order. A notifier that has failed gets no later one, so that none overtakes another. */
export class Outbox {
  readonly failures: NotifierFailure[] = [];
  readonly notifiers: Map<string, Notifier>;
  private readonly retriers = new Map<string, Retrier>();

  /** Opens the notifiers now, so that an unset variable shows today and not during the next outage. */
  constructor(
    private readonly runtime: Runtime,
    names: string[],
  ) {
    this.notifiers = new Map(names.map((name) => [name, openNotifier(runtime, name)]));
  }

  /** Returns the notifiers that are still owed the message. One that is no longer in use is owed nothing. */
  async send(message: OutgoingMessage, names: string[], policy: RetryPolicy): Promise<string[]> {
    const taken = await Promise.all(names.map((name) => this.sendTo(name, message, policy)));
    return names.filter((_, index) => !taken[index]);
  }

  private async sendTo(name: string, message: OutgoingMessage, policy: RetryPolicy): Promise<boolean> {
    const { log, secrets } = this.runtime;
    const notifier = this.notifiers.get(name);
    if (!notifier) return true;
    if (this.failures.some((failure) => failure.notifier === name)) return false;
    const onRetry = (notice: string): void => log.notice(`${name}: ${notice}`);
    const retrier = entryOf(this.retriers, name, () => new Retrier(policy, onRetry));
    try {
      await retrier.run((signal) => notifier.send(message, signal));
      return true;
    } catch (error) {
      const failure = error instanceof RequestFailure ? error : asKnownError(error);
      if (!failure) throw error;
      const isTransient = failure instanceof RequestFailure && failure.kind === "transient";
      const remedy = isTransient ? "Check that it is up, and its address." : failure.remedy;
      const problem = `the notifier ${name} failed: ${secrets.mask(failure.message)}`;
      this.failures.push({ notifier: name, message: problem, remedy });
      return false;
    }
  }
}

/** For `report --notify`. It checks the notifiers before any history is read. */
export function digestSender(
  runtime: Runtime,
  names: string[],
): (digest: Digest, policy: RetryPolicy) => Promise<NotifierFailure[]> {
  const outbox = new Outbox(runtime, names);
  const pager = names.find((name) => outbox.notifiers.get(name)?.isForAlertsOnly);
  if (pager)
    throw usageError(`the notifier ${pager} takes only alerts`, "Send the digest to a chat, a webhook or a mailbox.");
  return async (digest, policy) => {
    const text = digestAsText(digest);
    const json = { type: "digest", title: digest.title, message: text, time: isoTime(runtime.now()) };
    await outbox.send({ subject: digest.title, text, json, slack: slackDigest(digest) }, [...new Set(names)], policy);
    return outbox.failures;
  };
}
