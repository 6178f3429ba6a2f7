import { once } from "node:events";
import * as z from "zod/mini";
import { RequestFailure } from "../../../base/net/failure.ts";
import { oneLine, shorten } from "../../../base/text.ts";
import { systemCode } from "../../../model/errors.ts";
import type { NotifierKind } from "./notifier.ts";

const KEPT_OUTPUT = 400;

/** A program that gets the JSON on its input. No shell is involved, and no build's text is among its arguments. */
export const command: NotifierKind = {
  schema: z.strictObject({
    command: z.union(
      [z.string(), z.array(z.union([z.string(), z.number()])).check(z.minLength(1))],
      "a list: the program, then its arguments",
    ),
  }),
  open(config, { secrets }) {
    const [program = "", ...args] = config.at("command").texts();
    return async ({ json }, signal) => {
      const { default: spawn } = await import("cross-spawn");
      const child = spawn(program, args, {
        cwd: config.folder,
        stdio: ["pipe", "ignore", "pipe"],
        signal,
        killSignal: "SIGKILL",
      });
      let said = "";
      child.stderr?.setEncoding("utf8").on("data", (text: string) => {
        said = (said + text).slice(0, 100 * KEPT_OUTPUT);
      });
      // A program may end without reading its input.
      child.stdin?.on("error", () => {}).end(`${JSON.stringify(json)}\n`);
      const [code, killedBy] = await once(child, "close").catch((error: unknown) => {
        const remedy = "Write command as a list: the program, then its arguments. No shell splits it.";
        throw new RequestFailure("blocked", `${program} cannot be run (${systemCode(error)})`, remedy, {
          cause: error,
        });
      });
      if (code !== 0)
        throw new RequestFailure(
          "transient",
          `${program} ended with ${code ?? killedBy}: ${shorten(oneLine(secrets.mask(said)).trim(), KEPT_OUTPUT)}`,
          "",
        );
    };
  },
};
