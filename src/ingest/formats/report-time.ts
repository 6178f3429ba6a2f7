import { parseMoment } from "../../base/time.ts";

/** The abbreviations that stand for one offset. CST, IST, PST, BST and others stand for several, and say nothing. */
const ZONES: Record<string, string> = {
  "-10": "HST",
  "-09": "AKST",
  "-08": "AKDT",
  "-07": "PDT MST",
  "-06": "MDT",
  "-05": "EST COT PET",
  "-04": "EDT",
  "-0330": "NST",
  "-03": "ADT ART BRT UYT",
  "-0230": "NDT",
  Z: "UTC GMT WET",
  "+01": "CET MET WEST WAT",
  "+02": "CEST MEST EET CAT SAST",
  "+03": "EEST EAT IDT MSK TRT",
  "+05": "PKT",
  "+0545": "NPT",
  "+07": "ICT WIB",
  "+08": "AWST HKT MYT SGT WITA",
  "+09": "JST KST WIT",
  "+0930": "ACST",
  "+10": "AEST",
  "+1030": "ACDT",
  "+11": "AEDT",
  "+12": "NZST",
  "+13": "NZDT",
};
const ABBREVIATION = / ?(?:GMT|UTC)(?=[+-])| ([A-Z]{2,5})$/;
/** As TestNG 6 writes it into JUnit XML: `2 Mar 2026 08:30:00 GMT`. */
const WITH_MONTH_NAME = /^(?:\w{3}, )?(\d\d?) (\w{3}) (\d{4}) /;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec";

/** Reads ISO 8601, and the ways in which Java names a zone. One that is unclear counts as none. */
export function parseReportTime(text: string): ReturnType<typeof parseMoment> {
  return (
    parseMoment(text) ?? parseMoment(text.trim().replace(WITH_MONTH_NAME, isoDate).replace(ABBREVIATION, offsetOf))
  );
}

function isoDate(_all: string, day: string, month: string, year: string): string {
  const number = MONTHS.split(" ").indexOf(month) + 1;
  return `${year}-${String(number).padStart(2, "0")}-${day.padStart(2, "0")}T`;
}

function offsetOf(_all: string, abbreviation = ""): string {
  return Object.entries(ZONES).find(([, names]) => names.split(" ").includes(abbreviation))?.[0] ?? "";
}
