// Loaded with `node -r`, it gives Linux the rules of Windows under a virus scanner. Each path's first two moves and
// deletes fail with the error in HELD. A rename onto a folder always fails, as does one of a folder with an open file.
const fs = require("node:fs");

const refusal = (code, syscall, path) => Object.assign(new Error(`${code}: ${syscall} '${path}'`), { code, syscall });
const isFolder = (path) => fs.statSync(path, { throwIfNoEntry: false })?.isDirectory();

const opened = new Map();
const { openSync, closeSync } = fs;
fs.openSync = (path, ...rest) => {
  const descriptor = openSync(path, ...rest);
  opened.set(descriptor, String(path));
  return descriptor;
};
fs.closeSync = (descriptor) => {
  opened.delete(descriptor);
  closeSync(descriptor);
};
const holdsOpenFile = (folder) => [...opened.values()].some((path) => path.startsWith(`${folder}/`));

for (const name of ["renameSync", "rmSync", "unlinkSync"]) {
  const real = fs[name];
  const tries = new Map();
  fs[name] = (path, other) => {
    // Node's rmSync calls unlinkSync for each file, with a buffer.
    if (Buffer.isBuffer(path)) return real(path, other);
    tries.set(path, (tries.get(path) ?? 0) + 1);
    if (tries.get(path) <= 2) throw refusal(process.env.HELD, name, path);
    if (name === "renameSync" && (isFolder(other) || holdsOpenFile(path))) throw refusal("EPERM", name, path);
    return real(path, other);
  };
}
Object.defineProperty(process, "platform", { value: "win32" });
