import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beginsAsZip } from "../../../base/io/bytes.ts";
import { badInput, type CiMetricsError } from "../../../model/errors.ts";
import type { RestApi } from "../rest-api.ts";
import { gzipMembers } from "./gzip-members.ts";
import { type ArtifactFile, LARGEST, ONLY_JUNIT, TOO_LARGE } from "./source.ts";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** A temporary folder for artifacts. It is removed even if the user stops the command. */
export class Downloads {
  private readonly folder = mkdtempSync(join(tmpdir(), "ci-metrics-"));
  private count = 0;

  constructor(private readonly api: RestApi) {
    for (const signal of SIGNALS) process.on(signal, this.stop);
  }

  /** The paths of its content, or undefined if it is gone. Throws `bad-input` if it is too large. */
  async get(file: ArtifactFile): Promise<string[] | undefined> {
    if (file.bytes > LARGEST) throw tooLarge();
    const path = this.newPath();
    const newReader = (): { read(chunk: Buffer): void } => {
      writeFileSync(path, "");
      let bytes = 0;
      return {
        read(chunk) {
          // A GitLab that does not know the question answers with the archive.
          if (file.isJoined && bytes === 0 && beginsAsZip([chunk])) throw badInput(ONLY_JUNIT, "");
          bytes += chunk.length;
          if (bytes > LARGEST) throw tooLarge();
          appendFileSync(path, chunk);
        },
      };
    };
    try {
      if (!(await this.api.download(file.path, newReader))) return undefined;
    } catch (error) {
      this.remove([path]);
      throw error;
    }
    return file.isJoined ? this.divided(path) : [path];
  }

  remove(paths: string[]): void {
    for (const path of paths) rmSync(path, { force: true });
  }

  close(): void {
    for (const signal of SIGNALS) process.off(signal, this.stop);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private divided(path: string): string[] {
    const members = gzipMembers(readFileSync(path));
    if (members.length === 1) return [path];
    this.remove([path]);
    return members.map((member) => {
      const own = `${this.newPath()}.xml.gz`;
      writeFileSync(own, member);
      return own;
    });
  }

  private newPath(): string {
    return join(this.folder, String(++this.count));
  }

  private readonly stop = (signal: NodeJS.Signals): void => {
    this.close();
    process.kill(process.pid, signal);
  };
}

function tooLarge(): CiMetricsError {
  return badInput(TOO_LARGE, "Keep the reports in an artifact of their own.");
}
