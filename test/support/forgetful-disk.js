// A file system in memory that promises only what POSIX does: a file's bytes last once the file is synced, and a
// name once its folder is. At a power cut each other change is kept or lost on its own, though a rename stays atomic.
import { basename, dirname } from "node:path";

export class Stopped extends Error {}

const failure = (code, path) => Object.assign(new Error(`${code}: ${path}`), { code, syscall: "test", path });
const newFolder = () => ({ entries: new Map() });

export class ForgetfulDisk {
  root = newFolder();
  steps = 0;
  /** Called before each step that changes something. It may throw. */
  beforeStep = () => {};
  /** Whether to leave out the sync of this path. */
  skipsSync = () => false;
  #changes = [];
  #nodes = new Set([this.root]);

  /** Lets `steps` more happen, and then acts as if the process had died. */
  stopAfter(steps) {
    const last = this.steps + steps;
    this.beforeStep = () => {
      if (this.steps > last) throw new Stopped();
    };
  }

  resume() {
    this.beforeStep = () => {};
  }

  /** `keeps()` decides the fate of each change that was not synced. */
  cutPower(keeps) {
    this.resume();
    this.#changes = this.#changes.filter((change) => change.synced || keeps());
    for (const node of this.#nodes) {
      node.entries?.clear();
      node.link = undefined;
      if (node.data && !keeps())
        node.data = node.data.subarray(0, node.synced + (keeps() ? (node.data.length - node.synced) >> 1 : 0));
      node.synced = node.data?.length;
    }
    for (const change of this.#changes) {
      change.synced = true;
      this.#apply(change);
    }
  }

  create(path) {
    this.#step(path);
    if (this.#find(path)) throw failure("EEXIST", path);
    const file = { data: Buffer.alloc(0), synced: 0 };
    this.#link(path, file);
    return {
      write: (data) => {
        this.#step(path);
        file.data = Buffer.concat([file.data, data]);
      },
      sync: () => {
        this.#step(path);
        if (!this.skipsSync(path)) file.synced = file.data.length;
      },
      close() {},
    };
  }

  open(path) {
    const { data } = this.#get(path);
    return { size: data.length, read: (position, length) => data.subarray(position, position + length), close() {} };
  }

  readText(path) {
    return this.#get(path).data.toString();
  }

  makeFolder(path) {
    if (this.#find(path)) return;
    this.makeFolder(dirname(path));
    this.#step(path);
    this.#link(path, newFolder());
  }

  syncFolder(path) {
    this.#step(path);
    const folder = this.#get(path);
    if (!this.skipsSync(`${path}/`)) for (const change of this.#changes) change.synced ||= change.folder === folder;
  }

  rename(from, to) {
    this.#step(to);
    const node = this.#get(from);
    if (this.#find(to)?.entries?.size > 0) throw failure("ENOTEMPTY", to);
    this.#link(to, node);
  }

  remove(path) {
    const node = this.#find(path);
    if (!node) return;
    for (const name of [...(node.entries?.keys() ?? [])]) this.remove(`${path}/${name}`);
    this.#step(path);
    this.#record({ folder: this.#get(dirname(path)), name: basename(path), removed: node });
  }

  list(path) {
    return [...this.#get(path).entries.keys()];
  }

  stat(path) {
    const node = this.#find(path);
    return node && { size: node.data?.length ?? 0, mtimeMs: 0 };
  }

  #step(path) {
    this.steps++;
    this.beforeStep(path);
  }

  #find(path) {
    return path
      .split("/")
      .filter(Boolean)
      .reduce((node, name) => node?.entries?.get(name), this.root);
  }

  #get(path) {
    const node = this.#find(path);
    if (!node) throw failure("ENOENT", path);
    return node;
  }

  #link(path, node) {
    this.#nodes.add(node);
    this.#record({ folder: this.#get(dirname(path)), name: basename(path), node });
  }

  #record(change) {
    this.#changes.push(change);
    this.#apply(change);
  }

  #apply({ folder, name, node, removed }) {
    if (removed) {
      if (folder.entries.get(name) === removed) folder.entries.delete(name);
      return;
    }
    if (node.link?.folder.entries.get(node.link.name) === node) node.link.folder.entries.delete(node.link.name);
    folder.entries.set(name, node);
    node.link = { folder, name };
  }
}
