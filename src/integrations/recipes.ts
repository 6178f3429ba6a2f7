import { alertProvisioning, type Database, dashboard } from "./grafana.ts";
import { type GithubChoices, githubTemplate, template } from "./templates.ts";

export interface Choices extends GithubChoices {
  database: Database;
}

export interface Part {
  /** None for a part that is only printed: it is pasted into a file of the user's, or takes another part's place. */
  path?: string;
  content(choices: Choices): string;
}

export interface Recipe {
  summary: string;
  /** What the user does next. */
  next: string;
  /** The first is the one to print. */
  parts: Record<string, Part>;
}

const GRAFANA = "ci-metrics-grafana";
const READ_THE_TOP = "The comment at the top of each file says what to set.";

const file = (path: string, name: string): Part => ({
  path,
  content: ({ database }) => template(name.replace("DATABASE", database)),
});
const workflow = (path: string, name: string): Part => ({
  path: `.github/workflows/${path}`,
  content: (choices) => githubTemplate(name, choices),
});

export const RECIPES: Record<string, Recipe> = {
  github: {
    summary: "a step for your GitHub Actions job, or whole workflows with alerts",
    next: READ_THE_TOP,
    parts: {
      workflow: workflow("ci-metrics.yml", "github/workflow.yml"),
      reusable: workflow("ci-metrics-reusable.yml", "github/reusable.yml"),
      scheduled: workflow("ci-metrics-scheduled.yml", "github/scheduled.yml"),
      step: { content: (choices) => githubTemplate("github/step.yml", choices) },
      shards: { content: (choices) => githubTemplate("github/shards.yml", choices) },
      "no-server": { content: (choices) => githubTemplate("github/no-server.yml", choices) },
    },
  },
  gitlab: {
    summary: "a step for your GitLab CI job, or jobs to include, with alerts",
    next: READ_THE_TOP,
    parts: {
      pipeline: file(".gitlab/ci-metrics.yml", "gitlab/pipeline.yml"),
      scheduled: file(".gitlab/ci-metrics-scheduled.yml", "gitlab/scheduled.yml"),
      step: { content: () => template("gitlab/step.yml") },
      "windows-step": { content: () => template("gitlab/windows-step.yml") },
      shards: { content: () => template("gitlab/shards.yml") },
      "no-server": { content: () => template("gitlab/no-server.yml") },
    },
  },
  jenkins: {
    summary: "a step for your Jenkins stage or shared library, or whole pipelines with alerts",
    next: READ_THE_TOP,
    parts: {
      pipeline: file("Jenkinsfile", "jenkins/Jenkinsfile"),
      library: file("vars/ciMetrics.groovy", "jenkins/ciMetrics.groovy"),
      scheduled: file("Jenkinsfile.scheduled", "jenkins/Jenkinsfile.scheduled"),
      step: { content: () => template("jenkins/step.groovy") },
      "windows-step": { content: () => template("jenkins/windows-step.groovy") },
      shards: { content: () => template("jenkins/Jenkinsfile.shards") },
    },
  },
  grafana: {
    summary: "a Grafana dashboard, a pass-rate alert, provisioning and a Compose file",
    next: `The comment at the top of ${GRAFANA}/compose.yaml says how to start it.`,
    parts: {
      dashboard: { path: `${GRAFANA}/dashboards/ci-metrics.json`, content: ({ database }) => dashboard(database) },
      alert: {
        path: `${GRAFANA}/provisioning/alerting/ci-metrics.json`,
        content: ({ database }) => alertProvisioning(database),
      },
      datasource: file(`${GRAFANA}/provisioning/datasources/ci-metrics.yaml`, "grafana/datasource-DATABASE.yaml"),
      provider: file(`${GRAFANA}/provisioning/dashboards/ci-metrics.yaml`, "grafana/provider.yaml"),
      compose: file(`${GRAFANA}/compose.yaml`, "grafana/compose-DATABASE.yaml"),
    },
  },
  config: {
    summary: "a ci-metrics.yaml with every setting, and rules to start from",
    next: "Edit it, then run ci-metrics doctor.",
    parts: { config: file("ci-metrics.yaml", "config.yaml") },
  },
};
