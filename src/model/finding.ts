/** One thing that `doctor` looked at. A warning or a problem says what to do. */
export type Finding = { subject: string; message: string } & (
  | { level: "ok" | "info"; remedy?: undefined }
  | { level: "warning" | "problem"; remedy: string }
);

export const ok = (subject: string, message: string): Finding => ({ level: "ok", subject, message });
export const info = (subject: string, message: string): Finding => ({ level: "info", subject, message });

export function warning(subject: string, message: string, remedy: string): Finding {
  return { level: "warning", subject, message, remedy };
}

export function problem(subject: string, message: string, remedy: string): Finding {
  return { level: "problem", subject, message, remedy };
}
