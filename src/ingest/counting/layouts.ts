// The ways in which one run can be written down. A format's name is its layout, unless it has one of these.
import type { Producer } from "../../model/test-result.ts";

/** TestNG's own `junitreports/TEST-Class.xml`. */
export const TESTNG_BY_CLASS = "testng-by-class";
/** TestNG's own `Suite/Test.xml`. */
export const TESTNG_BY_TEST = "testng-by-test";

/**
 * Of two that tell of one run, the earlier stands. JUnit is before the formats that we learnt later, so that tests keep
 * their series; but only TestNG's own format tells its attempts and parameters apart.
 */
const PRECEDENCE = ["ctrf", "jest", "junit", "testng", TESTNG_BY_TEST, TESTNG_BY_CLASS, "others"];

const WITH_RETRIES = ["jest", "ctrf", "mocha", "mochawesome", "playwright", "testng", "dart"];

/** Whether such a report says how often a test was tried. What it repeats is then another test. */
export function statesRetries(layout: string | undefined, producer: Producer | undefined): boolean {
  return producer === "states-retries" || WITH_RETRIES.includes(layout ?? "");
}

export function precedenceOf(layout: string): number {
  return PRECEDENCE.indexOf(PRECEDENCE.includes(layout) ? layout : "others");
}

export function isTestng(layout: string): boolean {
  return layout.startsWith("testng");
}
