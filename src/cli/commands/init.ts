import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { writeOutputFile } from "../../base/io/output-file.ts";
import { quote } from "../../base/text.ts";
import { withHome } from "../../base/typed.ts";
import { displayPath } from "../../config/runtime.ts";
import { type Choices, RECIPES, type Recipe } from "../../integrations/recipes.ts";
import { usageError } from "../../model/errors.ts";
import { type Call, type Group, printResult, type Subcommand } from "../command.ts";
import { flag, parsedFlag } from "../flags.ts";

interface Flags {
  write?: string | true;
  force?: boolean;
  part?: string;
  postgres?: boolean;
  action?: string;
  enterpriseServer?: boolean;
}

interface File {
  part: string;
  path: string | null;
  content: string;
}

const ACTION_NAME = /^(?:\w[\w.-]*(?:\/[\w.-]+)+@\w[\w./+-]*|\.(?:\/[\w.-]+)+)$/;

function subcommand(name: string, recipe: Recipe): Subcommand<Flags> {
  const parts = Object.keys(recipe.parts);
  const actionFlag = parsedFlag(
    "--action <owner/repo@ref>",
    "name your own copy of the Action, so that jobs install nothing",
    "a name such as acme/ci-metrics-action@v1, or a path such as ./.github/actions/ci-metrics",
    (text) => ACTION_NAME.exec(text)?.[0],
  );
  return {
    summary: recipe.summary,
    options: [
      ...(parts.length > 1
        ? [
            flag(
              "--part <name>",
              `only this part${parts.includes("step") ? "; step is what to paste into a job of yours" : ""}`,
            ).choices(parts),
          ]
        : []),
      flag(
        "--write [folder]",
        "write the files into this folder (default: the current one), instead of printing the first",
      ),
      flag("--force", "with --write, replace files that exist"),
      ...(name === "github" ? [actionFlag, flag("--enterprise-server", "for GitHub Enterprise Server")] : []),
      ...(name === "grafana" ? [flag("--postgres", "for PostgreSQL, not InfluxDB")] : []),
      flag("--json", "print the result as JSON"),
    ],
    examples: [...(parts.includes("step") ? [`init ${name} --part step`] : []), `init ${name} --write`],
    async run(call) {
      const { flags, terminal } = call;
      const files = chosenFiles(recipe, flags);
      if (flags.write !== undefined) return write(call, files, recipe.next);
      if (flags.json) return terminal.json({ files });
      await terminal.raw(files[0]?.content ?? "");
      if (files.length > 1)
        terminal.notice(
          `This is --part ${parts[0]}. The others are ${parts.slice(1).join(", ")}. --write writes ${files.map(({ part }) => part).join(", ")}.`,
        );
    },
  };
}

function chosenFiles({ parts }: Recipe, flags: Flags): File[] {
  const { action, enterpriseServer } = flags;
  const choices: Choices = { database: flags.postgres ? "postgres" : "influxdb", action, enterpriseServer };
  return Object.entries(parts)
    .filter(([part, { path }]) => (flags.part ? part === flags.part : path !== undefined))
    .map(([part, { path = null, content }]) => ({ part, path, content: content(choices) }));
}

function write(call: Call<Flags>, files: File[], next: string): undefined {
  const { flags, terminal } = call;
  const folder = resolve(typeof flags.write === "string" ? withHome(flags.write) : ".");
  const placed = files.map(({ part, path, content }) => {
    if (path === null)
      throw usageError(`the part ${part} is no file of its own`, "Print it without --write, and paste it into yours.");
    return { path: join(folder, path), content };
  });
  const written = placed.map(({ path }) => displayPath(path, process.cwd()));
  const existing = flags.force ? undefined : written.find((path) => existsSync(path));
  if (existing)
    throw usageError(
      `${quote(existing)} exists; nothing was written`,
      "Give --force to replace it, or print the recipe and merge it by hand.",
    );
  for (const { path, content } of placed) writeOutputFile(path, content);
  printResult(call, { written }, [...written.map((path) => `Wrote ${terminal.safe(path)}`), next].join("\n"));
}

export const command: Group = {
  subcommands: Object.fromEntries(Object.entries(RECIPES).map(([name, recipe]) => [name, subcommand(name, recipe)])),
};
