import { randomUUID } from "node:crypto";
import { openSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { whenReleased } from "./held-files.ts";

/** Unlinked at once, so that not even a killed process leaves it behind. */
export function openNamelessFile(): number {
  const path = join(tmpdir(), `ci-metrics-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  whenReleased(() => unlinkSync(path));
  return descriptor;
}
