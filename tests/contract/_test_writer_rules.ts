/** What every `ByteWriter` promises. */

import { assertEquals, assertRejects } from "@std/assert";
import { bytes, countingController } from "../../io/_test_tools.ts";
import { awkwardReader } from "../../testing/mod.ts";
import {
  assertPending,
  assertRejectsWith,
  until,
} from "../../copy/_test_tools.ts";
import { copy } from "../../copy/mod.ts";
import type { Plan, WriterRig, WriterSubject } from "./_test_writers.ts";

/** Text, for the writers that want it, and more than any subject buffers. */
const content = bytes(
  Array.from({ length: 1500 }, (_, i) => `line ${i} é\n`).join(""),
);
const error = new Error("on purpose");

const PLANS: Plan[] = [
  {},
  { size: 97 },
  { size: "random", seed: 1, empty: true },
  { size: "random", seed: 2, stream: true },
];

async function assertEnded(
  subject: WriterSubject,
  rig: WriterRig,
  state: "closed" | "aborted",
) {
  if (subject.shields) assertEquals(rig.state(), "open");
  else {
    await until(() => rig.state() !== "open", "the sink is ended");
    assertEquals(rig.state(), subject.plain ? "closed" : state);
  }
  await assertRejects(() => rig.writer.write(content));
}

type Rule = (subject: WriterSubject) => Promise<void>;

export const WRITER_RULES: Record<string, Rule> = {
  async "finishes short writes, and is done with each buffer"(subject) {
    for (const plan of PLANS) {
      await using rig = await subject.rig(plan);
      for (let at = 0, i = 0; at < content.length; i++) {
        const part = content.slice(at, at += [1, 0, 12, 700, 5000][i % 5]!);
        assertEquals(await rig.writer.write(part), part.length);
        part.fill(0);
      }
      await rig.writer.close();
      rig.assertGot(content);
      await assertEnded(subject, rig, "closed");
    }
  },

  async "works as a web stream"(subject) {
    await using rig = await subject.rig({ size: 999 });
    const source = awkwardReader(content, { size: 3000, empty: true });
    await source.readable.pipeTo(rig.writer.writable);
    rig.assertGot(content);
    await assertEnded(subject, rig, "closed");
  },

  async "stays open after a copy, and after a bad call"(subject) {
    await using rig = await subject.rig({ size: 999 });
    const head = awkwardReader(content.subarray(0, 9000), { size: 2000 });
    await copy(head, rig.writer, { buffer: new Uint8Array(2000) });
    await assertRejects(() => rig.writer.write("text" as never), TypeError);
    await rig.writer.write(content.subarray(9000));
    await rig.writer.close();
    rig.assertGot(content);
  },

  async "closes twice, after its pending writes"(subject) {
    const { signal, listeners } = countingController();
    await using rig = await subject.rig({ size: 999, signal });
    const { writer } = rig;
    await Promise.all([
      writer.write(content.subarray(0, 5000)),
      writer.write(content.subarray(5000)),
      writer.close(),
      writer.close(),
    ]);
    rig.assertGot(content);
    await writer[Symbol.asyncDispose]();
    await writer.abort(error);
    await assertRejects(() => writer.write(content), TypeError);
    await assertEnded(subject, rig, "closed");
    assertEquals(listeners.size, 0);
  },

  async "is aborted by a copy that fails"(subject) {
    await using rig = await subject.rig({});
    const source = awkwardReader(content, { size: 50, failAt: 100, error });
    await assertRejectsWith(copy(source, rig.writer), error);
    await assertRejectsWith(rig.writer.write(content), error);
    await rig.writer.close();
    await assertEnded(subject, rig, "aborted");
  },

  async "is aborted through its stream"(subject) {
    await using rig = await subject.rig({});
    await rig.writer.writable.abort(error);
    await assertRejectsWith(rig.writer.write(content), error);
    await assertEnded(subject, rig, "aborted");
  },
};

/** For writers with something behind them. */
export const WRITER_SINK_RULES: Record<string, Rule> = {
  async "ends a stuck write, and the close behind it, at abort()"(subject) {
    await using rig = await subject.rig({ stallAt: 100 });
    const pending = [rig.writer.write(content), rig.writer.close()];
    await assertPending(Promise.race(pending));
    await Promise.all([
      assertRejectsWith(pending[0]!, error),
      subject.connection ? pending[1] : assertRejectsWith(pending[1]!, error),
      rig.writer.abort(error),
      rig.writer.abort(new Error("too late")),
    ]);
    await assertEnded(subject, rig, "aborted");
  },

  async "passes the error of a write on, to every later one too"(subject) {
    await using rig = await subject.rig({ failAt: 100, error });
    await assertRejectsWith(rig.writer.write(content), error);
    await assertRejectsWith(rig.writer.write(content), error);
    await rig.writer.close();
    await assertEnded(subject, rig, "aborted");
  },

  async "passes the error of a close on, once"(subject) {
    await using rig = await subject.rig({ closeError: error });
    await rig.writer.write(content);
    if (subject.shields) await rig.writer.close();
    else await assertRejectsWith(rig.writer.close(), error);
    await rig.writer.close();
    rig.assertGot(content);
  },
};

export const WRITER_SIGNAL_RULES: Record<string, Rule> = {
  async "ends a stuck write at an abort"(subject) {
    const controller = countingController();
    const { signal, listeners } = controller;
    await using rig = await subject.rig({ stallAt: 100, signal });
    const pending = rig.writer.write(content);
    await assertPending(pending);
    controller.abort(error);
    await assertRejectsWith(pending, error);
    await assertEnded(subject, rig, "aborted");
    assertEquals(listeners.size, 0);
  },

  async "does not close as whole after an abort"(subject) {
    const controller = new AbortController();
    await using rig = await subject.rig({ signal: controller.signal });
    await rig.writer.write(content);
    controller.abort(error);
    if (subject.connection) await rig.writer.close();
    else await assertRejectsWith(rig.writer.close(), error);
    await assertEnded(subject, rig, "aborted");
  },

  async "takes nothing under a signal that is aborted already"(subject) {
    const write = async () => {
      await using rig = await subject.rig({ signal: AbortSignal.abort(error) });
      await rig.writer.write(content);
    };
    await assertRejectsWith(write(), error);
  },
};
