import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export async function until(condition, what) {
  for (let tries = 0; tries < 3000; tries++) {
    if (
      await Promise.resolve()
        .then(condition)
        .catch(() => false)
    )
      return;
    await sleep(20);
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** A server that can be stopped and started again on its port and its data. */
export function serverProcess(program, args, isUp, options = {}) {
  let child;
  const isRunning = () => child?.exitCode === null && child.signalCode === null;
  return {
    async start() {
      let log = "";
      child = spawn(program.path, args, { stdio: ["ignore", "ignore", "pipe"], env: program.env, ...options });
      child.stderr.on("data", (text) => {
        log = (log + text).slice(-2000);
      });
      await until(async () => !isRunning() || (await isUp()), program.path);
      if (!isRunning()) throw new Error(`${program.path} did not start:\n${log}`);
    },
    async stop(signal = "SIGKILL") {
      if (isRunning()) await Promise.all([once(child, "exit"), child.kill(signal)]);
    },
  };
}
