import { readAsset } from "../base/io/assets.ts";

/** A comment that stands for another template, which takes its place and its indentation. */
const INCLUDE = /^( *)(?:#|\/\/) @include (\S+)\n/gm;

/** What the workflows say of taking the Action out of CI_METRICS_PACKAGE. */
const FROM_PACKAGE = {
  step: "github/install.yml",
  comment: /^#.*CI_METRICS_PACKAGE.*\n/m,
  condition: " && steps.install.outputs.ready == 'true'",
};
const ACTION = /(?<=uses: )\S*ci-metrics-action\S*/g;

/** Later versions do not run there, and github.com refuses these, so no one workflow can serve both. */
const ON_ENTERPRISE_SERVER: [RegExp, string][] = [
  [/(?<=actions\/upload-artifact@)\S+/g, "v3.2.2-node20"],
  [/(?<=actions\/download-artifact@)\S+/g, "v3.1.0-node20"],
  [/(?<=runs-on: )ubuntu-latest/g, "[self-hosted, linux]"],
];

export interface GithubChoices {
  /** The user's copy of the Action, as `uses` names it. */
  action?: string;
  enterpriseServer?: boolean;
}

export function template(name: string, leftOut?: string): string {
  return readAsset(`templates/${name}`).replace(INCLUDE, (_line, indentation: string, included: string) =>
    included === leftOut ? "" : template(included, leftOut).replace(/^(?=.)/gm, indentation),
  );
}

export function githubTemplate(name: string, { action, enterpriseServer }: GithubChoices): string {
  const text = action === undefined ? template(name) : withOwnAction(name, action);
  return enterpriseServer ? ON_ENTERPRISE_SERVER.reduce((all, [from, to]) => all.replace(from, to), text) : text;
}

/** Such a workflow installs nothing. */
function withOwnAction(name: string, action: string): string {
  return template(name, FROM_PACKAGE.step)
    .replace(FROM_PACKAGE.comment, "")
    .replaceAll(FROM_PACKAGE.condition, "")
    .replace(ACTION, () => action);
}
