import { expect, test } from "vitest";
import { parseOrigin } from "../../../src/ingest/collect/origin.ts";

test.each([
  ["git@github.com:acme/shop.git", "https://github.com/", "acme/shop"],
  ["ssh://git@ssh.github.com:443/acme/shop.git", "https://github.com/", "acme/shop"],
  ["ssh://git@git.example.com/a/b/shop", "https://git.example.com/", "a/b/shop"],
  ["git.example.com:a/shop", "https://git.example.com/", "a/shop"],
  ["https://me:s3cret@git.example.com:8443/a/shop.git/", "https://git.example.com:8443/", "a/shop"],
  ["http://localhost:8929/a/shop", "http://localhost:8929/", "a/shop"],
])("%s is on %s, at %s", (address, site, path) => {
  const origin = parseOrigin(address);
  expect([origin.site.href, origin.path]).toEqual([site, path]);
});

test.each(["", "/srv/git/shop.git", "../shop", "C:\\git\\shop", "file:///srv/shop"])(
  "%j is on no server",
  (address) => {
    expect(parseOrigin(address)).toBeUndefined();
  },
);
