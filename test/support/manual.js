// For tests that run the manual's commands as they stand in its pages.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { BIN, ROOT } from "./workspace.js";

export const page = (name) => readFileSync(join(ROOT, "docs", name), "utf8");

export function codeBlocks(text, language) {
  return Array.from(text.matchAll(/^```(\w*)\n(.*?)^```/gms)).flatMap(([, own, code]) =>
    own === language ? code : [],
  );
}

/** Puts the built program on the workspace's PATH. */
export function installProgram(place) {
  const folder = join(place.parent, "bin");
  mkdirSync(folder);
  symlinkSync(BIN, join(folder, "ci-metrics"));
  place.env.PATH = folder + delimiter + place.env.PATH;
}

/** The `node_modules` that a tool's program is in. */
export const modulesOf = (program) => program.replace(/(?<=node_modules).*/, "");
