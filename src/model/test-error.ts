// How a test failed: as a report words it, and as it is stored.

/** One error, in the report's own words. */
export interface ReportedError {
  /** The exception's or error's class. */
  type?: string;
  message?: string;
  /** All else that is said of it, in any runner's layout: the stack, the diff, the call log. It may repeat the message. */
  trace?: string;
}

/** One error as it is stored: masked, bounded, and each part on one line, with `↵` for a line break. */
export interface TestError {
  type?: string;
  message?: string;
  /** Frames as `frameText` writes them, the innermost first. */
  place?: string;
  /** All its words without the stack, where the message is not just that: with the diff, the call log, the causes. */
  detail?: string;
}

/** The type of an error that stands for those which are left out. It has no message, so nothing but a quarantine excuses it. */
export const TOO_MANY_ERRORS = "More errors than can be stored";

export interface Frame {
  file: string;
  line: number;
  function?: string;
  /** The text on that line. */
  source?: string;
  /** 2 where the same text stands once before in the function, as `t.Fatal(err)` may. */
  repeat?: number;
}

const FRAME = /^(.+?):(\d+)(?: in (.+?))?(?: › (.*?)(?: ‹(\d+)›)?)?$/;

/** Such as `src/cart.js:13 in total › return sum(items);` */
export function frameText({ file, line, function: name, source, repeat = 1 }: Frame): string {
  return `${file}:${line}${name ? ` in ${name}` : ""}${source ? ` › ${source}` : ""}${repeat > 1 ? ` ‹${repeat}›` : ""}`;
}

export function framesOf({ place }: TestError): Frame[] {
  return (place?.split("↵") ?? []).flatMap((text) => {
    const [, file, line, name, source, repeat = 1] = FRAME.exec(text) ?? [];
    return file ? { file, line: Number(line), function: name, source, repeat: Number(repeat) } : [];
  });
}
