import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { seeded } from "../../testing/random.ts";
import { count } from "../bytes/count.ts";
import { KERNELS, testKernels, utf8 } from "../_test_util.ts";
import { kernelFor, TINY, useKernel } from "../../io/kernels/choose_kernel.ts";
import { WINDOW } from "../../io/kernels/kernel.ts";
import { byteSetOf, probeOf } from "./prefilters.ts";
import { plainKernel } from "../../io/kernels/plain_kernel.ts";

const random = seeded(2);
const LENGTHS = [...Array(200).keys(), 4031, 4032, 4033, WINDOW - 1]
  .map((length) => length + 1);

const chunkOf = (length: number, bytes: number[]) =>
  Uint8Array.from({ length }, () => bytes[random(bytes.length)]);
const latin1 = (bytes: Uint8Array) => new TextDecoder("latin1").decode(bytes);

testKernels("countBytes knows every byte, at every length", () => {
  const kernel = kernelFor(WINDOW);
  const all = [...Array(256).keys()];
  for (const byte of all) {
    const set = byteSetOf(Uint8Array.of(byte));
    assertEquals(kernel.countBytes(Uint8Array.from(all), set), 1);
  }
  for (const length of LENGTHS) {
    const chunk = chunkOf(length, all);
    const set = chunkOf(1 + random(300), all);
    assertEquals(
      kernel.countBytes(chunk, byteSetOf(set)),
      chunk.filter((byte) => set.includes(byte)).length,
    );
  }
});

testKernels("findControls sees a NUL or an ESC at every place", () => {
  const kernel = kernelFor(WINDOW);
  for (let length = 140; length > 0; length--) {
    for (const byte of [0, 0x1b, 1]) {
      for (const at of [0, length >> 1, length - 1]) {
        const chunk = new Uint8Array(length).fill(0x9b).fill(byte, at, at + 1);
        const found = { zero: byte === 0, escape: byte === 0x1b };
        assertEquals(kernel.findControls(chunk), found);
      }
    }
  }
});

testKernels("countLineEnds is right at every length and density", () => {
  const kernel = kernelFor(WINDOW);
  for (const length of LENGTHS) {
    for (const bytes of [[10], [13], [10, 13, 0x61, 0x8a]]) {
      const chunk = chunkOf(length, bytes);
      const ends = (pattern: RegExp) => latin1(chunk).split(pattern).length - 1;
      assertEquals(kernel.countLineEnds(chunk, true), ends(/\r\n?|\n/));
      assertEquals(kernel.countLineEnds(chunk, false), ends(/\n/));
    }
  }
});

Deno.test("findLineEnds lists the LFs of ASCII, and declines the rest", () => {
  const { findLineEnds } = KERNELS.wasm;
  for (const length of LENGTHS) {
    for (const bytes of [[10], [10, 0x61], [10, ...Array(70).fill(0x61)]]) {
      const chunk = chunkOf(length, bytes);
      const ends = [...chunk.keys()].filter((i) => chunk[i] === 10);
      if (ends[0] > 0) chunk[ends[0] - 1] = 13;
      const { count, positions, copy } = findLineEnds(chunk);
      assertEquals(positions.subarray(0, count).join(), ends.join());
      assertEquals(copy.join(), chunk.join());
      chunk[length - 1] = 13;
      assertEquals(findLineEnds(chunk).count, -1);
      chunk.fill(10)[random(length)] = 0x80;
      assertEquals(findLineEnds(chunk).count, -1);
    }
  }
});

testKernels("find gives up early when false alarms do not pay", () => {
  const kernel = kernelFor(WINDOW);
  const probe = probeOf(utf8("Q".repeat(501)));
  const near = utf8(`${"Q".repeat(500)}.`.repeat(100));
  assertEquals(kernel.find(near, 0, probe), 0);
  assert(kernel.found[0] < 1000);
  assertEquals(kernel.find(utf8("e".repeat(WINDOW)), 0, probe), 0);
  assertEquals(kernel.found[0], WINDOW - 500);
});

Deno.test("Wasm is compiled once, and not for tiny chunks", async () => {
  const { Module } = WebAssembly;
  let compiled = 0;
  WebAssembly.Module = new Proxy(Module, {
    construct: (_, [bytes]) => (compiled++, new Module(bytes)),
  });
  try {
    useKernel(undefined);
    await count(new Uint8Array(TINY - 1), "a");
    assertEquals(compiled, 0);
    await count(new Uint8Array(3 * WINDOW), "a");
    assertEquals(compiled, 1);
    assert(kernelFor(TINY) !== plainKernel);
  } finally {
    WebAssembly.Module = Module;
  }
});

Deno.test("Plain JavaScript takes over where Wasm is refused", async () => {
  const { Module } = WebAssembly;
  WebAssembly.Module = new Proxy(Module, {
    construct() {
      throw new WebAssembly.CompileError("Refused by policy");
    },
  });
  try {
    useKernel(undefined);
    assertEquals((await count(utf8("ab".repeat(500)), "ba")).count, 499);
    assertStrictEquals(kernelFor(WINDOW), plainKernel);
  } finally {
    WebAssembly.Module = Module;
    useKernel(undefined);
  }
});
