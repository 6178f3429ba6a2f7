// Takes one run's artifacts into the spool.
import { withoutUndefined } from "../../../base/collections.ts";
import { RequestFailure } from "../../../base/net/failure.ts";
import { sha256 } from "../../../base/text.ts";
import { buildContext } from "../../../config/context.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { isError } from "../../../model/errors.ts";
import { transactionId } from "../../transaction/transaction.ts";
import { ApiRefusal } from "../rest-api.ts";
import type { DownloadLog } from "./download-log.ts";
import type { Downloads } from "./downloads.ts";
import { importExports } from "./import-exports.ts";
import { type Loss, settleDebt } from "./losses.ts";
import type { NameMatch } from "./name-pattern.ts";
import type { ShippedRuns } from "./shipped-runs.ts";
import {
  type Artifact,
  type ArtifactFile,
  type ArtifactSource,
  EXPIRED,
  NO_REPORT,
  ONLY_JUNIT,
  PRIVATE,
} from "./source.ts";
import { type Staging, stageReports } from "./stage-reports.ts";
import type { Tally } from "./tally.ts";

export interface Collection {
  runtime: Runtime;
  source: ArtifactSource;
  downloads: Downloads;
  log: DownloadLog;
  tally: Tally;
  /** Read when it is first needed. */
  shipped(): Promise<ShippedRuns>;
}

interface Task extends Omit<Staging, "paths"> {
  artifact: Artifact;
  match: NameMatch;
  runtime: Runtime;
  /** The files that were not tried yet. */
  files: ArtifactFile[];
  paths?: string[];
  fault?: string;
  isSettled?: boolean;
}

export class RunCollector {
  /** The artifacts that were passed over, or not reached. */
  readonly losses: Loss[] = [];
  private readonly siblings = new Set<string>();

  constructor(
    private readonly collection: Collection,
    private readonly runId: string,
  ) {}

  async collect(matches: [Artifact, NameMatch][]): Promise<void> {
    const { log, tally } = this.collection;
    const tasks: Task[] = [];
    // The oldest first, since a later one may repeat its reports.
    for (const [artifact, match] of matches.toSorted(([a], [b]) => a.id - b.id)) {
      const { id, name, files, lack } = artifact;
      this.siblings.add(this.transactionOf(artifact));
      const isKnown = log.has(id) ? !log.faultOf(id) : await this.isStored(artifact);
      const fault = log.faultOf(id) ?? (files[0] ? undefined : lack);
      if (isKnown) {
        tally.count("known");
        if ((log.filingOf(id) ?? this.filingOf(match)) !== this.filingOf(match)) tally.filedOtherwise++;
      } else if (fault) {
        tally.passOver(name, this.runId, fault);
        this.lose({ artifact, match }, fault);
      } else tasks.push(await this.taskOf(artifact, match));
    }
    try {
      await this.take(tasks);
    } finally {
      for (const task of tasks) if (!task.isSettled) this.lose(task, undefined);
    }
  }

  private async take(tasks: Task[]): Promise<void> {
    // Exports first, since a report that a job has shipped in one is not staged again.
    for (const task of tasks) await this.guarded(task, () => this.downloadNext(task));
    for (const task of tasks) {
      while (!task.isSettled) {
        await this.guarded(task, () => (task.paths ? this.stage(task, task.paths) : this.downloadNext(task)));
      }
      this.collection.downloads.remove(task.paths ?? []);
    }
  }

  private lose({ artifact, match }: Pick<Task, "artifact" | "match">, fault: string | undefined): void {
    const transaction = this.transactionOf(artifact);
    this.losses.push({ runId: this.runId, transaction, fault, filing: () => this.taskOf(artifact, match) });
  }

  /** Equal for two patterns that file an artifact alike. */
  private filingOf({ job, rest, tags, shard, shards, stableName }: NameMatch): string {
    const named = this.collection.runtime.settings.flags.job || job || rest;
    return sha256(JSON.stringify([named, tags, shard, shards, stableName])).slice(0, 8);
  }

