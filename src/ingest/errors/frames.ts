// How runners and languages write a frame of a stack.

import type { Frame } from "../../model/test-error.ts";
import { remembering } from "./remembering.ts";

export interface WrittenFrame extends Frame {
  /** The line also says what went wrong, as Go's `cart_test.go:12: got 1` does. */
  hasWords: boolean;
}

/** A longer line is a value or minified code, and would make the patterns slow. */
const LINE_CHARACTERS = 400;

const FILE = String.raw`(?<file>(?:file://)?/?(?:[A-Za-z]:)?[^\s:"'()<>][^:"'<>]*?\.[A-Za-z]\w*|node:[\w/]+)(?:\?[^\s:]*)?`;
const UNSPACED_FILE = String.raw`(?<file>(?:[A-Za-z]:)?[^\s:"'()<>]+\.[A-Za-z]\w*)`;
const LINE = String.raw`(?<line>\d{1,7})`;
const PLACE = String.raw`${FILE}:${LINE}(?::\d+)?`;

/** Every layout has this, and few messages do. */
const LINE_NUMBER = /[:(]\d|line \d/;
const JVM = /^at (?:\S*\/)?(?<owner>[\w$.]+)\.(?<name>[^.(]+)\((?<file>\w+\.\w+):(?<line>\d+)\)(?: ~?\[.*\])?$/;
const LAYOUTS = [
  // .NET and Mono
  String.raw`at (?<name>[^(]+?) ?\(.*\)(?: [\[<]0x\w+.*?)? in ${FILE}:(?:line )?${LINE}`,
  // V8, with and without a function; Catch2
  String.raw`at (?:async )?(?<name>.+?) \(${PLACE}\)(?: \{|,)?`,
  String.raw`at (?:async )?${PLACE}(?: \{|,)?`,
  // Vitest, after a ❯
  String.raw`\u276f (?:(?<name>\S+(?: \[as \S+\])?) )?${PLACE}`,
  // Firefox and Safari; Node's TAP
  String.raw`(?<name>[^\s@]*)@${PLACE}`,
  String.raw`(?:async |new )?(?<name>[\w.<>$]+) \(${PLACE}\)`,
  // Python and pytest
  `File "(?<file>[^"]+)", line ${LINE}(?:, in (?<name>.+))?`,
  String.raw`${UNSPACED_FILE}:${LINE}: in (?<name>\S+)`,
  // Ruby
  String.raw`(?:# |from )?${FILE}:${LINE}:in [\x60'](?<name>.*)'`,
  // Dart
  String.raw`(?<file>\S+\.dart|dart:\S+) ${LINE}:\d+ +(?<name>.+)`,
  String.raw`#\d+ +(?<name>.+?) \((?<file>\S+?):${LINE}(?::\d+)?\)`,
  // PHP
  String.raw`#\d+ ${FILE}\(${LINE}\): .*`,
  // A Go panic, testify, PHPUnit, GoogleTest and XCTest
  String.raw`(?:Error Trace:\s+)?${UNSPACED_FILE}:${LINE}(?::\d+)?:?(?: \+0x[\da-f]+.*)?`,
  // Go, C and Swift; Rust; Perl; Bats
  String.raw`${UNSPACED_FILE}:${LINE}(?::\d+)?: (?<words>.+)`,
  `(?<words>thread '.*panicked at) ${PLACE}:?`,
  String.raw`(?<words>.*)\bat ${UNSPACED_FILE} line ${LINE}\.?`,
  String.raw`\(?(?<words>.*)\bin (?:test )?file ${UNSPACED_FILE}, line ${LINE}[,)]`,
];
/** A green build needs none. */
let layouts: RegExp[] | undefined;

/** A frame that names no line of a file, or a note on frames that are left out. */
const WITHOUT_PLACE =
  /^(?:at (?:<\w+>|(?:async |new )?[^\s(]+(?: \[as \S+\])? ?\(.*\)(?: \[0x.*| ~?\[.*\]| \{)?|(?:async )?\S+:\d+:\d+)|\.\.\. \d+ (?:more|common frames omitted|lines matching .*)|--- End of .* ---|<asynchronous suspension>|\S+ \((?:node:.*|<anonymous>)\)|(?:package|dart):\S+ {2,}\S.*)$/;

const LIBRARY_FILE =
  /(?:^|[/\\])(?:node_modules|(?:site|dist)-packages|vendor|gems|lib[/\\](?:python|ruby)[\d.]*|pkg[/\\]mod|\.cargo|rustc|\.pub-cache|src[/\\](?:runtime|testing|reflect)(?=[/\\]\w+\.(?:go|s)$))[/\\]|^\/(?:usr|opt)\/.*\bgo\b.*\/src\/[a-z]+\/|^(?:node:|dart:|package:(?:test\w*|matcher|flutter\w*)\/|<|internal\/.*\.js$|_testmain\.go)/;
const LIBRARY_CLASS =
  /^(?:javax?|jdk|sun|com\.sun|kotlinx?|scala|groovy|junit|org\.(?:junit|testng|opentest4j|assertj|hamcrest|mockito|gradle|scalatest|spockframework|apache\.maven)|System|Microsoft|NUnit|Xunit)\./;

/** `line` is trimmed. Null for a frame that is surely not in the project's code, and undefined for any other text. */
export const frameIn = remembering((line): WrittenFrame | null | undefined => {
  const start = line.slice(0, LINE_CHARACTERS);
  const found = LINE_NUMBER.test(start) ? groupsOf(start) : undefined;
  if (!found || (start !== line && found.words === undefined))
    return start === line && WITHOUT_PLACE.test(line) ? null : undefined;
  const { owner, name, file = "", words } = found;
  if (LIBRARY_FILE.test(file) || LIBRARY_CLASS.test(owner ?? name ?? "")) return words ? undefined : null;
  const folders = owner?.split(".") ?? [];
  const className = folders.pop();
  return {
    file: [...folders, file].join("/"),
    line: Number(found.line),
    function: (className ? `${className}.${name}` : name?.replace(/^(?:\w+\.)?<anonymous>$/, "")) || undefined,
    hasWords: Boolean(words),
  };
});

function groupsOf(line: string): Record<string, string | undefined> | undefined {
  layouts ??= [JVM, ...LAYOUTS.map((layout) => new RegExp(`^${layout}$`))];
  for (const layout of layouts) {
    const groups = layout.exec(line)?.groups;
    if (groups) return groups;
  }
  return undefined;
}
