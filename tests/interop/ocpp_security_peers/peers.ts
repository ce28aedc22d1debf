/** Backends and file servers that are other people's work, on 127.0.0.1, with certificates from one test hierarchy. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { RPCServer } from "ocpp-rpc";
import { type Credential, DevPki, systemRandom } from "../../../src/security/mod.ts";
import { installPeer, VENV } from "../ocpp_processes/peer.ts";
import { installPython } from "../../support/install.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const FTP_VENV = here("../../../.cache/pyftpdlib-2.2.0");

type Payload = Record<string, string>;

export const pki = DevPki.make({ random: systemRandom, atMs: Date.now() });

export async function eventually<Found>(look: () => Found, story = () => "") {
  for (const endMs = Date.now() + 30_000; Date.now() < endMs; await sleep(20)) {
    const found = look();
    if (found) return found;
  }
  assert.fail(`Not within 30 s: ${look}\n${story()}`);
}

/** The paths of a server's certificate, its key, and the root. */
export function serverFiles(directory: string, { certificate, privateKey }: Credential = pki.get("CSMS_SERVER")) {
  const key = privateKey.export({ format: "pem", type: "pkcs8" }) as string;
  return [certificate.pem, key, pki.get("CSMS_ROOT_CA").certificate.pem].map((text, index) => {
    Deno.writeTextFileSync(`${directory}/server-${index}.pem`, text);
    return `${directory}/server-${index}.pem`;
  });
}

function python(
  venv: string,
  script: string,
  args: string[],
  hear?: (kind: string, value: TlsBackend["calls"][number]) => void,
) {
  const child = spawn(`${venv}/bin/python`, [here(script), ...args], { stdio: ["pipe", "pipe", "inherit"] });
  const said = new Map<string, unknown[]>();
  const all = <Value>(kind: string) => said.getOrInsert(kind, []) as Value[];
  createInterface({ input: child.stdout }).on("line", (line) => {
    const [kind, value] = JSON.parse(line);
    all(kind).push(value);
    hear?.(kind, value);
  });
  const closed = once(child, "close");
  return { child, all, end: async () => void (child.stdin.end(), await closed) };
}

export async function startFileServers(directory: string, [certificate, key]: string[]) {
  await installPython(FTP_VENV, "pyftpdlib==2.2.0", "pyOpenSSL==26.5.1");
  const { all, end } = python(FTP_VENV, "file_servers.py", [directory, certificate, key]);
  const ports = await eventually(() => all<Record<string, number>>("ports")[0]);
  const url = (scheme: string, path: string, password = "p%40ss%20word") =>
    `${scheme}://operator:${password}@127.0.0.1:${ports[scheme]}/${path}`;
  return { url, [Symbol.asyncDispose]: end };
}

export interface TlsBackend extends AsyncDisposable {
  port: number;
  /** The Authorization header, and the serial of a client certificate that the backend has verified. */
  logins: { basic?: string | null; serial?: string | null }[];
  calls: { action: string; payload: Payload }[];
  faults: string[];
  call(action: string, payload: object): Promise<Payload>;
}

/** With it, a backend speaks OCPP 2.0.1, and these give its results for their actions. */
export type Answers201 = Record<string, (payload: Payload) => object>;

export async function startPythonBackend(files: string[], answers?: Answers201): Promise<TlsBackend> {
  await installPeer();
  const { child, all, end } = python(VENV, "backend.py", [
    ...files,
    answers ? "2.0.1" : "1.6",
    ...Object.keys(answers ?? {}),
  ], (kind, { action, payload }) => {
    if (kind === "question") child.stdin.write(`${JSON.stringify([null, answers![action](payload)])}\n`);
  });
  return {
    port: await eventually(() => all<number>("port")[0]),
    logins: all("login"),
    calls: all("call"),
    faults: all("fault"),
    call: (
      ...call
    ) => (child.stdin.write(`${JSON.stringify(call)}\n`), eventually(() => all<Payload>("result").shift()!)),
    [Symbol.asyncDispose]: end,
  };
}

interface RpcClient {
  handle(handler: (call: { method: string; params: Payload }) => object): void;
  on(event: string, listener: (detail: { error?: Error }) => void): void;
  call(action: string, payload: object): Promise<Payload>;
}

export async function startRpcBackend(files: string[], answers?: Answers201): Promise<TlsBackend> {
  const [cert, key, ca] = files.map((path) => readFileSync(path, "utf8"));
  const seen: Pick<TlsBackend, "logins" | "calls" | "faults"> = { logins: [], calls: [], faults: [] };
  const rpc = new RPCServer({ protocols: [answers ? "ocpp2.0.1" : "ocpp1.6"], strictMode: true });
  let station: RpcClient;
  rpc.auth((accept, _, { headers, request: { socket } }) => {
    const tls = socket as unknown as { authorized: boolean; getPeerCertificate(): { serialNumber?: string } | null };
    seen.logins.push({
      basic: headers.authorization,
      serial: tls.authorized ? tls.getPeerCertificate()?.serialNumber : null,
    });
    accept();
  });
  rpc.on("client", (client: RpcClient) => {
    station = client;
    for (const event of ["strictValidationFailure", "badMessage"]) {
      client.on(event, ({ error }) => seen.faults.push(`${error}`));
    }
    client.handle(({ method: action, params: payload }) => {
      seen.calls.push({ action, payload });
      const [currentTime, status] = [new Date().toISOString(), "Accepted"];
      return answers?.[action]?.(payload) ?? {
        BootNotification: { currentTime, interval: 300, status },
        Heartbeat: { currentTime },
        SignCertificate: { status },
      }[action] ?? {};
    });
  });
  const server = createServer({ cert, key, ca, requestCert: true, rejectUnauthorized: false });
  await once(server.on("upgrade", rpc.handleUpgrade).listen(0, "127.0.0.1"), "listening");
  return {
    ...seen,
    port: (server.address() as AddressInfo).port,
    call: (action, payload) => station.call(action, payload),
    async [Symbol.asyncDispose]() {
      await rpc.close({ force: true });
      server.close();
    },
  };
}
