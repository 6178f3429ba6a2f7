import { randomUUID } from "node:crypto";
import { appendFileSync, closeSync, openSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MB } from "../model/limits.ts";
import { readAt } from "../spool/disk.ts";

export type StoredLine = () => string;

/** Holds what was read until every report has proved valid: in memory at first, then in a file without a name. */
export class LineStore {
  private descriptor: number | undefined;
  private fileBytes = 0;

  constructor(private memoryLeft: number = 24 * MB) {}

  add(line: string): StoredLine {
    const data = Buffer.from(line);
    this.memoryLeft -= data.length;
    return this.memoryLeft >= 0 ? inMemory(data) : this.onDisk(data);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private onDisk(data: Buffer): StoredLine {
    this.descriptor ??= openNamelessFile();
    const { descriptor, fileBytes: position } = this;
    const { length } = data;
    appendFileSync(descriptor, data);
    this.fileBytes += length;
    return () => readAt(descriptor, position, length).toString();
  }
}

function inMemory(data: Buffer): StoredLine {
  return () => data.toString();
}

/** Unlinked at once, so that not even a killed process leaves it behind. */
function openNamelessFile(): number {
  const path = join(tmpdir(), `ci-metrics-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return descriptor;
}

export function* storedLines(lines: StoredLine[]): Generator<string> {
  for (const line of lines) yield line();
}
