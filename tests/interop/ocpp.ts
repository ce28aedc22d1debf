/** OCPP 1.6 from a real process, over TLS with Basic authentication, against the PyPI package `ocpp`. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { MEASURANDS } from "../../src/ocpp/core/billing/samples.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { configText } from "../ocpp/bench.ts";
import { installPeer, VENV } from "./ocpp_processes/peer.ts";
import { runCommand } from "../support/command.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const PASSWORD = "0123456789abcdef";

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
  password?: string;
  trusted?: boolean;
}

function startStation(directory: string, port: number, { password = PASSWORD, trusted = true }: StationOptions = {}) {
  const config = configText({
    Internal: { CentralSystemURI: `127.0.0.1:${port}/ocpp` },
    Core: { MeterValueSampleInterval: 1, MeterValuesSampledData: MEASURANDS.join() },
    Security: { SecurityProfile: 2, AuthorizationKey: password },
  });
  Deno.writeTextFileSync(`${directory}/ocpp-config.json`, config);
  const args = [here("ocpp_processes/station.ts"), directory];
  return spawn([Deno.execPath(), "run", "-A", ...args], { env: trusted ? { DENO_CERT: `${directory}/root.pem` } : {} });
}

Deno.test("a charge is billed to the PyPI package ocpp, under security profile 2", async () => {
  using directory = temporaryDirectory();
  await using backend = await startBackend(directory.path);
  assert.deepEqual(await startStation(directory.path, backend.port).end(), { code: 0, stderr: "" });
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
