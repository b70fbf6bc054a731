import { assertEquals } from "@std/assert";
import { fitName, textWidth, truncate } from "./text_width.ts";

Deno.test("wide characters take two columns, and accents none", () => {
  const texts = ["abc", "模型", "한글", "ｱ", "e\u0301", "📦", "👩‍🔬", "\u200b"];
  assertEquals(texts.map(textWidth), [3, 4, 4, 1, 1, 2, 2, 0]);
  assertEquals(truncate("a模型", 4), "a模");
});

Deno.test("a name is padded, or loses its middle", () => {
  assertEquals(fitName("a.bin", 7), "a.bin  ");
  assertEquals(fitName("model-00001-of-00009.bin", 16), "model…-00009.bin");
  for (let columns = 1; columns < 24; columns++) {
    assertEquals(
      textWidth(fitName("模型📦データe\u0301.bin", columns)),
      columns,
    );
  }
});
