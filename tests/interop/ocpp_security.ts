/** The Security Whitepaper and firmware management from `denali run`, over real TLS, against two outside backends. */

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { diskFiles, readCsr } from "../../src/security/mod.ts";
import { configText } from "../ocpp/bench.ts";
import { PASSWORD } from "../ocpp/security/support.ts";
import {
  eventually,
  pki,
  serverFiles,
  startFileServers,
  startPythonBackend,
  startRpcBackend,
  type TlsBackend,
} from "./ocpp_security_peers/peers.ts";
import { installDebian } from "./tls/peers.ts";

const MAIN = fileURLToPath(new URL("../../src/main.ts", import.meta.url));
const to = (module_id: string, implementation_id = "main") => [{ module_id, implementation_id }];
const basic = (password: string) => `Basic ${btoa(`cp1:${password}`)}`;

/** Its firmware is the file `slot`. */
async function configure(directory: string, host: string, Internal: object = {}) {
  const active_modules = {
    board: { module: "YetiSimulator", config_module: { connector_id: 1 } },
    outlet: {
      module: "EvseManager",
      config_module: { connector_id: 1 },
      connections: { bsp: to("board", "board_support") },
    },
    security: { module: "EvseSecurity" },
    system: {
      module: "System",
      config_module: { InstallCommand: `cp "$1" ${directory}/slot`, RunningImageCommand: `cksum ${directory}/slot` },
      connections: { security: to("security") },
    },
    ocpp: {
      module: "OCPP",
      connections: { evse_manager: to("outlet", "evse"), security: to("security"), system: to("system") },
    },
  };
  const keys = {
    Internal: { CentralSystemURI: `${host}/ocpp`, ChargeBoxSerialNumber: "SN-1", ...Internal },
    Security: { SecurityProfile: 2, AuthorizationKey: PASSWORD, CpoName: "Acme" },
  };
  Deno.writeTextFileSync(`${directory}/station.yaml`, JSON.stringify({ active_modules }));
  Deno.writeTextFileSync(`${directory}/ocpp-config.json`, configText(keys));
  Deno.writeTextFileSync(`${directory}/slot`, "the first image");
  if (!existsSync(`${directory}/data`)) {
    await pki.writeStation(diskFiles({ durable: false }), `${directory}/data/certs`);
  }
}

/** A process that is killed on disposal. `log` is its stderr. */
function start(program: string, args: string[], env = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"], env: { ...Deno.env.toObject(), ...env } });
  const exited = once(child, "close").then(([code]) => code);
  const process = { log: "", exited, [Symbol.asyncDispose]: async () => void (child.kill("SIGKILL"), await exited) };
  child.stderr.on("data", (text) => process.log += text);
  return process;
}

function run(directory: string, env = {}) {
  const flags = ["--config", `${directory}/station.yaml`, "--data-dir", `${directory}/data`];
  return start(Deno.execPath(), ["run", "-A", MAIN, "run", ...flags], env);
}

function talk(backend: TlsBackend, station: { log: string }) {
  const until = <Found>(look: () => Found) => eventually(look, () => station.log + backend.faults.join("\n"));
  const told = (action: string, word?: string) =>
    until(() =>
      backend.calls.find(({ action: sent, payload }) =>
        sent === action && [undefined, payload.status, payload.type].includes(word)
      )!
    );
  const accepted = async (action: string, payload: object) => {
    const answer = await backend.call(action, payload);
    assert.equal(answer.status, "Accepted", `${action}\n${station.log}`);
    return answer;
  };
  const loginAfter = async (key: string, value: string) => {
    const { length } = backend.logins;
    await accepted("ChangeConfiguration", { key, value });
    return await until(() => backend.logins[length]);
  };
  /** The backend signs a new leaf, raises the profile, and is shown that leaf and no password. */
  const moveToProfile3 = async () => {
    await accepted("ExtendedTriggerMessage", { requestedMessage: "SignChargePointCertificate" });
    const { payload: { csr } } = await told("SignCertificate");
    const leaf = pki.issue("CSMS_LEAF", { ...readCsr(csr), notBeforeMs: Date.now() - 60_000 });
    await accepted("CertificateSigned", { certificateChain: leaf.pem });
    const { basic, serial } = await loginAfter("SecurityProfile", "3");
    assert.deepEqual([basic ?? null, serial?.toLowerCase()], [null, leaf.serial.toHex()]);
  };
  return { told, accepted, loginAfter, moveToProfile3 };
}

