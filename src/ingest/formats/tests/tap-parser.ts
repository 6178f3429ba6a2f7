import { CUT_SHORT, WRITE_AGAIN } from "../../../base/io/faults.ts";
import { detached } from "../../../base/text.ts";
import { badInput, type CiMetricsError } from "../../../model/errors.ts";
import { LIMITS } from "../../../model/limits.ts";
import { extended } from "./fields.ts";
import { type Block, forgetStray, newBlock, newPoint, nextNumber, type Point, type TapHandler } from "./tap-points.ts";

const POINT = /^(not\s+)?ok(?:\s+(\d+))?(?:\s+(.*))?$/s;
const GLUED_POINT = /(not )?ok (\d+)(?: (.*))?$/;
/** Testem, which Ember uses, has words of its own in place of `ok`. */
const TESTEM_SKIP = /^(?:skip|todo) (\d+ .* - .*)/;
const PLAN = /^(\d+)\.\.(\d+)\s*(?:#.*|todo .*)?$/;
const SUBTEST = /^#\s*Subtest(?::\s*(.*))?$/;
/** The totals that runners print last. */
const TOTALS = /^# (?:tests|pass|fail|failed|Looks like you)\s/;
/** What `prove -v` prints before each script, and after one that passed. */
const PROVE_SCRIPT = /^(?:\[[\d:]+\] )?(\S*[./]\S+) \.{2,}(?: +skipped:.*)?$/;
const PROVE_OK = /^ok(?: +([\d.]+) (m?s)(?: \(.*CPU\))?)?$/;
const PROVE_EXIT = /^Dubious, test returned (\d+) /;
const PROVE_SUMMARY = /^Files=\d+, Tests=\d+, /;
const SUBTEST_INDENT = 4;

/** Builds each top-level point with its subtests, whether those stand before it or after it in braces. */
export class TapParser {
  private blocks: [Block, ...Block[]] = [newBlock()];
  private yaml: { indent: number; point: Point; text: string } | undefined;
  /** The point that diagnostics would belong to. */
  private described: Point | undefined;
  private hasBailedOut = false;
  private isProve = false;
  /** prove has named a script, whose stream has not ended yet. */
  private isScriptDue = false;
  private isCut = false;
  private line = 0;

  constructor(private readonly handler: TapHandler) {}

  read(raw: string, line: number, isCut: boolean): void {
    const text = raw.trim();
    if (this.hasBailedOut || (text === "" && !this.yaml)) return;
    const indent = raw.slice(0, raw.length - raw.trimStart().length).replaceAll("\t", "    ").length;
    this.line = line;
    this.isCut = isCut;
    if (this.readYaml(raw, text, indent)) return;
    if (indent % SUBTEST_INDENT === 0 && this.readTap(text, indent / SUBTEST_INDENT)) return;
    if (indent === 0 && this.readGlued(text)) return;
    const { described } = this;
    if (described && !described.isOk && (indent > 0 || text.startsWith("#")) && !TOTALS.test(text)) {
      described.diagnostics = detached(extended(described.diagnostics, `${text.replace(/^#\s*/, "")}\n`));
    }
  }

  end(): void {
    if (this.yaml) throw this.truncated("it ends inside a YAML block");
    const [top] = this.blocks;
    const hasEnded = this.hasBailedOut || (this.isProve && !this.isScriptDue && top.count === 0);
    if (!hasEnded) this.endStream();
  }

  private readYaml(raw: string, text: string, indent: number): boolean {
    const { yaml, described } = this;
    if (!yaml) {
      if (text === "---" && indent > 0 && described) this.yaml = { indent, point: described, text: "" };
      return this.yaml !== undefined;
    }
    const isOutside = text !== "" && indent < yaml.indent;
    if (isOutside || (text === "..." && indent === yaml.indent)) {
      yaml.point.yaml.push(detached(yaml.text));
      this.yaml = undefined;
    } else {
      yaml.text = extended(yaml.text, `${raw}\n`);
    }
    return !isOutside;
  }

  /** False for a line that is no TAP, or only a comment. */
  private readTap(text: string, depth: number): boolean {
    if (depth === 0 && this.readProve(text)) return true;
    const point = POINT.exec(text.replace(TESTEM_SKIP, "ok $1 # skip"));
    const plan = point ? null : PLAN.exec(text);
    const subtest = SUBTEST.exec(text);
    if (point) this.addPoint(point, depth);
    else if (plan) this.addPlan(Number(plan[2]) - Number(plan[1]) + 1, depth);
    else if (subtest) this.nameSubtest(subtest[1] ?? "", depth);
    else if (text === "}" && this.blocks[depth]?.latest) this.closeBraces(depth);
    else if (/^Bail out!/i.test(text)) this.endStream(text);
    else {
      if (depth === 0) this.readOtherAtTop(text);
      return false;
    }
    if (!point) this.described = undefined;
    return true;
  }

  /** The next point may stand behind output that lacks its line break. */
  private readGlued(text: string): boolean {
    const [top] = this.blocks;
    const [, not, number, rest = ""] = (!text.startsWith("#") && GLUED_POINT.exec(text)) || [];
    if (Number(number) !== nextNumber(top)) return false;
    this.addStray(top, newPoint(not === undefined, detached(rest), this.line));
    return true;
  }

  private addStray(block: Block, point: Point): void {
    this.described = Object.assign(point, { number: nextNumber(block), heading: block.heading });
    block.strays.push(point);
  }

  private readProve(text: string): boolean {
    const [top] = this.blocks;
    const [isOk, time, unit] =
      (top.planned !== undefined && top.count + top.strays.length >= top.planned && PROVE_OK.exec(text)) || [];
    if (time) this.handler.scriptEnd({ seconds: Number(time) / (unit === "ms" ? 1000 : 1) });
    const exitCode = this.isProve ? PROVE_EXIT.exec(text)?.[1] : undefined;
    if (exitCode) this.handler.scriptEnd({ exitCode: Number(exitCode) });
    if (isOk || exitCode) return true;
    const script = PROVE_SCRIPT.exec(text)?.[1];
    if (script === undefined && !(this.isProve && PROVE_SUMMARY.test(text))) return false;
    // Within another runner's stream, such a line is something that a test printed.
    if (!this.isProve && top.count !== (top.planned ?? 0)) return false;
    // prove went on, so a script without a plan died, and the file is not cut short.
    if (top.planned !== undefined || top.count > 0 || this.isScriptDue) this.endStream(undefined, true);
    this.isProve = true;
    this.isScriptDue = script !== undefined && !text.includes(" skipped:");
    if (script !== undefined) this.handler.script(script);
    return true;
  }

  private readOtherAtTop(text: string): void {
    if (/^TAP version \d+$/i.test(text)) {
      forgetStray(this.blocks[0]);
      if (this.blocks[0].count > 0) this.endStream();
    }
    const [top] = this.blocks;
    if (text === "{" && top.latest) top.latest.text += " {";
    else if (text.startsWith("#")) top.heading = text.slice(1).trim();
    if (top.count === 0) this.handler.preamble(text);
  }

  private addPoint([, not, number, text = ""]: RegExpExecArray, depth: number): void {
    const point = newPoint(not === undefined, detached(text), this.line);
    const open = this.blocks[depth];
    if (number === undefined && open?.isNumbered) {
      this.addStray(open, point);
      return;
    }
    if (depth === 0 && this.blocks[0].isClosed) this.endStream();
    const subtests = this.takeBelow(depth);
    const block = this.blockAt(depth);
    if (number === "1") forgetStray(block);
    // No point was left out, so what stood in between was printed.
    while ((block.strays.at(-1)?.number ?? 0) >= Number(number)) block.printed.push(block.strays.pop() as Point);
    point.number = Number(number ?? block.count + 1);
    point.heading = block.heading;
    point.subtests = subtests;
    this.described = point;
    this.append(block, point);
    block.isNumbered = number !== undefined;
  }

  private append(block: Block, point: Point): void {
    block.count++;
    this.settle(block);
    block.latest = point;
    block.subtestName = undefined;
  }

  private addPlan(planned: number, depth: number): void {
    const [top] = this.blocks;
    if (depth === 0 && top.planned !== undefined) {
      // What came after a stream's last line may be the next one's points.
      const strays = top.isClosed ? top.strays.splice(0) : [];
      this.endStream();
      this.blocks[0].strays = strays;
    }
    const block = this.blockAt(depth);
    block.planned = Math.max(planned, 0);
    block.isClosed = block.count > 0;
    if (block.isClosed) this.fillPlan(block);
  }

  private nameSubtest(name: string, depth: number): void {
    this.blockAt(depth).subtestName ??= detached(name);
  }

  private closeBraces(depth: number): void {
    const point = this.blocks[depth]?.latest;
    if (!point?.text.endsWith("{") && this.blocks.length <= depth + 1) return;
    if (!point || point.subtests) return;
    point.subtests = this.takeBelow(depth);
    point.text = point.text.replace(/\s*\{$/, "");
  }

  /** The subtests of a point at this depth. Blocks further down, which have no point of their own, get one. */
  private takeBelow(depth: number): Block | undefined {
    while (this.blocks.length > depth + 2) this.adoptLastBlock();
    const block = this.blocks.length > depth + 1 ? this.blocks.pop() : undefined;
    if (block) this.close(block);
    return block;
  }

  private adoptLastBlock(): void {
    const subtests = this.takeBelow(this.blocks.length - 2);
    const parent = this.blocks.at(-1) as Block;
    if (!subtests?.points.length) return;
    if (parent.latest?.text.endsWith("{") && !parent.latest.subtests) {
      Object.assign(parent.latest, { subtests, text: parent.latest.text.slice(0, -1) });
      return;
    }
    const text = parent.subtestName ?? subtests.subtestName ?? "";
    this.settle(parent);
    parent.latest = { ...newPoint(true, text, this.line), number: parent.count + 1, subtests };
  }

  private blockAt(depth: number): Block {
    if (depth > LIMITS.nesting) {
      throw badInput(`subtests nest deeper than the limit of ${LIMITS.nesting}`, WRITE_AGAIN, { line: this.line });
    }
    while (this.blocks.length <= depth) this.blocks.push(newBlock());
    return this.blocks[depth] as Block;
  }

  private fillPlan(block: Block): void {
    if (block.count < (block.planned ?? 0)) for (const stray of block.strays.splice(0)) this.append(block, stray);
  }

  private close(block: Block): void {
    this.fillPlan(block);
    this.settle(block);
  }

  /** Nothing more can belong to the block's latest point. */
  private settle(block: Block): void {
    if (block.latest && block === this.blocks[0]) this.handler.point(block.latest);
    else if (block.latest) block.points.push(block.latest);
    block.latest = undefined;
  }

  private endStream(bailOut?: string, isWhole = false): void {
    const [top] = this.blocks;
    if (bailOut === undefined && !isWhole) {
      if (top.planned === undefined) throw this.truncated("it has no plan, such as 1..5");
      if (this.isCut && top.count + top.strays.length < top.planned)
        throw this.truncated("it ends inside a line, with its plan unmet");
      if (this.blocks.length > 1 && top.latest?.text.endsWith("{")) throw this.truncated("it ends inside a subtest");
    }
    while (this.blocks.length > 1) this.adoptLastBlock();
    this.close(top);
    this.handler.endStream(top, bailOut, this.line);
    this.blocks = [newBlock()];
    this.described = undefined;
    this.isScriptDue = false;
    this.hasBailedOut = bailOut !== undefined;
  }

  private truncated(sign: string): CiMetricsError {
    return badInput(`the file is truncated: ${sign}`, CUT_SHORT, { line: this.line });
  }
}