  /** From the artifact alone, so that no other machine or pattern stages it a second time. */
  private transactionOf({ id }: Artifact): string {
    return transactionId({ runId: this.runId }, `${this.collection.source.service.name} artifact ${id}`);
  }

  private async isStored(artifact: Artifact): Promise<boolean> {
    const id = this.transactionOf(artifact);
    return Boolean(this.collection.runtime.spool.stateOf(id)) || (await this.collection.shipped()).has(this.runId, id);
  }

  private async taskOf(artifact: Artifact, match: NameMatch): Promise<Task> {
    const { source, runtime: shared } = this.collection;
    const { flags } = shared.settings;
    const build = await artifact.build(match);
    const runtime = shared.withFlags({
      ...flags,
      tag: Object.entries(match.tags).map(([key, value]) => `${key}=${value}`),
      sourceRoot: [...shared.settings.list("sourceRoot"), build.sourceRoot ?? []].flat(),
    });
    // Of the settings for a job, only the flag is meant for the jobs that are collected.
    const job = flags.job ? String(flags.job) : match.job;
    const chosen = { project: runtime.settings.get("project"), job, shard: match.shard, shards: match.shards };
    const context = await buildContext({ ...build.facts, ...withoutUndefined(chosen) }, runtime);
    return {
      ...{ artifact, match, name: artifact.name, files: [...artifact.files], runtime, build, context },
      transaction: this.transactionOf(artifact),
      siblings: this.siblings,
      isCheckedOut: this.runId === source.currentRun && source.hasItsSources,
    };
  }

  private async downloadNext(task: Task): Promise<void> {
    const { downloads, runtime } = this.collection;
    const file = task.files.shift();
    if (!file) return this.passOver(task, task.fault ?? NO_REPORT);
    task.paths = await downloads.get(file);
    const [path] = task.paths ?? [];
    if (path === undefined) return this.giveUpFile(task, file.isJoined ? ONLY_JUNIT : EXPIRED);
    const { imported, known } = await importExports(runtime.spool, { ...task, path }, await this.collection.shipped());
    if (imported.length + known.length > 0) await this.settle(task, imported.length > 0 ? "collected" : "known");
  }

  private async stage(task: Task, paths: string[]): Promise<void> {
    const { tally } = this.collection;
    const runtime = task.runtime.withLog(tally.logFor(task.name, this.runId));
    const outcome = await stageReports(runtime, { ...task, paths }, await this.collection.shipped());
    if (outcome) await this.settle(task, outcome, outcome === "collected" ? this.filingOf(task.match) : undefined);
    else this.giveUpFile(task, NO_REPORT);
  }

  /** One artifact that cannot be had must not keep back the rest. */
  private async guarded(task: Task, step: () => Promise<void>): Promise<void> {
    const { tally, source, runtime } = this.collection;
    try {
      await step();
    } catch (error) {
      if (isError(error, "bad-input")) return this.giveUpFile(task, runtime.secrets.mask(error.message));
      const isPrivate = source.hasPrivateArtifacts && error instanceof ApiRefusal && error.status === 403;
      const isPassing = error instanceof RequestFailure && error.kind === "transient" && !error.isOverQuota;
      if (!isPrivate && !isPassing) throw error;
      task.isSettled = true;
      this.lose(task, isPassing ? error.message : PRIVATE);
      if (isPassing) tally.putOff(task.name, this.runId, error);
      else tally.refuse(task.name, this.runId);
    }
  }

  private giveUpFile(task: Task, fault: string): void {
    this.collection.downloads.remove(task.paths ?? []);
    task.paths = undefined;
    if (task.fault === undefined || task.fault === NO_REPORT) task.fault = fault;
  }

  private async settle(task: Task, outcome: "collected" | "known", filed?: string): Promise<void> {
    const { runtime, log, tally } = this.collection;
    task.isSettled = true;
    settleDebt(runtime, task, await this.collection.shipped());
    log.add(task.artifact.id, { filed });
    tally.count(outcome);
  }

  private passOver(task: Task, fault: string): void {
    const { log, tally } = this.collection;
    task.isSettled = true;
    log.add(task.artifact.id, { fault });
    tally.passOver(task.name, this.runId, fault);
    this.lose(task, fault);
  }
}
