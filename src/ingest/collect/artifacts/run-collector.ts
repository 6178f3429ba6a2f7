// Takes one run's artifacts into the spool.
import { withoutUndefined } from "../../../base/collections.ts";
import { RequestFailure } from "../../../base/net/failure.ts";
import { buildContext } from "../../../config/context.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { isError } from "../../../model/errors.ts";
import { transactionId } from "../../transaction/transaction.ts";
import { ApiRefusal } from "../rest-api.ts";
import type { DownloadLog } from "./download-log.ts";
import type { Downloads } from "./downloads.ts";
import { importExports } from "./import-exports.ts";
import type { NameMatch } from "./name-pattern.ts";
import type { ShippedRuns } from "./shipped-runs.ts";
import { type Artifact, type ArtifactFile, type ArtifactSource, EXPIRED, ONLY_JUNIT } from "./source.ts";
import { type Staging, stageReports } from "./stage-reports.ts";
import type { Tally } from "./tally.ts";

const NO_REPORT = "it holds no report";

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
  runtime: Runtime;
  /** The files that were not tried yet. */
  files: ArtifactFile[];
  paths?: string[];
  fault?: string;
  isSettled?: boolean;
}

export class RunCollector {
  private readonly siblings = new Set<string>();

  constructor(
    private readonly collection: Collection,
    private readonly runId: string,
  ) {}

  async collect(matches: [Artifact, NameMatch][]): Promise<void> {
    const { log, tally, downloads } = this.collection;
    const tasks: Task[] = [];
    for (const [artifact, match] of matches) {
      this.siblings.add(this.transactionOf(artifact));
      const fault = log.has(artifact.id) ? log.faultOf(artifact.id) : artifact.files[0] ? undefined : artifact.lack;
      if (fault) tally.passOver(artifact.name, this.runId, fault);
      else if (log.has(artifact.id) || (await this.isStored(artifact))) tally.count("known");
      else tasks.push(await this.taskOf(artifact, match));
    }
    // Exports first, since a report that a job has shipped in one is not staged again.
    for (const task of tasks) await this.guarded(task, () => this.downloadNext(task));
    for (const task of tasks) {
      while (!task.isSettled) {
        await this.guarded(task, () => (task.paths ? this.stage(task, task.paths) : this.downloadNext(task)));
      }
      downloads.remove(task.paths ?? []);
    }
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
      ...{ artifact, name: artifact.name, files: [...artifact.files], runtime, build, context },
      transaction: this.transactionOf(artifact),
      siblings: this.siblings,
      isCheckedOut: this.runId === source.currentRun && source.hasItsSources,
    };
  }

  private async downloadNext(task: Task): Promise<void> {
    const { downloads, runtime } = this.collection;
    const file = task.files.shift();
    if (!file) return this.settle(task, { fault: task.fault ?? NO_REPORT });
    task.paths = await downloads.get(file);
    const [path] = task.paths ?? [];
    if (path === undefined) return this.giveUpFile(task, file.isJoined ? ONLY_JUNIT : EXPIRED);
    const { imported, known } = await importExports(runtime.spool, { ...task, path }, await this.collection.shipped());
    if (imported.length + known.length > 0) this.settle(task, imported.length > 0 ? "collected" : "known");
  }

  private async stage(task: Task, paths: string[]): Promise<void> {
    const { tally } = this.collection;
    const runtime = task.runtime.withLog(tally.logFor(task.name, this.runId));
    const outcome = await stageReports(runtime, { ...task, paths }, await this.collection.shipped());
    if (outcome) this.settle(task, outcome);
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
      if (isPassing) tally.putOff(task.name, this.runId, error);
      else tally.refuse(task.name, this.runId);
    }
  }

  private giveUpFile(task: Task, fault: string): void {
    this.collection.downloads.remove(task.paths ?? []);
    task.paths = undefined;
    if (task.fault === undefined || task.fault === NO_REPORT) task.fault = fault;
  }

  private settle(task: Task, outcome: "collected" | "known" | { fault: string }): void {
    const { log, tally } = this.collection;
    task.isSettled = true;
    log.add(task.artifact.id, typeof outcome === "string" ? undefined : outcome.fault);
    if (typeof outcome === "string") tally.count(outcome);
    else tally.passOver(task.name, this.runId, outcome.fault);
  }
}
