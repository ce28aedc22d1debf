/** OCPP 1.6 from a real process, over TLS with Basic authentication, against the PyPI package `ocpp`. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { MEASURANDS } from "../../src/ocpp/core/samples.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { configText } from "../ocpp/bench.ts";
import { runCommand } from "../support/namespace.ts";
import { installPeer, VENV } from "./ocpp_processes/peer.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const PASSWORD = "0123456789abcdef";
const KILLS = 30;

async function makeCertificates(cwd: string) {
  const request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" ");
  await runCommand([...request, ..."-subj /CN=Root -keyout root.key -out root.pem".split(" ")], { cwd });
  const leaf = "-subj /CN=Backend -keyout leaf.key -out leaf.pem -CA root.pem -CAkey root.key " +
    "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
  await runCommand([...request, ...leaf.split(" ")], { cwd });
}

/** A process whose output is gathered. `printed` resolves at its first line, or at its end. */
function spawn([program, ...args]: string[], options: Deno.CommandOptions = {}) {
  const child = new Deno.Command(program, { ...options, args, stdin: "piped", stdout: "piped", stderr: "piped" })
    .spawn();
  const printed = Promise.withResolvers<void>();
  let text = "";
  const gather = new WritableStream<string>({
    write: (chunk) => void ((text += chunk).includes("\n") && printed.resolve()),
  });
  const output = child.stdout.pipeThrough(new TextDecoderStream()).pipeTo(gather).then(() => printed.resolve());
  const complaints = new Response(child.stderr).text();
  return {
    printed: printed.promise,
    lines: () => text.split("\n").slice(0, -1),
    kill: () => child.kill("SIGKILL"),
    async end() {
      await child.stdin.close();
      const [{ code }, stderr] = await Promise.all([child.status, complaints, output]);
      return { code, stderr };
    },
  };
}

async function startBackend(directory: string) {
  await Promise.all([installPeer(), makeCertificates(directory)]);
  const peer = spawn([`${VENV}/bin/python`, here("ocpp_processes/backend.py"), "leaf.pem", "leaf.key", PASSWORD], {
    cwd: directory,
  });
  await peer.printed;
  return {
    port: Number(peer.lines()[0]),
    calls: () =>
      peer.lines().slice(1).map((line): { action: string; payload: Record<string, number> } => JSON.parse(line)),
    [Symbol.asyncDispose]: async () => void await peer.end(),
  };
}

interface StationOptions {
  registerWh?: number;
  charges?: number;
  stepMs?: number;
  password?: string;
  trusted?: boolean;
  /** The station takes cards unchecked, and cannot reach the backend, which it does not trust. */
  offline?: boolean;
}

function startStation(directory: string, port: number, options: StationOptions = {}) {
  const { registerWh = 0, charges = 1, stepMs = 5, password = PASSWORD, offline = false, trusted = !offline } = options;
  const config = configText({
    Internal: { CentralSystemURI: `127.0.0.1:${port}/ocpp` },
    Core: {
      MeterValueSampleInterval: 1,
      MeterValuesSampledData: MEASURANDS.join(),
      AllowOfflineTxForUnknownId: offline,
    },
    Security: { SecurityProfile: 2, AuthorizationKey: password },
  });
  Deno.writeTextFileSync(`${directory}/ocpp-config.json`, config);
  const args = [here("ocpp_processes/station.ts"), directory, ...[registerWh, charges, stepMs].map(String)];
  return spawn([Deno.execPath(), "run", "-A", ...args], { env: trusted ? { DENO_CERT: `${directory}/root.pem` } : {} });
}

Deno.test("every message that the station sends passes against the PyPI package ocpp, under security profile 2", async () => {
  using directory = temporaryDirectory();
  await using backend = await startBackend(directory.path);
  assert.deepEqual(await startStation(directory.path, backend.port, { stepMs: 500 }).end(), { code: 0, stderr: "" });
  assert.equal(
    [...new Set(backend.calls().map(({ action }) => action))].sort().join(" "),
    "Authorize BootNotification Heartbeat MeterValues StartTransaction StatusNotification StopTransaction",
  );
  assert.equal(backend.calls().find(({ action }) => action === "StopTransaction")?.payload.meterStop, 21);
});

Deno.test("a backend with an unknown root is not trusted, and a wrong password is named as such", async () => {
  using directory = temporaryDirectory();
  await using backend = await startBackend(directory.path);
  const run = async (options: StationOptions) =>
    (await startStation(directory.path, backend.port, options).end()).stderr;
  assert.match(await run({ trusted: false }), /No connection .*certificate/i);
  assert.match(await run({ password: "not the password" }), /No connection .*HTTP 401/);
  assert.deepEqual(backend.calls(), []);
});

Deno.test(`after ${KILLS} SIGKILLs, online and offline, the bills cover every watt-hour once, in order`, async () => {
  using directory = temporaryDirectory();
  await using backend = await startBackend(directory.path);
  const random = seededRandom(1, "kills");
  let registerWh = 0;
  for (let kill = 0; kill < KILLS; kill++) {
    const station = startStation(directory.path, backend.port, { registerWh, charges: 1000, offline: kill % 3 === 2 });
    await station.printed;
    await new Promise((resolve) => setTimeout(resolve, random.integer(0, 150)));
    station.kill();
    await station.end();
    registerWh = Number(station.lines().at(-1));
  }
  assert.equal((await startStation(directory.path, backend.port, { registerWh }).end()).code, 0);

  const billing = backend.calls().filter(({ action }) => /Transaction|CALLERROR/.test(action));
  const once = billing.filter((call, index) => JSON.stringify(call) !== JSON.stringify(billing[index - 1]));
  assert.ok(billing.length - once.length <= KILLS, "only a message that was in flight at a kill comes twice");
  let billedWh = 0;
  for (let index = 0; index < once.length; index += 2) {
    assert.equal(once[index].payload.meterStart, billedWh);
    assert.equal(once[index + 1].payload.transactionId, index / 2 + 1);
    billedWh = once[index + 1].payload.meterStop;
  }
  assert.equal(billedWh, registerWh + 21);
});
