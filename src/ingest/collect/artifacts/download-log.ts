// What was downloaded, beside the transactions, since those go with age and an export's have ids of their own.
// Lines are only appended, each after its transactions were committed. A line that is lost or torn costs a request.
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isCount, isText, membersOf } from "../../../base/own-json.ts";
import { sha256 } from "../../../base/text.ts";
import { VERSION } from "../../../base/version.ts";
import { unlessGone } from "../../../spool/disk.ts";
import type { Spool } from "../../../spool/spool.ts";

const FOLDER = "collected";
const ENDING = ".v1.jsonl";

/** All that a question found in this period has been dealt with. */
interface Listed {
  since: number;
  until: number;
}

export class DownloadLog {
  private readonly path: string;
  private readonly faults = new Map<number, string | undefined>();
  private readonly filings = new Map<number, string>();
  private readonly listings = new Map<string, Listed>();

  constructor(
    private readonly spool: Spool,
    repository: string,
  ) {
    this.path = join(spool.folder.root, FOLDER, sha256(repository).slice(0, 16) + ENDING);
    for (const line of unlessGone(() => readFileSync(this.path, "utf8"))?.split("\n") ?? []) {
      const { artifact, fault, filed, question, since, until, release = VERSION } = membersOf(line);
      // Another release may read what this one could not.
      if (release !== VERSION) continue;
      if (isCount(artifact)) this.faults.set(artifact, isText(fault) ? fault : undefined);
      if (isCount(artifact) && isText(filed)) this.filings.set(artifact, filed);
      if (isText(question) && isCount(since) && isCount(until)) this.listings.set(question, { since, until });
    }
  }

  has(artifact: number): boolean {
    return this.faults.has(artifact);
  }

  /** Why it was passed over. */
  faultOf(artifact: number): string | undefined {
    return this.faults.get(artifact);
  }

  /** What the pattern made of its name, if that decided where its reports went. */
  filingOf(artifact: number): string | undefined {
    return this.filings.get(artifact);
  }

  add(artifact: number, { fault, filed }: { fault?: string; filed?: string }): void {
    this.faults.set(artifact, fault);
    this.append(fault === undefined ? { artifact, filed } : { artifact, fault, release: VERSION });
  }

  /** Undefined unless an earlier collection with this question began at `since` or before. */
  listedUntil(question: string, since: number): number | undefined {
    const listed = this.listings.get(question);
    return listed && listed.since <= since ? listed.until : undefined;
  }

  addListing(question: string, listed: Listed): void {
    this.append({ question, ...listed, release: VERSION });
  }

  private append(entry: object): void {
    this.spool.folder.prepare();
    mkdirSync(dirname(this.path), { recursive: true });
    // The break comes first, so that a torn line takes no other with it.
    appendFileSync(this.path, `\n${JSON.stringify(entry)}`);
  }
}
