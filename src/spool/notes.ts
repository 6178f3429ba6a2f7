// Notes are small files beside a transaction's data, named TOPIC-DESTINATION.json. Unlike the data they change.
import { join } from "node:path";
import { whenReleased } from "../base/io/held-files.ts";
import { membersOf, type Unchecked } from "../base/own-json.ts";
import { systemCode } from "../model/errors.ts";
import { unlessGone, writeSynced, writeUnsynced } from "./disk.ts";
import type { CommittedState, SpoolFolder } from "./folder.ts";

export type Topic = "owed" | "progress" | "receipt" | "sending";

const NOTE_FILE = /^([a-z]+)-([a-z]+)\.json$/;

export function noteFile(topic: Topic, destination: string): string {
  return `${topic}-${destination}.json`;
}

/** The notes of one transaction. If another process has moved it, there are none, and writing does nothing. */
export class Notes {
  private readonly path: string;

  constructor(
    private readonly folder: SpoolFolder,
    state: CommittedState,
    id: string,
  ) {
    this.path = folder.path(state, id);
  }

  /** Those that have a note on the topic. */
  destinations(topic: Topic): string[] {
    const names = unlessGone(() => this.folder.disk.list(this.path)) ?? [];
    return names.sort().flatMap((name) => {
      const [, found, destination = ""] = NOTE_FILE.exec(name) ?? [];
      return found === topic ? [destination] : [];
    });
  }

  /** A note that is missing or torn has no members. */
  read(topic: Topic, destination: string): Unchecked {
    return membersOf(unlessGone(() => this.folder.disk.readText(this.file(topic, destination))) ?? "");
  }

  /** False if the note is there already. Its content is not synced, and a reader may meet it empty. */
  create(topic: Topic, destination: string, content: object): boolean {
    try {
      unlessGone(() => writeUnsynced(this.folder.disk, this.file(topic, destination), JSON.stringify(content)));
      return true;
    } catch (error) {
      if (systemCode(error) === "EEXIST") return false;
      throw error;
    }
  }

  /** The draft is made in scratch/, since one beside the note would go along when a rival moves the transaction. */
  replace(topic: Topic, destination: string, content: object): void {
    const { folder } = this;
    folder.prepare();
    folder.withScratch((scratch) => {
      const draft = join(scratch, noteFile(topic, destination));
      writeSynced(folder.disk, draft, JSON.stringify(content));
      unlessGone(() => whenReleased(() => folder.disk.rename(draft, this.file(topic, destination))));
    });
  }

  remove(topic: Topic, destination: string): void {
    this.folder.disk.remove(this.file(topic, destination));
  }

  /** Makes it durable which notes there are. */
  sync(): void {
    unlessGone(() => this.folder.disk.syncFolder(this.path));
  }

  private file(topic: Topic, destination: string): string {
    return join(this.path, noteFile(topic, destination));
  }
}
