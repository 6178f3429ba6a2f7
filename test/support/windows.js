import { onTestFinished } from "vitest";

/** Until the test ends. Only our own code believes it: paths and files stay as they are here. */
export function pretendWindows() {
  const real = Object.getOwnPropertyDescriptor(process, "platform");
  Object.defineProperty(process, "platform", { value: "win32" });
  onTestFinished(() => void Object.defineProperty(process, "platform", real));
}
