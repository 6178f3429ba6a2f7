import type { Stream } from "../../../model/history.ts";
import type { OwnersOf } from "../../history/record.ts";
import { whereOf } from "../../history/where.ts";
import type { Outline } from "../../render/section.ts";
import type { Analysis } from "../analysis.ts";
import { type Page, tilesOf } from "../html/page.ts";
import { pageData, storyData } from "../html/page-data.ts";
import type { Stories } from "../story.ts";
import type { CommitUrl } from "./commit-links.ts";
import { digestOf } from "./digest.ts";
import { placesOf } from "./places.ts";
import { reportOutline } from "./report-sections.ts";
import { slackDigest } from "./slack.ts";
import { storiesOutline } from "./story-sections.ts";

/** What each form of an answer is drawn from. Only the one that is asked for is made. */
export interface Forms {
  json: object;
  outline(): Outline;
  page(): Omit<Page, "script" | "style">;
  slack?(): object;
}

interface Options {
  commitUrl?: CommitUrl;
  top: number;
}

export function reportForms(
  analysis: Analysis,
  { streams, ownersOf, commitUrl, top }: Options & { streams: Stream[]; ownersOf: OwnersOf },
): Forms {
  return {
    json: analysis,
    outline: () => reportOutline(analysis, placesOf(analysis, commitUrl), top),
    page() {
      // The page lists every test, so it shows places that no answer has.
      const places = placesOf(analysis, commitUrl, streams.map(whereOf));
      const data = pageData(analysis, streams, ownersOf, places);
      return { ...reportOutline(analysis, places, top), tiles: tilesOf(analysis), data };
    },
    slack: () => slackDigest(digestOf(analysis)),
  };
}

export function storyForms(stories: Stories, { commitUrl, top }: Options): Forms {
  const places = placesOf(stories, commitUrl);
  const outline = (): Outline => storiesOutline(stories, places, top);
  return { json: stories, outline, page: () => ({ ...outline(), tiles: [], data: storyData(stories, places) }) };
}
