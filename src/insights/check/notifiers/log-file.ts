import { appendFileSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import * as z from "zod/mini";
import { RequestFailure } from "../../../base/net/failure.ts";
import { messageOf } from "../../../model/errors.ts";
import type { NotifierKind } from "./notifier.ts";

/** Appends one line of JSON for each notification. */
export const logFile: NotifierKind = {
  schema: z.strictObject({ log: z.string() }),
  open(config) {
    const path = config.settings.resolvePath(config.at("log").text(), config.folder);
    return async ({ json }) => {
      try {
        mkdirSync(dirname(path), { recursive: true });
        appendFileSync(path, `${JSON.stringify(json)}\n`);
      } catch (error) {
        throw new RequestFailure("blocked", messageOf(error), "Give a file that this user may write.", {
          cause: error,
        });
      }
    };
  },
};
