import * as z from "zod/mini";
import { headerValue } from "../../../base/net/address.ts";
import type { NotifierKind } from "./notifier.ts";
import { jsonPoster } from "./post.ts";

export const webhook: NotifierKind = {
  schema: z.strictObject({
    webhook: z.string(),
    headers: z.optional(z.record(z.string().check(z.regex(/^[\w-]+$/)), z.string())),
  }),
  open(config, runtime) {
    const headers = config
      .at("headers")
      .keys()
      .map((name) => {
        const setting = config.at("headers", name).setting();
        if (/auth|token|key|secret/i.test(name)) runtime.secrets.add(setting.value.split(" ").at(-1) ?? "");
        return [name.toLowerCase(), headerValue(setting)];
      });
    const post = jsonPoster(config.at("webhook").setting(), runtime, Object.fromEntries(headers));
    return ({ json }, signal) => post(json, signal);
  },
};
