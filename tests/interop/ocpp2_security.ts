/** OCPP 2.0.1's certificates, firmware and logs from `denali run`, over real TLS, against two outside backends. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { pemOf, readCsr } from "../../src/security/mod.ts";
import { at } from "../ocpp/v2/device_model_support.ts";
import {
  eventually,
  pki,
  serverFiles,
  startFileServers,
  startPythonBackend,
  startRpcBackend,
} from "./ocpp_security_peers/peers.ts";
import { configure, run, talk } from "./ocpp_security_peers/station.ts";

const ocpp = { module: "OCPP201", config_module: { ChargePointConfigPath: "ocpp-config.json" } };
const LINK = { ocppVersion: "OCPP20", ocppTransport: "JSON", ocppInterface: "Wired0", messageTimeout: 30 };
const retrieveDateTime = "2020-01-01T00:00:00Z";

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

async function exchangeAll(startBackend: typeof startPythonBackend) {
  using directory = temporaryDirectory();
  const { path } = directory;
  await using backend = await startBackend(serverFiles(path), {});
  await using servers = await startFileServers(path, serverFiles(path));
  const [host, PublishUrl] = [`127.0.0.1:${backend.port}`, `http://127.0.0.1:${freePort()}/images/`];
  await configure(path, `${host}/first`, {}, { ocpp, system: { PublishUrl } });
  await using station = run(path);
  const { told, accepted } = talk(backend, station);
  await told("SecurityEventNotification", "StartupOfTheDevice");

  const renew = async (use: string, role: "CSMS_LEAF" | "SECC_LEAF") => {
    const certificateType = `${use}Certificate`;
    await accepted("TriggerMessage", { requestedMessage: `Sign${certificateType}` });
    const request = await eventually(() =>
      backend.calls.find(({ payload }) => payload.certificateType === certificateType)
    );
    const leaf = pki.issue(role, { ...readCsr(request.payload.csr), notBeforeMs: Date.now() - 60_000 });
    await accepted("CertificateSigned", { certificateType, certificateChain: pemOf([leaf, ...pki.subCasOf(role)]) });
    return leaf;
  };
  const leaf = await renew("ChargingStation", "CSMS_LEAF");
  await renew("V2G", "SECC_LEAF");
  await accepted("SetNetworkProfile", {
    configurationSlot: 2,
    connectionData: { ...LINK, ocppCsmsUrl: `${host}/ocpp`, securityProfile: 3 },
  });
  await backend.call("SetVariables", {
    setVariableData: [{ ...at("OCPPCommCtrlr.NetworkConfigurationPriority"), attributeValue: "2,1" }],
  });

  const certificateType = "ManufacturerRootCertificate";
  const listed = (await accepted("GetInstalledCertificateIds", {})).certificateHashDataChain as unknown as Record<
    string,
    unknown
  >[];
  assert.equal(new Set(listed.map((chain) => chain.certificateType)).size, 5);
  await accepted("DeleteCertificate", {
    certificateHashData: listed.find((chain) => chain.certificateType === certificateType)!.certificateHashData,
  });
  await accepted("InstallCertificate", { certificateType, certificate: pki.get("MF_ROOT_CA").certificate.pem });

  const { filename } = await accepted("GetLog", {
    logType: "SecurityLog",
    requestId: 1,
    log: { remoteLocation: servers.url("ftps", "") },
  });
  await told("LogStatusNotification", "Uploaded");
  assert.match(execFileSync("tar", ["-xzOf", `${path}/${filename}`]).toString(), /MF root is installed/);

  // Larger than the sockets' buffers, so that a client that does not read holds its download open.
  const image = randomBytes(24 << 20);
  writeFileSync(`${path}/image`, image);
  const checksum = execFileSync("md5sum", [`${path}/image`]).toString().slice(0, 32);
  await accepted("PublishFirmware", { location: servers.url("https", "image"), checksum, requestId: 2 });
  const [location] = (await told("PublishFirmwareStatusNotification", "Published")).payload.location;
  const unpublish = async () => (await backend.call("UnpublishFirmware", { checksum })).status;
  const [held] = await once(get(location), "response");
  assert.deepEqual([Buffer.from(held.headers["content-md5"], "base64").toString("hex"), await unpublish()], [
    checksum,
    "DownloadOngoing",
  ]);
  held.destroy();
  for (
    const [url, method, status] of [[location, "HEAD", 200], [location, "PUT", 405], [PublishUrl, "GET", 404]] as const
  ) {
    const response = await fetch(url, { method });
    assert.deepEqual([response.status, await response.text()], [status, ""]);
  }

  await accepted("UpdateFirmware", {
    requestId: 3,
    retries: 0,
    firmware: { location: servers.url("http", "missing"), retrieveDateTime },
  });
  await told("FirmwareStatusNotification", "DownloadFailed");
  writeFileSync(`${path}/signer.key`, pki.get("MF_LEAF").privateKey.export({ format: "pem", type: "pkcs8" }));
  const signature = execFileSync("openssl", ["dgst", "-sha256", "-sign", `${path}/signer.key`, `${path}/image`])
    .toString("base64");
  const signingCertificate = pki.get("MF_LEAF").certificate.pem;
  await accepted("UpdateFirmware", {
    requestId: 4,
    firmware: { location, retrieveDateTime, signingCertificate, signature },
  });
  await told("FirmwareStatusNotification", "InstallRebooting");
  assert.deepEqual([await station.exited, readFileSync(`${path}/slot`).equals(image)], [11, true]);

  await using updated = run(path);
  await talk(backend, updated).told("FirmwareStatusNotification", "Installed");
  await told("SecurityEventNotification", "FirmwareUpdated");
  const { basic, serial } = backend.logins.at(-1)!;
  assert.deepEqual([basic ?? null, serial?.toLowerCase()], [null, leaf.serial.toHex()]);
  assert.ok(image.equals(await (await fetch(location)).bytes()));
  for (const block of ["Firmware", "PublishFirmware", "Log"]) {
    await accepted("TriggerMessage", { requestedMessage: `${block}StatusNotification` });
    await told(`${block}StatusNotification`, "Idle");
  }
  assert.deepEqual([await unpublish(), (await fetch(location, { method: "HEAD" })).status], ["Unpublished", 404]);
  await accepted("Reset", { type: "Immediate" });
  assert.deepEqual([await updated.exited, backend.faults], [10, []]);
}

Deno.test("2.0.1's certificates, profile 3, logs and firmware pass against the PyPI package ocpp", () =>
  exchangeAll(startPythonBackend));

Deno.test("the same passes against ocpp-rpc in strict mode", () => exchangeAll(startRpcBackend));
