import { expect, test } from "vitest";
import { commitUrls } from "../../src/config/commit-links.ts";

const linkFrom = ({ url, remote, project = "acme/shop" }) =>
  commitUrls([{ tags: { project }, builds: [{ url }] }], () => remote)(project, "abc");

test.each([
  [{ url: "https://github.com/acme/shop/actions/runs/7" }, "https://github.com/acme/shop/commit/abc"],
  [{ url: "https://git.example/a/b/shop/-/jobs/7" }, "https://git.example/a/b/shop/-/commit/abc"],
  [
    { url: "https://bitbucket.org/acme/shop/addon/pipelines/home#!/results/7" },
    "https://bitbucket.org/acme/shop/commits/abc",
  ],
  [
    { url: "https://ci.example/job/7/", remote: "git@github.com:acme/shop.git" },
    "https://github.com/acme/shop/commit/abc",
  ],
  [
    { remote: "https://ci:s3cr@t@gitlab.example:8443/acme/shop.git" },
    "https://gitlab.example:8443/acme/shop/-/commit/abc",
  ],
  [{ remote: "ssh://git@git.example:2222/acme/shop", project: "shop" }, "https://git.example/acme/shop/commit/abc"],
  [{ remote: "git@ssh.dev.azure.com:v3/org/acme/shop" }, "https://dev.azure.com/org/acme/_git/shop/commit/abc"],
  [{ remote: "git@github.com:acme/dashboards.git" }, undefined],
  [{ remote: "/srv/git/shop.git", project: "shop" }, undefined],
  [{}, undefined],
])("%j links to %s", (known, link) => {
  expect(linkFrom(known)).toBe(link);
});
