import { setTimeout as sleep } from "node:timers/promises";
import type * as z from "zod/mini";
import { entryOf } from "../../base/collections.ts";
import { baseOf } from "../../base/net/address.ts";
import { type Route, routeTo } from "../../base/net/agent.ts";
import { type Reply, RequestFailure, statusFailure, TRY_LATER } from "../../base/net/failure.ts";
import { type HttpRequest, httpRequest } from "../../base/net/http.ts";
import type { RetryPolicy } from "../../base/net/policy.ts";
import { Retrier } from "../../base/net/retrier.ts";
import { SECOND } from "../../base/time.ts";
import { parseJsonAs } from "../../base/validation.ts";
import type { Runtime } from "../../config/runtime.ts";
import { pauseAfter, rateLimitFailure, requestsLeft } from "./rate-limit.ts";

const PAGE_SIZE = "100";
const MOST_REDIRECTS = 3;

/** What differs between GitHub's API and GitLab's. */
export interface Service {
  name: string;
  /** Where its paths start. */
  url: URL;
  /** With the token. They go to `url` alone. */
  headers: Record<string, string>;
  /** How long to wait at a rate limit that names no time, if longer than for any other fault. */
  rateLimitWaitMs?: number;
  /** What the user can do about a status. */
  remedy(status: number): string;
}

/** An answer that trying again would not change. */
export class ApiRefusal extends RequestFailure {
  constructor(
    readonly status: number,
    { message, remedy }: RequestFailure,
  ) {
    super("blocked", message, remedy);
  }
}

export interface ByteReader {
  read(chunk: Buffer): void;
}

type Request = Pick<HttpRequest, "method" | "body" | "signal" | "onBytes">;

/** A JSON API, with its pages and rate limits. Every method rejects with a `RequestFailure`. */
export class RestApi {
  /** Within the rate limit, as the last reply said. */
  requestsLeft: number | undefined;
  private readonly routes = new Map<string, Promise<Route>>();
  private quietUntil = 0;

  private constructor(
    readonly service: Service,
    private readonly policy: RetryPolicy,
    private readonly retrier: Retrier,
    private readonly caFile: string | undefined,
  ) {}

  static async open(service: Service, { settings, log }: Runtime, policy: RetryPolicy): Promise<RestApi> {
    const retrier = new Retrier(policy, (message) => log.notice(`${service.name.toLowerCase()}: ${message}`));
    const api = new RestApi(service, policy, retrier, settings.path("caFile"));
    await api.routeFor(service.url);
    return api;
  }

  async get<T>(path: string, schema: z.ZodMiniType<T>): Promise<T> {
    return this.parsed(schema, await this.retried(path));
  }

  /** Each page is asked for when the last was taken. An item may come twice if the list grows meanwhile. */
  async *pages<T>(path: string, query: Record<string, string>, schema: z.ZodMiniType<T>): AsyncGenerator<T> {
    const asked = new Set<string>();
    let search: string | undefined = String(new URLSearchParams({ ...query, per_page: PAGE_SIZE }));
    while (search && !asked.has(search)) {
      asked.add(search);
      const reply = await this.retried(`${path}?${search}`);
      yield this.parsed(schema, reply);
      search = nextSearch(search, reply);
    }
  }

  /** The items of all pages, each once, where a page is a list. */
  async list<T extends { id: number }>(
    path: string,
    query: Record<string, string>,
    schema: z.ZodMiniType<T[]>,
  ): Promise<T[]> {
    const items = new Map<number, T>();
    for await (const page of this.pages(path, query, schema)) for (const item of page) items.set(item.id, item);
    return [...items.values()];
  }

  async send<T>(method: "POST" | "PUT" | "PATCH", path: string, json: unknown, schema: z.ZodMiniType<T>): Promise<T> {
    const body = JSON.stringify(json);
    return this.parsed(schema, await (method === "POST" ? this.post(path, body) : this.retried(path, method, body)));
  }

  /** Streams a log or an artifact into a reader; each try gets a new one. Undefined if it is gone. */
  async download<Reader extends ByteReader>(path: string, newReader: () => Reader): Promise<Reader | undefined> {
    await this.keepQuiet();
    return this.retrier.run(async (signal, progress) => {
      const reader = newReader();
      const onBytes = (chunk: Buffer): void => {
        progress();
        reader.read(chunk);
      };
      const request = { method: "GET", signal, onBytes } as const;
      const answer = await this.request(path, request);
      const storage = redirectOf(answer, this.service.url);
      const reply = storage ? await this.fromStorage(storage, request) : answer;
      if (reply.status === 404 || reply.status === 410) return undefined;
      this.accepted(reply);
      return reader;
    });
  }

