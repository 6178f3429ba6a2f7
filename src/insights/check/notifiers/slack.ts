import * as z from "zod/mini";
import type { NotifierKind } from "./notifier.ts";
import { jsonPoster } from "./post.ts";

export const slack: NotifierKind = {
  schema: z.strictObject({ slack: z.string() }),
  open(config, runtime) {
    const post = jsonPoster(config.at("slack").setting(), runtime);
    return (message, signal) => post(message.slack, signal);
  },
};
