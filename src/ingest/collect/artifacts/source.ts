// What collecting artifacts needs of a provider.
import { formatBytes } from "../../../base/numbers.ts";
import type { BuildFacts } from "../../../model/build-context.ts";
import { MB } from "../../../model/limits.ts";
import type { RestApi, Service } from "../rest-api.ts";
import type { NameMatch } from "./name-pattern.ts";

/** Reports shrink to a twentieth or less, so a larger artifact is a build's output. */
export const LARGEST = 256 * MB;

// Why an artifact is passed over.
export const EXPIRED = "it has expired";
export const NO_REPORT = "it holds no report";
export const PRIVATE = "this token may not download it";
export const TOO_LARGE = `it is larger than ${formatBytes(LARGEST)}`;
export const CANCELED = "the job was canceled and kept nothing";
export const ONLY_JUNIT = "this GitLab does not give out artifacts:reports; name the reports in artifacts:paths too";

export interface ArtifactFile {
  path: string;
  bytes: number;
  /** Several reports, each gzipped, one after the other. */
  isJoined?: boolean;
}

export interface Artifact {
  id: number;
  /** On GitLab, the job's. */
  name: string;
  /** What the pattern meets first, where `name` ends in a shard. */
  groupName?: string;
  /** The first that holds results counts. */
  files: ArtifactFile[];
  /** Why there are no files. */
  lack?: string;
  /** This may cost requests. */
  build(match: NameMatch): Promise<ArtifactBuild>;
}

/** By the provider's word and the artifact's name, never by its content. */
export interface ArtifactBuild {
  facts: BuildFacts;
  time: number;
  exitCode?: number;
  /** False where someone who may not push could have written the artifact. */
  isTrusted: boolean;
  /** Where the job had the repository, if that is not plain from the paths in its reports. */
  sourceRoot?: string;
}

export interface ListedRun {
  id: string;
  artifacts(): Promise<Artifact[]>;
}

export interface Listing {
  /** Newest first, so that a collection which is cut short has what matters most. */
  runs: ListedRun[];
  /** The time of the latest change that was seen, by the provider's clock. */
  until?: number;
}

export interface Wanted {
  since: number;
  /** What had changed by then need not be listed again. Not before `since`. */
  changedAfter: number;
  branch?: string;
  /** Whether it is still to be downloaded. */
  isNew(artifact: Pick<Artifact, "id" | "name">): boolean;
}

export interface ArtifactSource {
  service: Service;
  /** The repository's address in the API. */
  address: string;
  /** The provider's words for a run, and for what bears the name of an artifact. */
  nouns: { run: string; named: string };
  /** How a job keeps its reports. */
  keepThem: string;
  /** Whether a token that may list artifacts can be refused single ones. */
  hasPrivateArtifacts: boolean;
  /** So many requests of the rate limit are left to others, if older runs would use them up. */
  reserve: number;
  /** The run that this command is a part of. */
  currentRun: string | undefined;
  /** Whether the sources here are those which that run tested. */
  hasItsSources: boolean;
  listRun(api: RestApi, id: string): Promise<Listing>;
  listPeriod(api: RestApi, wanted: Wanted): Promise<Listing>;
}