  close(): void {
    for (const route of this.routes.values())
      route.then(
        ({ agent }) => agent.destroy(),
        () => {},
      );
  }

  private async retried(path: string, method: Request["method"] = "GET", body?: string): Promise<Reply> {
    await this.keepQuiet();
    return this.retrier.run(async (signal) => this.accepted(await this.request(path, { method, body, signal })));
  }

  /** A POST that failed may have been carried out, so it is repeated only after a rate limit. */
  private async post(path: string, body: string): Promise<Reply> {
    await this.keepQuiet();
    for (let retriesLeft = this.policy.retries; ; retriesLeft--) {
      const once = new Retrier({ ...this.policy, retries: 0, deadlineMs: this.retrier.remainingMs });
      const reply = await once.run((signal) => this.request(path, { method: "POST", body, signal }));
      const limit = rateLimitFailure(reply, this.service.rateLimitWaitMs);
      const pause = limit?.retryAfterMs ?? SECOND;
      if (!limit || retriesLeft <= 0 || pause >= this.retrier.remainingMs) return this.accepted(reply);
      await sleep(pause);
    }
  }

  private async request(path: string, request: Request): Promise<Reply> {
    const { url, headers } = this.service;
    const type = request.body === undefined ? undefined : { "content-type": "application/json" };
    const route = await this.routeFor(url);
    for (let target = new URL(baseOf(url) + path), left = MOST_REDIRECTS; ; left--) {
      const reply = await httpRequest(target, route, { ...request, headers: { ...headers, ...type } });
      this.requestsLeft = requestsLeft(reply);
      this.quietUntil = Date.now() + (pauseAfter(reply) ?? 0);
      // A repository that was renamed has moved within the API, and old checkouts still have its former name.
      const moved = reply.status === 301 && request.method === "GET" ? redirectOf(reply, target) : undefined;
      if (!moved?.href.startsWith(`${baseOf(url)}/`) || left === 0) return reply;
      target = moved;
    }
  }

  /** The address is signed, and is another host's, which must not get the token. */
  private async fromStorage(address: URL, request: Request, left = MOST_REDIRECTS): Promise<Reply> {
    const reply = await httpRequest(address, await this.routeFor(address), request);
    const next = left > 0 ? redirectOf(reply, address) : undefined;
    if (next) return this.fromStorage(next, request, left - 1);
    // The signature lasts a minute, and the next try gets a new one. The body may repeat it, so it is not shown.
    if (reply.status < 300 || reply.status === 404 || reply.status === 410) return reply;
    throw new RequestFailure("transient", `HTTP ${reply.status} from ${address.host}`, TRY_LATER);
  }

  private accepted(reply: Reply): Reply {
    if (reply.status < 300) return reply;
    const { rateLimitWaitMs, remedy } = this.service;
    const failure = rateLimitFailure(reply, rateLimitWaitMs) ?? statusFailure(reply, remedy(reply.status));
    throw failure.kind === "transient" ? failure : new ApiRefusal(reply.status, failure);
  }

  private parsed<T>(schema: z.ZodMiniType<T>, { body }: Reply): T {
    const value = parseJsonAs(schema, body);
    if (value !== undefined) return value;
    throw new RequestFailure("blocked", `the reply is not that of ${this.service.name}'s API`, "Check the address.");
  }

  /** Waits for a rate limit's end once its last request is spent, unless that is past the deadline. */
  private async keepQuiet(): Promise<void> {
    const pause = this.quietUntil - Date.now();
    if (pause > 0 && pause < this.retrier.remainingMs) await sleep(pause);
  }

  private routeFor(url: URL): Promise<Route> {
    return entryOf(this.routes, url.origin, () => routeTo(url, this.caFile));
  }
}

/** Never from https to http. */
function redirectOf({ status, headers: { location } }: Reply, from: URL): URL | undefined {
  if (![301, 302, 303, 307, 308].includes(status) || !location || !URL.canParse(location, from.href)) return undefined;
  const to = new URL(location, from);
  return to.protocol === "https:" || to.protocol === from.protocol ? to : undefined;
}

/** An answer that is nice to have, such as one that needs a further permission. */
export function unlessRefused<T>(reply: Promise<T>): Promise<T | undefined> {
  return reply.catch((error: unknown) => {
    if (error instanceof ApiRefusal) return undefined;
    throw error;
  });
}

/** Only the query is taken from a link, so the token goes nowhere but to the address that the user gave. */
function nextSearch(search: string, { headers }: Reply): string | undefined {
  const page = headers["x-next-page"];
  if (!page) return /<[^>?]*\?([^>]*)>; *rel="next"/.exec(String(headers.link))?.[1];
  const next = new URLSearchParams(search);
  next.set("page", String(page));
  return next.toString();
}
