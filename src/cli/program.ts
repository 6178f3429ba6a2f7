import { Command, CommanderError } from "commander";
import { VERSION } from "../base/version.ts";
import type { Action, CommandDefinition } from "./command.ts";
import { EXIT, type Exit } from "./exit.ts";
import type { Terminal } from "./terminal.ts";

type Loader = () => Promise<{ command: CommandDefinition }>;

/** Only the command that is called gets loaded, since start-up is most of a small build's cost. */
const COMMANDS: Record<string, [summary: string, load: Loader]> = {
  ingest: ["read test and coverage reports into the spool", () => import("./commands/ingest.ts")],
  record: ["stage metrics, events, steps and artifact sizes", () => import("./commands/record.ts")],
  exec: ["run a build step, and record its duration and exit code", () => import("./commands/exec.ts")],
  begin: ["open a transaction and print its id", () => import("./commands/begin.ts")],
  commit: ["make an open transaction ready to push", () => import("./commands/commit.ts")],
  rollback: ["discard an open transaction", () => import("./commands/rollback.ts")],
  push: ["deliver the spool, oldest first", () => import("./commands/push.ts")],
  status: ["show what is open, ready, sent and rejected", () => import("./commands/status.ts")],
  spool: ["show, requeue, drop, prune, export or import transactions", () => import("./commands/spool.ts")],
  doctor: ["check the set-up and say what to mend", () => import("./commands/doctor.ts")],
  init: ["print or write a ready integration", () => import("./commands/init.ts")],
  report: ["say which tests are flaky, broken or slower", () => import("./commands/report.ts")],
  explain: [
    "say whether a build's failures are new, flaky or already on its base",
    () => import("./commands/explain.ts"),
  ],
  check: ["apply rules to the history, and notify of changes", () => import("./commands/check.ts")],
  timings: ["write how long each test file takes, for split", () => import("./commands/timings.ts")],
  split: ["print this shard's share of the test files on standard input", () => import("./commands/split.ts")],
  collect: ["read a pipeline's jobs from the provider's API", () => import("./commands/collect.ts")],
};

const FIRST_STEPS = [
  "ingest reports/junit.xml          # needs no server and no settings",
  "push --retry                      # with INFLUXDB_URL, and INFLUXDB_BUCKET or INFLUXDB_DATABASE",
  "report                            # which tests are flaky, broken or slower",
  "help ingest                       # a command's flags and examples",
];

const EXIT_CODES = `
Exit codes:
  0 done   1 a problem was found, or the machine failed   2 wrong usage or settings
  3 bad input, nothing staged   4 not delivered, still in the spool   5 refused or damaged, set aside`;

export async function runProgram(argv: string[], terminal: Terminal): Promise<Exit> {
  let exit: Exit = EXIT.done;
  const program = new Command("ci-metrics")
    .description("Ships CI test results through a transactional spool, and says what is flaky, broken or slower.")
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.raw(text),
      outputError: (text) =>
        terminal.error(
          text.replace(/^error: /, "").trim(),
          "Flags go after the command; --help lists them, with examples.",
        ),
    })
    .addHelpText("after", `${examplesHelp(FIRST_STEPS)}\n${EXIT_CODES}`);

  const declareAction = (command: Command, action: Action<never>): void => {
    for (const [name, help] of Object.entries(action.arguments ?? {})) command.argument(name, help);
    for (const option of action.options) command.addOption(option);
    command.addHelpText("after", examplesHelp(action.examples)).action(async () => {
      exit = (await action.run({ args: command.args, flags: givenFlags(command), terminal })) ?? EXIT.done;
    });
  };

  const called = argv[0] === "help" ? argv[1] : argv[0];
  for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (name !== called) continue;
    const definition = (await load()).command;
    if ("run" in definition) declareAction(command, definition);
    else {
      for (const [subname, action] of Object.entries(definition.subcommands)) {
        declareAction(command.command(subname).description(action.summary), action);
      }
      command.addHelpText("after", examplesHelp(Object.values(definition.subcommands).flatMap((sub) => sub.examples)));
    }
  }

  try {
    await program.parseAsync(withBareRetry(argv), { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  }
  return exit;
}

/** Without commander's defaults, which would override the environment and the settings file. */
function givenFlags(command: Command): never {
  const given = Object.entries(command.opts()).filter(([name]) => command.getOptionValueSource(name) === "cli");
  return Object.fromEntries(given) as never;
}

/** In `--retry report.xml` the path is not the number of retries. */
function withBareRetry(argv: string[]): string[] {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  return argv.map((word, at) =>
    word === "--retry" && at < end && !/^\d+$/.test(argv[at + 1] ?? "") ? "--retry=" : word,
  );
}

function examplesHelp(examples: string[]): string {
  const lines = examples.map((example) => (example.includes("ci-metrics ") ? example : `ci-metrics ${example}`));
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
