import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { SimulatedConsole } from "../../src/cli/console/simulated.ts";
import { DEFAULT_PORT } from "../../src/console/console_module.ts";
import { HTTP_LIMITS } from "../../src/console/limits.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { serveHttp } from "../../src/platform/http_server.ts";
import { stdout } from "../../src/platform/process.ts";
import { LiveConsole } from "../support/live_console.ts";
import { AC, configOf, merged } from "../support/simulated_station.ts";

Deno.test("a live station charges past browsers that read nothing, and comes back if its successor cannot start", async () => {
  using scratch = temporaryDirectory();
  const validator = { module: "LocalAllowlistTokenValidator", config: { allowlist_file: "../cards.txt" } };
  const files = {
    "cards.txt": "CARD\n",
    "configs/first.yaml": configOf(AC),
    "configs/prying.yaml": configOf(
      merged({ ...AC, validator }, { auth: { connections: { token_validator: "validator.token_validator" } } }),
    ),
    "configs/broken.yaml": configOf({ store: { module: "PersistentStore", config: { sqlite_db_file_path: "/" } } }),
    "configs/second.yaml": configOf(merged(AC, { fuse: { config: { fuse_limit_A: 16 } } })),
  };
  Deno.mkdirSync(`${scratch.path}/configs`);
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${scratch.path}/${name}`, text);
  await using sil = new LiveConsole("sil", "--live", "--port", "0", "--config", `${scratch.path}/configs/first.yaml`);
  const url = new URL(await sil.url());
  assert.equal(url.hostname, "127.0.0.1");
  const ask = async (path: string, body?: object) => {
    const post = body &&
      { method: "POST", body: JSON.stringify(body), headers: { "content-type": "application/json" } };
    for (;; await sleep(100)) {
      const response = await fetch(`${url}api/${path}`, post);
      const answer = await response.json();
      if (response.status !== 503) return answer;
    }
  };

  assert.match((await ask("editor/run", { name: "broken.yaml" })).error, /database/);
  assert.equal((await ask("station")).config, "first.yaml");
  await ask("editor/run", { name: "prying.yaml" });
  await sil.until(() => sil.stderr.some((line) => /cards.txt leads out of the config directory/.test(line)));
  assert.equal(await ask("editor/run", { name: "second.yaml" }), null);

  using stalled = new DisposableStack();
  for (let count = 0; count < HTTP_LIMITS.maxConnections - 4; count++) {
    const connection = stalled.use(await Deno.connect({ hostname: url.hostname, port: +url.port }));
    await connection.write(new TextEncoder().encode(`GET /console.js HTTP/1.1\r\nHost: ${url.host}\r\n\r\n`));
  }
  await ask("simulator", { do: "plug", outlet: 1, car: "configured", protocol: "basic", soc: 20, byContract: false });
  await ask("simulator", { do: "swipe", outlet: 1, card: "CARD" });
  await sil.until(() => sil.stdout.some((line) => /Budget 16.0 A/.test(line)));
  assert.equal(await sil.stop(), 0, sil.lastWords);
});

Deno.test("a taken port stops sil only if it was asked for", async () => {
  const listen = async (flags: { port?: string }) => {
    await using web = new SimulatedConsole(flags);
    const lines: string[] = [];
    await web.listen({ ...stdout, line: (text = "") => void lines.push(text) });
    return lines.join();
  };
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await assert.rejects(listen({ port: String(taken.addr.port) }), { name: "InputError", message: /the port is taken/ });

  using holder = new DisposableStack();
  try {
    holder.use(Deno.listen({ hostname: "127.0.0.1", port: DEFAULT_PORT }));
  } catch { /* Another test's station has it, which will do as well. */ }
  assert.match(await listen({}), /^Console: http:\/\/127.0.0.1:\d+\/$/);
});

Deno.test("a request has its whole time, however long its connection has lain idle", async () => {
  const slowly = () => sleep(200, { status: 200, headers: {}, body: "" });
  const { port, close } = await serveHttp({ address: "127.0.0.1", port: 0, ...HTTP_LIMITS, patienceMs: 350 }, slowly);
  await using _server = { [Symbol.asyncDispose]: close };
  // A stall of the machine can spoil a try, but cannot make one succeed.
  for (let tries = 0;; tries++) {
    using connection = await Deno.connect({ hostname: "127.0.0.1", port });
    await sleep(200);
    await connection.write(new TextEncoder().encode("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")).catch(() => {});
    if (await connection.read(new Uint8Array(1000)).catch(() => null)) return;
    assert.ok(tries < 30, "Each request is cut off.");
  }
});