async function exchangeAll(startBackend: (files: string[]) => Promise<TlsBackend>, scheme: "http" | "ftp") {
  using directory = temporaryDirectory();
  const { path } = directory;
  await using backend = await startBackend(serverFiles(path));
  await using servers = await startFileServers(path, serverFiles(path));
  await configure(path, `127.0.0.1:${backend.port}`);
  await using station = run(path);
  const { told, accepted, loginAfter, moveToProfile3 } = talk(backend, station);

  await told("SecurityEventNotification", "StartupOfTheDevice");
  assert.deepEqual([backend.logins[0].basic, backend.logins[0].serial ?? null], [basic(PASSWORD), null]);
  assert.equal((await loginAfter("AuthorizationKey", "another long password")).basic, basic("another long password"));
  await moveToProfile3();
  await accepted("ExtendedTriggerMessage", { requestedMessage: "Heartbeat" });

  const certificateType = "ManufacturerRootCertificate";
  const [certificateHashData] = (await accepted("GetInstalledCertificateIds", { certificateType })).certificateHashData;
  await accepted("DeleteCertificate", { certificateHashData });
  await accepted("InstallCertificate", { certificateType, certificate: pki.get("MF_ROOT_CA").certificate.pem });

  const unpack = (name: string) => execFileSync("tar", ["-xzOf", `${path}/${name}`]).toString();
  await backend.call("UpdateFirmware", {
    location: servers.url(scheme, "missing"),
    retrieveDate: "2020-01-01T00:00:00Z",
    retries: 0,
  });
  const { fileName } = await backend.call("GetDiagnostics", { location: servers.url(scheme, "") });
  await Promise.all([
    told("DiagnosticsStatusNotification", "Uploaded"),
    told("FirmwareStatusNotification", "DownloadFailed"),
  ]);
  assert.match(unpack(fileName), /GetDiagnostics/);
  assert.doesNotMatch(unpack(fileName), /another long|p%40ss|PRIVATE KEY/);

  Deno.writeFileSync(`${path}/image`, randomBytes(1 << 20));
  Deno.writeTextFileSync(
    `${path}/signer.key`,
    pki.get("MF_LEAF").privateKey.export({ format: "pem", type: "pkcs8" }) as string,
  );
  const firmware = {
    location: servers.url(`${scheme}s`, "image"),
    retrieveDateTime: "2020-01-01T00:00:00Z",
    signingCertificate: pki.get("MF_LEAF").certificate.pem,
    signature: execFileSync("openssl", ["dgst", "-sha256", "-sign", `${path}/signer.key`, `${path}/image`]).toString(
      "base64",
    ),
  };
  const { filename } = await accepted("GetLog", {
    logType: "SecurityLog",
    requestId: 1,
    log: { remoteLocation: servers.url(`${scheme}s`, "") },
  });
  await told("LogStatusNotification", "Uploaded");
  assert.match(unpack(filename), /SecurityProfile is 3/);
  await accepted("SignedUpdateFirmware", { requestId: 2, firmware });
  await told("SignedFirmwareStatusNotification", "InstallRebooting");
  assert.equal(await station.exited, 11);
  assert.ok(readFileSync(`${path}/slot`).equals(readFileSync(`${path}/image`)));

  await using updated = run(path);
  await talk(backend, updated).told("SignedFirmwareStatusNotification", "Installed");
  await told("SecurityEventNotification", "FirmwareUpdated");
  assert.ok(backend.logins.at(-1)!.serial);
  await accepted("Reset", { type: "Soft" });
  assert.deepEqual([await updated.exited, backend.faults], [10, []]);
}

Deno.test("profiles 2 and 3, certificates, logs and a signed update pass against the PyPI package ocpp", () =>
  exchangeAll(startPythonBackend, "ftp"));

Deno.test("the same passes against ocpp-rpc in strict mode", () => exchangeAll(startRpcBackend, "http"));

Deno.test("a backend with a foreign root, or with another's name, is shown no password", async () => {
  const cases = [
    [pki.issueWithKey("CSMS_SERVER", {}, "V2G_ROOT_CA"), /not trusted: unable to get local issuer/],
    [pki.issueWithKey("CSMS_SERVER", { hosts: ["other.invalid"] }), /not trusted: IP address mismatch/],
  ] as const;
  await Promise.all(cases.map(async ([server, cause]) => {
    using directory = temporaryDirectory();
    await using backend = await startPythonBackend(serverFiles(directory.path, server));
    await configure(directory.path, `127.0.0.1:${backend.port}`);
    await using station = run(directory.path);
    await eventually(() => cause.test(station.log), () => station.log);
    assert.deepEqual(backend.logins, []);
  }));
});

Deno.test("the client key may be in a TPM, and TLS 1.2 will do", async () => {
  await installDebian("swtpm", "tpm2-openssl", "libtss2-tcti-swtpm0");
  using directory = temporaryDirectory();
  const { path } = directory;
  await using _tpm = start("swtpm", [
    ...["socket", "--tpm2", "--tpmstate", `dir=${path}`, "--flags", "not-need-init,startup-clear"],
    ...["--server", `type=unixio,path=${path}/tpm`, "--ctrl", `type=unixio,path=${path}/tpm.ctrl`],
  ]);
  await using backend = await startPythonBackend(serverFiles(path));
  await configure(path, `localhost:${backend.port}`, { UseTPM: true, SupportedCiphers13: [] });
  await using station = run(path, { TPM2OPENSSL_TCTI: `swtpm:path=${path}/tpm` });
  const { told, moveToProfile3 } = talk(backend, station);
  await told("SecurityEventNotification");
  await moveToProfile3();
  assert.ok(execFileSync("grep", ["-rl", "TSS2 PRIVATE KEY", `${path}/data/certs/client/csms`]).length > 0);
});
