import * as z from "zod/mini";
import type { NotifierKind } from "./notifier.ts";
import { jsonPoster } from "./post.ts";

export const slack: NotifierKind = {
  key: "slack",
  schema: z.strictObject({ slack: z.string() }),
  open(config, runtime) {
    const post = jsonPoster(config.at("slack").setting(), runtime);
    return { send: (message, signal) => post(message.slack, signal) };
  },
};
