import { execFile } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { programs } from "../databases.js";
import { cacheFolder } from "../programs.js";

/** The machine's PowerShell, else conda-forge's. Without both, the test is skipped with a notice. */
export async function powershell(skip) {
  if (programs.pwsh) return programs.pwsh.path;
  if (!programs.micromamba) {
    console.error("SOME TESTS ARE SKIPPED: neither pwsh nor micromamba is on PATH");
    return skip();
  }
  const root = join(cacheFolder(), "powershell");
  if (!existsSync(join(root, "whole"))) {
    await promisify(execFile)(programs.micromamba.path, [
      "create",
      "-qy",
      "-p",
      root,
      "-c",
      "conda-forge",
      "powershell",
    ]);
    writeFileSync(join(root, "whole"), "");
  }
  // The script in bin/ does not work through a link.
  return join(root, "powershell/pwsh");
}
