import { originAddress } from "../../config/git.ts";
import { repositoryName } from "../../config/providers/provider.ts";
import type { Runtime } from "../../config/runtime.ts";

const SSH_HOST = /^(?:(?:git\+)?ssh:\/\/)?(?:[^/]*@)?([\w.-]{2,}):(?!\/\/)|^(?:git\+)?ssh:\/\/(?:[^/]*@)?([\w.-]+)\//;

export interface Origin {
  /** The site's own address, without the credentials that a clone address may hold. */
  site: URL;
  /** Such as `acme/shop`. */
  path: string;
}

/** Where the checkout was cloned from, if that is a server. */
export function originOf({ repository, settings }: Runtime): Origin | undefined {
  return repository ? parseOrigin(originAddress(repository, settings.env) ?? "") : undefined;
}

export function parseOrigin(address: string): Origin | undefined {
  const [, withPort, withoutPort] = SSH_HOST.exec(address) ?? [];
  // github.com and gitlab.com have second names for SSH on port 443.
  const host = (withPort ?? withoutPort)?.replace(/^(?:alt)?ssh\./, "");
  const site = /^https?:\/\//i.test(address) ? address : host && `https://${host}`;
  const path = repositoryName(address);
  return site && path && URL.canParse(site) ? { site: new URL(new URL(site).origin), path } : undefined;
}
