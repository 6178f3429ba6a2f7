import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./workspace.js";

/** npm with nothing of this machine's settings, and no network. */
export const OFFLINE_NPM = {
  npm_config_offline: "true",
  npm_config_update_notifier: "false",
  npm_config_audit: "false",
};

/** `npm pack` of what is built. In a copy, since packing here would build again under the other tests' feet. */
export function packedTarball(place) {
  const folder = join(place.parent, "package");
  const { scripts, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name of ["bin", "dist", "src"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  return join(
    folder,
    execFileSync("npm", ["pack", "--silent"], {
      cwd: folder,
      env: { ...place.env, ...OFFLINE_NPM },
      encoding: "utf8",
    }).trim(),
  );
}
