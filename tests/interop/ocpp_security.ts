/** The Security Whitepaper and firmware management from `denali run`, over real TLS, against two outside backends. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { temporaryDirectory } from "../../src/platform/files.ts";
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
import { basic, configure, run, start, talk } from "./ocpp_security_peers/station.ts";
import { installDebian } from "../support/install.ts";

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
