import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { listenerFor } from "../../src/platform/http_listener.ts";
import { serveHttp } from "../../src/platform/http_server.ts";

const GET = "GET / HTTP/1.1\r\nHost: a\r\n\r\n";

async function server({ patienceMs = 60_000, answerBytes = 2 } = {}) {
  const [bodies, body] = [[] as (Uint8Array | undefined)[], new Uint8Array(answerBytes)];
  const options = { address: "127.0.0.1", port: 0, maxConnections: 2, maxHeaderBytes: 1024, patienceMs };
  const { port, close } = await serveHttp(options, async (request) => {
    bodies.push(request.method === "POST" ? await request.body(4) : undefined);
    return { status: 200, headers: {}, body };
  });
  const connect = async (text: string) => {
    const connection = await Deno.connect({ hostname: "127.0.0.1", port });
    await connection.write(new TextEncoder().encode(text));
    return connection;
  };
  return { port, options, bodies, connect, [Symbol.asyncDispose]: close };
}

/** All that comes until the server hangs up. */
async function rest(connection: Deno.Conn) {
  let text = "";
  try {
    for await (const chunk of connection.readable) text += new TextDecoder().decode(chunk);
  } catch { /* A reset is hanging up too. */ }
  return text;
}

Deno.test("a client that asks again and again without reading gets one answer, and is hung up on", async () => {
  await using http = await server({ answerBytes: 1 << 20 });
  await rest(await http.connect(GET.repeat(500)));
  assert.equal(http.bodies.length, 1);
});

Deno.test("a client that stalls in its request is hung up on in time", async () => {
  await using http = await server({ patienceMs: 50 });
  for (const start of ["", "GET / HT", "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\n\r\nab"]) {
    assert.equal(await rest(await http.connect(start)), "");
  }
  assert.deepEqual(http.bodies.filter(Boolean), []);
});

Deno.test("connections, headers and bodies beyond their limits are refused, and a taken port is named", async () => {
  await using http = await server();
  const post = (head: string) => `POST / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n${head}`;
  await rest(await http.connect(post("Content-Length: 4\r\n\r\nabcd")));
  await rest(await http.connect(post("Content-Length: 4000000000\r\n\r\nabcd")));
  assert.deepEqual(http.bodies.map((body) => body?.length), [4, undefined]);
  await assert.rejects(serveHttp({ ...http.options, port: http.port }, () => assert.fail()), /the port is taken/);

  await using other = await server();
  await rest(await other.connect(post(`X: ${"x".repeat(2000)}\r\n\r\n`)));
  assert.deepEqual(other.bodies, []);

  await using full = await server();
  using _first = await full.connect("");
  using _second = await full.connect("");
  assert.equal(await rest(await full.connect(GET)), "");
});

Deno.test("of requests that are sent ahead, next to none is parsed once their connection is destroyed", async () => {
  let parsed = 0;
  const listener = listenerFor(createServer(({ socket }) => (parsed++, socket.destroy())), 1, () => {});
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const connection = await Deno.connect({ hostname: "127.0.0.1", port: (listener.address() as AddressInfo).port });
  await connection.write(new TextEncoder().encode(GET.repeat(2000)));
  await rest(connection);
  await once(listener.close(), "close");
  assert.ok(parsed > 0 && parsed < 10, `${parsed}`);
});

Deno.test("a long body arrives whole, again and again on one connection", async () => {
  const options = { address: "127.0.0.1", port: 0, maxConnections: 1, maxHeaderBytes: 1024, patienceMs: 60_000 };
  const { port, close } = await serveHttp(
    options,
    async (request) => ({ status: 200, headers: { peer: request.peer }, body: (await request.body(1 << 20))! }),
  );
  await using _ = { [Symbol.asyncDispose]: close };
  for (const body of [randomBytes(300_000), randomBytes(70_001)]) {
    const response = await fetch(`http://127.0.0.1:${port}`, { method: "POST", body });
    assert.deepEqual([body.equals(await response.bytes()), response.headers.get("peer")], [true, "127.0.0.1"]);
  }
});
