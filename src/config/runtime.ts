import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { Secrets } from "../base/secrets.ts";
import { unquoted, withHome } from "../base/typed.ts";
import type { Environment } from "../model/build-context.ts";
import { isError, usageError } from "../model/errors.ts";
import type { Owed } from "../spool/owed.ts";
import { Spool } from "../spool/spool.ts";
import type { ConfigFile } from "./config-file.ts";
import { type SettingFlags, Settings } from "./settings.ts";

const CONFIG_NAMES = ["ci-metrics.yaml", "ci-metrics.yml"];

export interface Log {
  /** For someone who watches. It leaves nothing in a log. */
  progress?(message: string): void;
  notice(message: string): void;
  warn(message: string): void;
}

/** What the folders below `push/` may know of a kind of destination. */
export interface DestinationSetting {
  /** Notes in the spool go by this name. */
  name: string;
  isConfigured(settings: Settings): boolean;
  /** Tells its database from any other, and holds no credentials. Spools remember it, so its form must stay. */
  addressIn(settings: Settings): string | undefined;
}

export interface RuntimeOptions {
  flags: SettingFlags & { config?: string };
  env: Environment;
  cwd: string;
  log: Log;
  destinations: DestinationSetting[];
  secrets?: Secrets;
}

/** What one command works with: its settings, its place, its spool and where its remarks go. */
export class Runtime {
  readonly now: () => number = Date.now;
  private openedSpool: Spool | undefined;
  private knownAddresses: Owed[] | undefined;

  constructor(
    readonly settings: Settings,
    /** The repository's root, if there is one. */
    readonly repository: string | undefined,
    readonly secrets: Secrets,
    readonly log: Log,
    readonly destinations: DestinationSetting[],
  ) {}

  get root(): string {
    return this.repository ?? this.settings.cwd;
  }

  get spoolPath(): string {
    return this.settings.path("spool") ?? join(this.root, ".ci-metrics");
  }

  get spool(): Spool {
    this.openedSpool ??= Object.assign(new Spool(this.spoolPath), { destinations: () => this.addresses });
    return this.openedSpool;
  }

  /** The configured destinations. Settings that make no sense must not cost a build its commit, so they only lack an address. */
  get addresses(): Owed[] {
    this.knownAddresses ??= this.destinations.flatMap((kind) => {
      try {
        if (!kind.isConfigured(this.settings)) return [];
        const address = kind.addressIn(this.settings);
        // A password with a bare / in it is read as a path, up to the @.
        const isSafe = address !== undefined && !address.includes("@");
        return { destination: kind.name, address: isSafe ? this.secrets.maskName(address) : undefined };
      } catch (error) {
        if (!isError(error, "usage")) throw error;
        return { destination: kind.name };
      }
    });
    return this.knownAddresses;
  }

  /** The same, with other flags. */
  withFlags(flags: SettingFlags): Runtime {
    const { env, cwd, file } = this.settings;
    return new Runtime(new Settings(flags, env, cwd, file), this.repository, this.secrets, this.log, this.destinations);
  }

  withLog(log: Log): Runtime {
    return new Runtime(this.settings, this.repository, this.secrets, log, this.destinations);
  }
}

export async function openRuntime({
  flags,
  env,
  cwd,
  log,
  destinations,
  secrets = new Secrets(env),
}: RuntimeOptions): Promise<Runtime> {
  const repository = ancestors(cwd).find((folder) => existsSync(join(folder, ".git")));
  const file = await loadConfig(withHome(unquoted(flags.config || env.CI_METRICS_CONFIG || ""), env), cwd, repository);
  return new Runtime(new Settings(flags, env, cwd, file), repository, secrets, log, destinations);
}

async function loadConfig(given: string, cwd: string, repository = cwd): Promise<ConfigFile | undefined> {
  const folders = ancestors(cwd).filter((folder) => folder.length >= repository.length);
  const usual = folders.flatMap((folder) => CONFIG_NAMES.map((name) => join(folder, name)));
  const path = (given ? [resolve(cwd, given)] : usual).find((candidate) => existsSync(candidate));
  if (given && !path)
    throw usageError(`the settings file ${given} does not exist`, "Check --config or CI_METRICS_CONFIG.");
  return path ? (await import("./config-file.ts")).readConfigFile(path, displayPath(path, cwd)) : undefined;
}

function ancestors(folder: string): string[] {
  return folder === dirname(folder) ? [folder] : [folder, ...ancestors(dirname(folder))];
}

/** Short when the path is below the working folder. */
export function displayPath(path: string, cwd: string): string {
  const short = relative(cwd, path);
  return short === "" || short.startsWith("..") || isAbsolute(short) ? path : short;
}
