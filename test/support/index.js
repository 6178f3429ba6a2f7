// What most tests need. Whatever these make is cleared away when the test ends.
import { onTestFinished } from "vitest";
import { startHttpServer } from "./http-server.js";
import { Workspace } from "./workspace.js";

export { junit, plainTests } from "./reports.js";
export { fixture, ROOT } from "./workspace.js";

export const NOTHING = { open: 0, ready: 0, sent: 0, rejected: 0 };

/** `npm run soak` makes seeded tests longer, and gives them new seeds unless SEED repeats one. */
export const SOAK = process.env.SOAK ? 25 : 1;
export const SEED = Number(process.env.SEED ?? (process.env.SOAK ? Date.now() % 1e9 : 1));

export function workspace(env) {
  const made = new Workspace(env);
  onTestFinished(() => made.remove());
  return made;
}

export async function httpServer(answer, tls) {
  const server = await startHttpServer(answer, tls);
  onTestFinished(server.close);
  return server;
}

/** A server that takes any write, and the settings that lead to it. */
export async function sink(answer = () => 204) {
  const server = await httpServer(answer);
  return Object.assign(server, { env: { INFLUXDB_URL: server.url, INFLUXDB_DATABASE: "ci" } });
}
