import { oneLine, shorten } from "../../../base/text.ts";
import type { Outline } from "../../render/section.ts";
import { percent, seconds } from "../../render/values.ts";
import type { Analysis, Totals } from "../analysis.ts";
import type { ReportSection } from "./view.ts";

const SLACK_BLOCK_CHARACTERS = 3000;
const SLACK_HEADER_CHARACTERS = 150;

/** The report in a few lines, for a chat or a mail. */
export interface Digest {
  title: string;
  parts: { heading: string; lines: string[] }[];
}

export function digestOfReport({ summary }: Analysis, { title, scope, sections }: Outline<ReportSection>): Digest {
  const compared = (figure: (totals: Totals) => string): string =>
    figure(summary) + (summary.previous.runs > 0 ? ` (before: ${figure(summary.previous)})` : "");
  const rate = compared(({ pass_rate }) => percent(pass_rate));
  const duration = compared(({ duration_seconds }) => seconds(duration_seconds.p50));
  const parts = sections.flatMap(({ title, digest, whenEmpty }) => {
    if (!digest?.lines.length) return whenEmpty ? { heading: title, lines: [whenEmpty] } : [];
    return { ...digest, lines: digest.lines.map((line) => `• ${oneLine(line)}`) };
  });
  const overview = { heading: "Summary", lines: [`${scope}.`, `Pass rate ${rate}; median duration ${duration}.`] };
  return { title: oneLine(title), parts: [overview, ...parts] };
}

export function digestAsText({ parts }: Digest): string {
  return parts.map(({ heading, lines }) => [heading, ...lines].join("\n")).join("\n\n");
}

/** The body for Slack's incoming webhook. Users' text goes in as `plain_text`, which formats and mentions nothing. */
export function slackDigest({ title, parts }: Digest): object {
  const sections = parts.flatMap(({ heading, lines }) => [
    { type: "section", text: { type: "mrkdwn", text: `*${heading}*` } },
    { type: "section", text: plainText(lines.join("\n"), SLACK_BLOCK_CHARACTERS) },
  ]);
  return {
    ...slackMessage(title),
    blocks: [{ type: "header", text: plainText(title, SLACK_HEADER_CHARACTERS) }, ...sections],
  };
}

export function slackMessage(text: string): object {
  return { text: slackEscaped(text), mrkdwn: false };
}

function plainText(text: string, most: number): object {
  return { type: "plain_text", text: shorten(slackEscaped(text), most), emoji: false };
}

function slackEscaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
