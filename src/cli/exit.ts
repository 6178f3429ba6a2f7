import type { ErrorCode } from "../model/errors.ts";

export const EXIT = { done: 0, problem: 1, usage: 2, badInput: 3, undelivered: 4, refused: 5 } as const;

/** An exit code, or how the command that `exec` ran came to its end. */
export type Exit = (typeof EXIT)[keyof typeof EXIT] | { code: number; signal?: NodeJS.Signals };

export const EXIT_FOR_ERROR: Record<ErrorCode, Exit> = {
  usage: EXIT.usage,
  "bad-input": EXIT.badInput,
  machine: EXIT.problem,
  unreachable: EXIT.undelivered,
  damaged: EXIT.refused,
};
