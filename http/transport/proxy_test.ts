import { assert, assertEquals, assertRejects } from "@std/assert";
import { setUp } from "../_test_tools.ts";
import { createClient } from "../mod.ts";

function closedPort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

Deno.test("a dead proxy is named, without its password", async () => {
  await using t = setUp({ body: "ok" });
  for (const scheme of ["http", "socks5"]) {
    const address = `127.0.0.1:${closedPort()}`;
    const proxy = { url: `${scheme}://me:hunter2@${address}` };
    using client = createClient({ connection: { proxy }, retry: false });
    const { message } = await assertRejects(() => client.fetch(t.url));
    assert(
      message.includes(`through the proxy ${scheme}://${address}`),
      message,
    );
    assert(!message.includes("hunter2"));
  }
  assertEquals(t.requests.length, 0);
});

Deno.test("a proxy of the environment is named unless the host skips it", async () => {
  const [proxy, url] = [closedPort(), closedPort()]
    .map((port) => `http://127.0.0.1:${port}`);
  const code = `import { createClient } from "${
    import.meta.resolve("../mod.ts")
  }";
    await createClient({ retry: false }).fetch("${url}")
      .catch((error) => console.log(error.message));`;
  const blamesProxy = async (NO_PROXY) => {
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["eval", code],
      env: { HTTP_PROXY: proxy, NO_PROXY },
    }).output();
    const message = new TextDecoder().decode(stdout);
    assert(message.includes("Connection refused"), message);
    return message.includes(`the proxy ${proxy}`);
  };
  assertEquals(
    await Promise.all(["example.com", "a, 127.0.0.1"].map(blamesProxy)),
    [true, false],
  );
});
