import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { messageOf, systemCode } from "../../model/errors.ts";
import { MB } from "../../model/limits.ts";
import type { Route } from "./agent.ts";
import { type Reply, RequestFailure } from "./failure.ts";

const LARGEST_REPLY = 256 * MB;

export interface HttpRequest {
  method: "GET" | "POST" | "PUT" | "PATCH";
  headers?: Record<string, string>;
  body?: string;
  signal: AbortSignal;
  /** Takes the body of a successful reply piece by piece, in place of `Reply.body`. */
  onBytes?: (chunk: Buffer) => void;
}

/** One request to a server other than InfluxDB. Unlike `fetch` it honours proxies and follows no redirect. */
export async function httpRequest(url: URL, route: Route, request: HttpRequest): Promise<Reply> {
  const { method, body, signal } = request;
  const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
  const headers = { "user-agent": "ci-metrics", ...length, ...request.headers };
  const send = url.protocol === "https:" ? secureRequest : plainRequest;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    send(url, { ...route, method, headers, signal }, resolve)
      .on("error", reject)
      .end(body);
  }).catch((cause: unknown) => {
    // Headers hold what users set, and Node looks at them only now.
    if (!/^ERR_INVALID_(?:CHAR|HTTP_TOKEN)$/.test(systemCode(cause) ?? "")) throw cause;
    throw new RequestFailure("blocked", messageOf(cause), "Keep that header to one line of ASCII.", { cause });
  });

  const reply = { status: response.statusCode ?? 0, headers: response.headers, body: "" };
  const { onBytes } = request;
  if (onBytes && reply.status < 300) {
    for await (const chunk of response) onBytes(chunk);
    return reply;
  }
  for await (const text of response.setEncoding("utf8")) {
    reply.body += text;
    if (reply.body.length > LARGEST_REPLY)
      throw new RequestFailure("blocked", "the reply has no end", "Check the address.");
  }
  return reply;
}
