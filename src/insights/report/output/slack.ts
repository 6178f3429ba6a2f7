import { shorten } from "../../../base/text.ts";
import type { Digest } from "./digest.ts";

const BLOCK_CHARACTERS = 3000;
const HEADER_CHARACTERS = 150;

/** The body for an incoming webhook. Users' text goes in as `plain_text`, in which Slack formats and mentions nothing. */
export function slackDigest({ title, parts }: Digest): object {
  const sections = parts.flatMap(({ heading, lines }) => [
    { type: "section", text: { type: "mrkdwn", text: `*${heading}*` } },
    { type: "section", text: plainText(lines.join("\n"), BLOCK_CHARACTERS) },
  ]);
  return {
    ...slackMessage(title),
    blocks: [{ type: "header", text: plainText(title, HEADER_CHARACTERS) }, ...sections],
  };
}

export function slackMessage(text: string): object {
  return { text: escaped(text), mrkdwn: false };
}

function plainText(text: string, most: number): object {
  return { type: "plain_text", text: shorten(escaped(text), most), emoji: false };
}

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
