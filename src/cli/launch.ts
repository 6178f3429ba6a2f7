// Starts the bundled program. Compiling it is a fifth of a small build's time, so the build keeps V8's bytecode.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

/** About 7,000 tests. */
const LARGE_BYTES = 1024 * 1024;

export function launch({ keepBytecode = false } = {}): void {
  // Bytecode fits only the very binary that made it. Any other Node compiles the source as usual.
  const { version, platform, arch, execPath } = process;
  const bytecode = (): string =>
    join(__dirname, `cli-${version}-${platform}-${arch}-${statSync(execPath).size}.bytecode`);
  let cachedData: Buffer | undefined;
  try {
    cachedData = readFileSync(bytecode());
  } catch {
    // Only slower without it.
  }
  const filename = join(__dirname, "cli.cjs");
  // The build sees to it that the bundle is ASCII, which is read faster as Latin-1 than as UTF-8.
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
  if (keepBytecode) process.on("exit", () => writeFileSync(bytecode(), script.createCachedData()));
  else if (process.argv[2] === "ingest") tuneOptimiser(process.argv.slice(3));
  script.runInThisContext()(require, filename);
}

/**
 * Node 20 sets its optimising compiler to work within the first thousand tests. A small build ends before that pays,
 * and a large one gets its fast code sooner when less is inlined.
 */
function tuneOptimiser(args: string[]): void {
  if (!process.versions.v8.startsWith("11.")) return;
  const flag = args.some(isLargeFile) ? "--max-inlined-bytecode-size-cumulative=300" : "--interrupt-budget=500000";
  // A changed flag voids all bytecode that is not loaded yet, Node's own included.
  for (const name of ["child_process", "crypto", "http", "https", "os", "timers/promises", "zlib"]) require(name);
  require("node:v8").setFlagsFromString(flag);
}

function isLargeFile(argument: string): boolean {
  try {
    return (statSync(argument, { throwIfNoEntry: false })?.size ?? 0) > LARGE_BYTES;
  } catch {
    // Not every argument is a path.
    return false;
  }
}
