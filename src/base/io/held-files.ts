// Windows cannot move or delete a file, or any folder above it, while a virus scanner or another push has it open.
import { CiMetricsError, isError, messageOf, systemCode } from "../../model/errors.ts";
import { uptimeMs } from "../time.ts";

const HELD = ["EPERM", "EBUSY", "EACCES"];
const PATIENCE_ON_WINDOWS_MS = 10_000;
/** Elsewhere these errors pass only on a folder that Windows shares. */
const PATIENCE_ELSEWHERE_MS = 500;
const LONGEST_PAUSE_MS = 200;
/** A missing permission looks the same, and meets step after step. So after a wait in vain, the next ones are short. */
const SHORT_WAITS_FOR_MS = 60_000;

let gaveUpAt = Number.NEGATIVE_INFINITY;

export function mayBeHeld(error: unknown): boolean {
  return HELD.includes(systemCode(error) ?? "");
}

/** Whether Windows has refused a step for as long as we waited. */
export function isStillHeld(error: unknown): error is CiMetricsError {
  return isError(error, "machine") && mayBeHeld(error.cause);
}

/** Repeats a step for as long as another program may be holding its file. */
export function whenReleased<T>(step: (isRepeat: boolean) => T): T {
  let deadline: number | undefined;
  for (let pause = 5; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return step(deadline !== undefined);
    } catch (error) {
      if (!mayBeHeld(error)) throw error;
      deadline ??= uptimeMs() + patienceMs();
      if (uptimeMs() >= deadline) giveUp(error);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

function patienceMs(): number {
  const usual = process.platform === "win32" ? PATIENCE_ON_WINDOWS_MS : PATIENCE_ELSEWHERE_MS;
  return uptimeMs() - gaveUpAt < SHORT_WAITS_FOR_MS ? usual / 10 : usual;
}

function giveUp(error: unknown): never {
  gaveUpAt = uptimeMs();
  if (process.platform !== "win32") throw error;
  const remedy =
    "Another program holds that path, or this user may not change it. " +
    "Exclude it from the virus scanner, or use another one (--spool moves the spool), and run the command again.";
  throw new CiMetricsError("machine", messageOf(error), remedy, { cause: error });
}
