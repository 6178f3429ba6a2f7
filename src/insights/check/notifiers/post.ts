import { basicAuthorization, parseAddress } from "../../../base/net/address.ts";
import { routeTo } from "../../../base/net/agent.ts";
import { statusFailure } from "../../../base/net/failure.ts";
import { httpRequest } from "../../../base/net/http.ts";
import type { Runtime } from "../../../config/runtime.ts";

type Post = (body: object, signal: AbortSignal) => Promise<void>;

/** Posts JSON. A hook's path is its password, so it is masked wherever a server may repeat it. */
export function jsonPoster(
  address: { value: string; source: string },
  { settings, secrets }: Runtime,
  more: Record<string, string> = {},
): Post {
  const { url, credentials } = parseAddress(address.value, address.source);
  const secretParts = [...url.pathname.split("/"), ...url.searchParams.values()].filter((part) => part.length >= 12);
  secrets.add(address.value, ...secretParts);
  const headers = {
    "content-type": "application/json",
    ...(credentials && { authorization: basicAuthorization(credentials) }),
    ...more,
  };
  return async (body, signal) => {
    const route = await routeTo(url, settings.path("caFile"));
    try {
      const reply = await httpRequest(url, route, { method: "POST", headers, body: JSON.stringify(body), signal });
      if (reply.status >= 300) throw statusFailure(reply, "Check the notifier's address and credentials.");
    } finally {
      route.agent.destroy();
    }
  };
}
