import { withoutUndefined } from "../../base/collections.ts";
import type { Environment } from "../../model/build-context.ts";
import { appveyor } from "./appveyor.ts";
import { azure } from "./azure.ts";
import { bitbucket } from "./bitbucket.ts";
import { bitrise } from "./bitrise.ts";
import { buddy } from "./buddy.ts";
import { buildkite } from "./buildkite.ts";
import { circleci } from "./circleci.ts";
import { codebuild } from "./codebuild.ts";
import { codefresh } from "./codefresh.ts";
import { drone } from "./drone.ts";
import { github } from "./github.ts";
import { gitlab } from "./gitlab.ts";
import { jenkins } from "./jenkins.ts";
import type { Provider, ProviderFacts } from "./provider.ts";
import { teamcity } from "./teamcity.ts";
import { travis } from "./travis.ts";
import { woodpecker } from "./woodpecker.ts";

/**
 * The first that is active counts. Woodpecker sets Drone's variables too. People keep a `JENKINS_URL` in other providers'
 * jobs, to call it. CodeBuild hosts other providers' jobs.
 */
const PROVIDERS: Provider[] = [
  github,
  gitlab,
  circleci,
  buildkite,
  azure,
  bitbucket,
  teamcity,
  appveyor,
  bitrise,
  buddy,
  codefresh,
  woodpecker,
  drone,
  travis,
  jenkins,
  codebuild,
];

export async function providerFacts(environment: Environment): Promise<ProviderFacts> {
  const env = Object.fromEntries(Object.entries(environment).filter(([, value]) => value?.trim()));
  const provider = PROVIDERS.find((candidate) => candidate.isActive(env));
  if (!provider) return {};
  const facts = await provider.facts(env);
  return withoutUndefined({
    ...facts,
    provider: provider.name,
    // It tells jobs apart even where the user gives several of them one `job`.
    jobName: facts.jobName ?? facts.job,
    // On a tag build, several providers put the tag's name where the branch belongs.
    branch: facts.gitTag ? undefined : facts.branch,
  });
}
