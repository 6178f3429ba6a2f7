import { type Reply, type RequestFailure, statusFailure } from "../../base/net/failure.ts";
import { SECOND } from "../../base/time.ts";

/** How long until the next request is allowed, if this reply spent the last one. */
export function pauseAfter(reply: Reply): number | undefined {
  return header(reply, "remaining") === "0" ? untilReset(reply) : undefined;
}

/** How many more requests the rate limit allows, if the reply says. */
export function requestsLeft(reply: Reply): number | undefined {
  const left = Number(header(reply, "remaining") ?? Number.NaN);
  return Number.isNaN(left) ? undefined : left;
}

/** GitLab tells of a rate limit by a 429, and GitHub by a 403 too. `waitMs` serves where the reply names no time. */
export function rateLimitFailure(reply: Reply, waitMs?: number): RequestFailure | undefined {
  const { status, headers, body } = reply;
  const soundsLimited = "retry-after" in headers || header(reply, "remaining") === "0" || /rate limit/i.test(body);
  if (status !== 429 && !(status === 403 && soundsLimited)) return undefined;
  const pause = pauseAfter(reply) ?? waitMs ?? untilReset(reply);
  const wait = pause === undefined ? {} : { "retry-after": (pause / SECOND).toFixed(3) };
  const failure = statusFailure({ ...reply, status: 429, headers: { ...wait, ...headers } }, "");
  failure.message = failure.message.replace("429", String(status));
  return failure;
}

/** By the server's own clock where it tells it, since this machine's may differ. */
function untilReset(reply: Reply): number | undefined {
  const now = Date.parse(reply.headers.date ?? "") || Date.now();
  const pause = Number(header(reply, "reset") ?? Number.NaN) * SECOND - now;
  return Number.isNaN(pause) ? undefined : Math.max(pause, 0);
}

function header({ headers }: Reply, name: "remaining" | "reset"): string | undefined {
  return (headers[`x-ratelimit-${name}`] ?? headers[`ratelimit-${name}`])?.toString();
}
