import { Command, CommanderError } from "commander";
import { VERSION } from "../base/version.ts";
import type { Action, CommandDefinition } from "./command.ts";
import { EXIT, type Exit } from "./exit.ts";
import { examplesHelp, HELP_LAYOUT } from "./help.ts";
import type { Terminal } from "./terminal.ts";

type Loader = () => Promise<{ command: CommandDefinition }>;

/** By their heading in the help. Only the one that is called gets loaded: start-up is most of a small build's cost. */
const COMMANDS: Record<string, Record<string, [summary: string, load: Loader]>> = {
  Everyday: {
    ingest: ["read test and coverage reports into the spool, a local folder", () => import("./commands/ingest.ts")],
    push: ["deliver the spool to your server, oldest first", () => import("./commands/push.ts")],
    explain: ["say whether a build's failures are new, flaky or on its base", () => import("./commands/explain.ts")],
    report: ["say which tests are flaky, broken or slower", () => import("./commands/report.ts")],
  },
  "Setting up": {
    init: ["print or write a ready integration", () => import("./commands/init.ts")],
    doctor: ["check the set-up and say what to mend", () => import("./commands/doctor.ts")],
    collect: ["take test results or job times from GitHub or GitLab", () => import("./commands/collect.ts")],
  },
  "Rules and shards": {
    check: ["apply rules to the history, and notify of changes", () => import("./commands/check.ts")],
    timings: ["write how long each test file takes, for split", () => import("./commands/timings.ts")],
    split: ["print this shard's share of the test files on standard input", () => import("./commands/split.ts")],
  },
  "Recording more of a build": {
    record: ["stage metrics, events, steps and artifact sizes", () => import("./commands/record.ts")],
    exec: ["run a build step, and record its duration and exit code", () => import("./commands/exec.ts")],
    begin: ["open a transaction and print its id", () => import("./commands/begin.ts")],
    commit: ["make an open transaction ready to push", () => import("./commands/commit.ts")],
    rollback: ["discard an open transaction", () => import("./commands/rollback.ts")],
  },
  "Looking after the spool": {
    status: ["show what is open, ready, sent and rejected", () => import("./commands/status.ts")],
    spool: ["show, requeue, drop, prune, export or import transactions", () => import("./commands/spool.ts")],
  },
};

const FIRST_STEPS = [
  "ingest reports/junit.xml    # needs no server and no settings",
  "explain                     # are this build's failures new?",
  "push --retry                # with INFLUXDB_URL and INFLUXDB_BUCKET",
  "help ingest                 # a command's flags and examples",
];

const EXIT_CODES = `
Exit codes:
  0 done                                 3 bad input, nothing staged
  1 a problem found, or machine failed   4 not delivered, still in the spool
  2 wrong usage or settings              5 refused or damaged, set aside`;

export async function runProgram(argv: string[], terminal: Terminal): Promise<Exit> {
  let exit: Exit = EXIT.done;
  const program = new Command("ci-metrics")
    .description("Ships CI test results through a transactional spool, and says what is flaky, broken or slower.")
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureHelp(HELP_LAYOUT)
    .configureOutput({
      writeOut: (text) => terminal.raw(text),
      outputError: (text) =>
        terminal.error(
          text.replace(/^error: /, "").trim(),
          "Flags go after the command; --help lists them, with examples.",
        ),
    })
    .addHelpText("after", () => `${examplesHelp(FIRST_STEPS)}\n${EXIT_CODES}`);

  const declareAction = (command: Command, action: Action<never>): void => {
    for (const [name, help] of Object.entries(action.arguments ?? {})) command.argument(name, help);
    for (const option of action.options) command.addOption(option);
    command.addHelpText("after", () => examplesHelp(action.examples));
    command.action(async () => {
      exit = (await action.run({ args: command.args, flags: givenFlags(command), terminal })) ?? EXIT.done;
    });
  };
  const declare = (command: Command, definition: CommandDefinition): void => {
    if ("run" in definition) declareAction(command, definition);
    else {
      const subcommands = Object.entries(definition.subcommands);
      for (const [name, action] of subcommands)
        declareAction(command.command(name).description(action.summary), action);
      command.addHelpText("after", () => examplesHelp(subcommands.flatMap(([, action]) => action.examples)));
    }
  };

  const called = argv[0] === "help" ? argv[1] : argv[0];
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    for (const [name, [summary, load]] of Object.entries(commands)) {
      const command = program.command(name).description(summary).helpGroup(`${heading}:`);
      if (name === called) declare(command, (await load()).command);
    }
  }
  program.commandsGroup("Help:").helpCommand("help [command]", "show a command's flags and examples");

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
