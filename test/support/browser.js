import { chromium } from "playwright-core";

const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

export function launchChromium(executablePath) {
  return chromium.launch({ executablePath, args: QUIET });
}
