import { describeReply, isWebPage, type Reply, RequestFailure, TRY_LATER } from "../../../base/net/failure.ts";
import { oneLine, shorten } from "../../../base/text.ts";
import { accessFailure } from "./replies.ts";
import type { InfluxTarget } from "./target.ts";

/** The limits of 3 Core (on files, in both wordings, and on memory), of Serverless and of 1.x. */
const TOO_WIDE = /file limit|resources exhausted|too many (?:files|partitions)|would process more|max-select-point/i;
const NOT_FOUND = /(?:database|retention policy) not (?:found|set)|database does not exist|no dbrp mapping/i;
const PASSING = /time(?:d )?out|interrupted|max-concurrent-queries|engine is closed|shut(?:ting)? ?down/i;
/** 3.0 to 3.6 answer 500 to a query that they will never run. */
const NEVER_RUNS = /planning|pars(?:e|ing)|InfluxQL statement|not implemented/i;
const BUCKET_ID = /^[\da-f]{16}$/;
const READ_ELSEWHERE = "Read from the database behind it, or from the spool with --from local.";

/** A query that a shorter period may get through. */
export class PeriodTooLong extends RequestFailure {
  constructor(message: string) {
    const option = /resources exhausted/i.test(message) ? "--exec-mem-pool-bytes" : "--query-file-limit";
    super("blocked", message, `Raise that limit on the server; on InfluxDB 3 Core it is ${option}.`);
  }
}

export class DatabaseNotFound extends RequestFailure {
  constructor(message: string, { api, name, nameSource }: InfluxTarget) {
    const remedy =
      api === "v2" && BUCKET_ID.test(name)
        ? `${nameSource} looks like a bucket's id, which serves only for writing. Give the bucket's name.`
        : `Check ${nameSource}. On Cloud, and on InfluxDB 2 before 2.4, the bucket needs a DBRP mapping of its name.`;
    super("blocked", message, remedy);
  }
}

export class ReadingDenied extends RequestFailure {
  constructor(cause: RequestFailure) {
    super("blocked", cause.message, cause.remedy, { cause });
  }
}

/** What an error inside a 200 means. */
export function statementFailure(said: string, target: InfluxTarget): RequestFailure {
  const message = `the query failed: ${shorten(oneLine(said), 600)}`;
  if (TOO_WIDE.test(said)) return new PeriodTooLong(message);
  if (NOT_FOUND.test(said)) return new DatabaseNotFound(message, target);
  if (PASSING.test(said)) return new RequestFailure("transient", message, TRY_LATER);
  return new RequestFailure("blocked", message, `Check that these credentials may read ${target.name}.`);
}

/** What a status other than 200 means. */
export function queryFailure(reply: Reply, target: InfluxTarget): RequestFailure {
  const { status } = reply;
  const [message, said] = [describeReply(reply), isWebPage(reply) ? "" : reply.body];
  if (status === 401 || status === 403) return new ReadingDenied(accessFailure(reply, target));
  if (TOO_WIDE.test(said)) return new PeriodTooLong(message);
  if (NOT_FOUND.test(said)) return new DatabaseNotFound(message, target);
  if (status === 404 || status === 405) {
    const remedy = `Check the address. Is it a relay that only takes writes, such as Telegraf? ${READ_ELSEWHERE}`;
    return new RequestFailure("blocked", `the server answers no queries (${message})`, remedy);
  }
  if (status === 500 && NEVER_RUNS.test(said)) {
    return new RequestFailure("blocked", message, "This server cannot run the query; a later version may.");
  }
  return accessFailure(reply, target);
}

/** VictoriaMetrics and Telegraf give one fixed answer to every query, which would pass for an empty history. */
export class WriteOnlyServer extends RequestFailure {
  constructor() {
    const message = "the server only takes writes, as Telegraf and VictoriaMetrics do: its answer ignores the query";
    super("blocked", message, READ_ELSEWHERE);
  }
}

export function replyCutShort(): RequestFailure {
  return new RequestFailure("transient", "the reply to a query ended too early", TRY_LATER);
}

export function foreignReply(): RequestFailure {
  const remedy = "Check the address: a sign-in page or proxy may stand before InfluxDB.";
  return new RequestFailure("blocked", "the reply to a query is not InfluxDB's", remedy);
}
