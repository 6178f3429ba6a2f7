import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";

/**
 * A loopback server that keeps its requests. `answer(request, response)` returns a status, or
 * `{ status, headers, body }`, or nothing when it has dealt with the response itself.
 */
export async function startHttpServer(answer, tls) {
  const requests = [];
  const handle = async (incoming, response) => {
    const raw = await buffer(incoming).catch(() => undefined);
    if (!raw) return;
    const { method, headers } = incoming;
    const body = (headers["content-encoding"] === "gzip" ? gunzipSync(raw) : raw).toString();
    const { pathname: path, searchParams } = new URL(incoming.url, "http://server");
    const lines = body.split("\n").filter(Boolean);
    const request = {
      method,
      headers,
      target: incoming.url,
      path,
      query: Object.fromEntries(searchParams),
      raw,
      body,
      lines,
      index: requests.length,
    };
    requests.push(request);
    const reply = await answer(request, response);
    if (reply === undefined) return;
    const {
      status = 200,
      headers: replyHeaders,
      body: content = "",
    } = typeof reply === "number" ? { status: reply } : reply;
    request.status = status;
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    response.writeHead(status, replyHeaders).end(isRaw ? content : JSON.stringify(content));
  };
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  return {
    server,
    port,
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}`,
    requests,
    /** The lines of the writes that it answered with 204. */
    accepted: () => requests.filter(({ status }) => status === 204).flatMap(({ lines }) => lines),
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
