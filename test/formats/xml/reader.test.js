import fc from "fast-check";
import { expect, test } from "vitest";
import { readXml } from "../../../src/formats/xml/reader.ts";
import { SEED, SOAK } from "../../support/index.js";

const text = fc.string({
  unit: fc.constantFrom("a", " ", "\n", "<", ">", "&", '"', "'", "]", "/", "é", "😀", "--", "&amp;"),
  maxLength: 8,
});
const escaped = (value) =>
  value.replace(/[&<"]/g, (character) => ({ "&": "&amp;", "<": "&#60;", '"': "&quot;" })[character]);

/** Each node is its XML, and the events that reading it must give. */
const { element } = fc.letrec((tie) => ({
  leaf: fc.oneof(
    fc.tuple(fc.constantFrom("failure", "error"), text, text).map(([name, plain, literal]) => {
      const cdata = literal.replaceAll("]]>", "]] >");
      return {
        xml: `<${name}>${escaped(plain)}<![CDATA[${cdata}]]></${name}>`,
        events: [["open", name, undefined], ...(plain + cdata ? [["text", plain + cdata]] : []), ["close", name]],
      };
    }),
    text.map((value) => ({ xml: `<!--${value.replaceAll("-", "")}<testcase>-->`, events: [] })),
    text.map((value) => ({ xml: `<system-out>${escaped(value)}<testcase/></system-out>`, events: [] })),
  ),
  element: fc
    .tuple(
      fc.constantFrom("testsuite", "testcase", "x:testcase"),
      text,
      fc.array(fc.oneof({ maxDepth: 4 }, tie("leaf"), tie("element")), { maxLength: 4 }),
    )
    .map(([name, value, children]) => {
      const [start, local] = [`<${name} name="${escaped(value)}"`, name.replace("x:", "")];
      const xml =
        children.length > 0 ? `${start}>\n${children.map((child) => child.xml).join(" ")}</${name} >` : `${start}/>`;
      return { xml, events: [["open", local, value], ...children.flatMap((child) => child.events), ["close", local]] };
    }),
}));

async function eventsOf(chunks, pieceCharacters) {
  const [events, lines] = [[], []];
  const handler = {
    open(name, attributes, line) {
      events.push(["open", name, attributes.name]);
      lines.push(line);
    },
    text: (value) => events.push(["text", (events.at(-1)[0] === "text" ? events.pop()[1] : "") + value]),
    close: (name) => events.push(["close", name]),
  };
  await readXml(chunks, handler, pieceCharacters);
  return { events, lines };
}

const options = { seed: SEED, numRuns: 400 * SOAK };

test("the result is the same wherever the chunks and the pieces are cut", () =>
  fc.assert(
    fc.asyncProperty(
      element,
      fc.array(fc.nat()),
      fc.integer({ min: 1, max: 200 }),
      async ({ xml, events }, cuts, pieceCharacters) => {
        const document = `<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "]>">]>\n${xml}\n`;
        const places = [0, ...cuts.map((cut) => cut % document.length).sort((a, b) => a - b)];
        const whole = await eventsOf([document], 1e9);
        expect(whole.events).toEqual(events);
        expect(
          await eventsOf(
            places.map((start, at) => document.slice(start, places[at + 1])),
            pieceCharacters,
          ),
        ).toEqual(whole);
      },
    ),
    options,
  ));

test("no proper beginning of a document passes for a whole one", () =>
  fc.assert(
    fc.asyncProperty(element, fc.nat(), async ({ xml }, cut) => {
      await expect(eventsOf([xml.slice(0, cut % xml.length)], 50)).rejects.toMatchObject({ code: "bad-input" });
    }),
    options,
  ));
