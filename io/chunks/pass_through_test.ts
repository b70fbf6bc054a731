import { assertEquals, assertRejects } from "@std/assert";
import { readUntil } from "../../boundary/mod.ts";
import {
  readAll,
  tapConnection,
  trackClose,
  withConnectionTimeout,
} from "../../copy/mod.ts";
import { bytes, socketPair, tempFolder, text } from "../_test_tools.ts";
import { keepOpen, readAt, seekableReader, sizeOf } from "../reader.ts";

const content = bytes("one\ntwo\nthree");

const WRAPPERS = {
  keepOpen,
  trackClose,
  both: (inner) => keepOpen(trackClose(keepOpen(inner))),
};

for (const [name, wrap] of Object.entries(WRAPPERS)) {
  Deno.test(`seek goes through ${name}, whatever was read ahead`, async () => {
    await using folder = await tempFolder();
    await Deno.writeFile(`${folder.path}/a`, content);
    using file = await Deno.open(`${folder.path}/a`);
    await using remote = seekableReader(
      content.length,
      (at) => content.subarray(at),
    );
    for (const inner of [file, remote]) {
      const wrapper = wrap(inner);
      assertEquals(text((await readUntil(wrapper, "\n")).bytes), "one");
      assertEquals(await wrapper.seek(0, 1), 4);
      assertEquals(await sizeOf(wrapper), content.length);
      assertEquals(text(await readAll(wrapper)), "two\nthree");
      assertEquals(await wrapper.seek(-5n, 1), 8);
      assertEquals(
        text(await readAt(wrapper, { offset: 0, length: 3 })),
        "one",
      );
      await assertRejects(() => wrapper.seek(-1, 0));
      assertEquals(text(await readAll(wrapper)), "three");
      await wrapper.close();
      await assertRejects(() => wrapper.seek(0, 0), TypeError, "closed");
    }
  });

  Deno.test(`writes follow a seek through ${name}`, async () => {
    await using folder = await tempFolder();
    using file = await Deno.create(`${folder.path}/a`);
    const sink = {
      write: (p) => file.write(p),
      seek: (...to) => file.seek(...to),
    };
    for (const wrapper of [wrap(file), wrap(sink)]) {
      await wrapper.write(bytes("abc"));
      await wrapper.seek(-2, 1);
      await wrapper.write(bytes("-"));
    }
    assertEquals(await Deno.readTextFile(`${folder.path}/a`), "a-a-c");
  });
}

Deno.test("a wrapped connection keeps its addresses, and gains no seek", async () => {
  const [near, far] = await socketPair();
  using _near = near, _far = far;
  for (
    const wrapper of [
      ...Object.values(WRAPPERS).map((wrap) => wrap(near)),
      withConnectionTimeout(near, {}),
      tapConnection(near, { onError() {} }),
    ]
  ) {
    assertEquals(
      [wrapper.localAddr, wrapper.remoteAddr, "seek" in wrapper],
      [far.remoteAddr, far.localAddr, false],
    );
  }
  assertEquals("remoteAddr" in keepOpen(content), false);
});
