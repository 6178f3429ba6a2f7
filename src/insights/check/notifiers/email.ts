import * as z from "zod/mini";
import { bareHost, isLoopback } from "../../../base/net/address.ts";
import { trustedCertificates } from "../../../base/net/agent.ts";
import { RequestFailure } from "../../../base/net/failure.ts";
import { percentDecoded } from "../../../base/secrets.ts";
import { oneLine } from "../../../base/text.ts";
import { messageOf } from "../../../model/errors.ts";
import type { NotifierKind } from "./notifier.ts";

export const email: NotifierKind = {
  schema: z.strictObject({
    email: z.union([z.string(), z.array(z.string())], "an address or a list of them"),
    from: z.string(),
    smtp: z.string(),
  }),
  open(config, { settings, secrets, log }) {
    const url = config.at("smtp").parsed("an address that begins with smtp:// or smtps://", smtpAddress) as URL;
    const [to, from] = [config.at("email").texts(), config.at("from").text()];
    const auth = url.username ? { user: percentDecoded(url.username), pass: percentDecoded(url.password) } : undefined;
    secrets.add(auth?.pass ?? "");
    const secure = url.protocol === "smtps:";
    const server = {
      host: bareHost(url),
      port: Number(url.port) || (secure ? 465 : 587),
      secure,
      auth,
      // A password never crosses the network in the clear.
      requireTLS: auth !== undefined && !isLoopback(url),
    };
    return async ({ subject, text }) => {
      const { createTransport } = await import("nodemailer");
      const transport = createTransport({ ...server, tls: { ca: await trustedCertificates(settings.path("caFile")) } });
      try {
        const { rejected = [] } = await transport.sendMail({ from, to, subject, text });
        if (rejected.length > 0) log.warn(`the mail server refused the recipients ${rejected.join(", ")}`);
      } catch (error) {
        const isFinal = error instanceof Error && "responseCode" in error && Number(error.responseCode) >= 500;
        if (!isFinal) throw error;
        const remedy = "Check the addresses and the password.";
        throw new RequestFailure("blocked", oneLine(messageOf(error)), remedy, { cause: error });
      } finally {
        transport.close();
      }
    };
  },
};

function smtpAddress(text: string): URL | undefined {
  return /^smtps?:\/\/./.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}
