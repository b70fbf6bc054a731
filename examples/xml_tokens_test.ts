import { awkwardReader, awkwardSources } from "@sluice/io/testing";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { samples, XmlError, xmlTokens } from "./xml_tokens.ts";

Deno.test("xmlTokens gives the same tokens in UTF-8, UTF-16 and EUC-JP", async () => {
  const body =
    `<!DOCTYPE 猫><猫 a="猫>" b = '"'>x<!-- - --><br/><![CDATA[<]]]></猫 >`;
  for (const [encoding, bytes] of Object.entries(samples(body))) {
    for (const { name, source } of awkwardSources(bytes)) {
      const [declaration, ...tokens] = await Array.fromAsync(xmlTokens(source));
      assertEquals(declaration!.type, "instruction");
      assertEquals(tokens, [
        { type: "text", text: "\n" },
        { type: "doctype", text: " 猫" },
        {
          type: "start",
          name: "猫",
          attributes: [["a", "猫>"], ["b", '"']],
          empty: false,
        },
        { type: "text", text: "x" },
        { type: "comment", text: " - " },
        { type: "start", name: "br", attributes: [], empty: true },
        { type: "cdata", text: "<]" },
        { type: "end", name: "猫" },
      ], `${encoding}, ${name}`);
    }
  }
});

Deno.test("xmlTokens reports a syntax error with its line, column and text", async () => {
  const cases = {
    "<a>\r\n<猫 age=3/>\r\n</a>":
      `Expected " or ' at line 3, column 8\n<猫 age=3/>\n        ^`,
    "<a": "Expected a name at line 2, column 3\n<a\n  ^",
    "<!-- open": "Expected --> at line 2, column 10\n<!-- open\n         ^",
  };
  for (const [body, message] of Object.entries(cases)) {
    for (const bytes of Object.values(samples(body))) {
      const source = awkwardReader(bytes);
      const error = await assertRejects(
        () => Array.fromAsync(xmlTokens(source)),
        XmlError,
      );
      assertEquals(error.message, message);
      assert(source.closed);
    }
  }
});
