import assert from "node:assert/strict";
import type { ProvidedIdToken } from "../../src/contracts/authorization.ts";
import { Iso15118Extensions } from "../../src/contracts/iso15118_extensions.ts";
import { decode, encode } from "../../src/exi/mod.ts";
import { devSubject } from "../../src/security/internal.ts";
import { writeChain } from "../../src/v2g/pnc/contract.ts";
import { signElements } from "../../src/v2g/pnc/signature.ts";
import { provisioningBackend } from "../support/plug_and_charge.ts";
import { assertNear, type Changes } from "../support/simulated_station.ts";
import { CONTRACT, contractLike, type Message, type Options, pki, plugAndCharge } from "./station.ts";

const FRESH = contractLike({ subject: devSubject("DEDNLC00000042", "MO") });
const REQUESTS = "v2g.extensions.iso15118_certificate_request";

function wantingContract(backend: Changes, options: Options = {}) {
  const changes = [backend, { car_v2g: { config: { is_cert_install_needed: true } } }];
  return plugAndCharge({ contract: null, changes, ...options });
}

function edited(change: (message: Message) => unknown) {
  return provisioningBackend(pki, FRESH, (exi) => {
    const message = decode("iso2", Uint8Array.fromBase64(exi));
    change(message.V2G_Message);
    return encode("iso2", message).toBase64();
  });
}

Deno.test("a car with no contract installs one, pays with it, and keeps it for its next visit", async () => {
  await using site = await wantingContract(provisioningBackend(pki, FRESH));
  await site.charge();
  await site.station.step({ car: "iso_stop_charging;iso_wait_v2g_session_stopped;unplug" });
  await site.station.wait(30);
  await site.charge();
  const tokens = site.station.seen<ProvidedIdToken>("outlet.token_provider.provided_token");
  assert.deepEqual(tokens.map(({ id_token }) => id_token.value), ["DEDNLC00000042", "DEDNLC00000042"]);
  const sent = site.tap.requests.filter(({ Body }) => Body.CertificateInstallationReq);
  assert.deepEqual(
    site.station.seen(REQUESTS),
    sent.map((V2G_Message) => ({
      exi_request: encode("iso2", { V2G_Message }).toBase64(),
      iso15118_schema_version: "urn:iso:15118:2:2013:MsgDef",
      certificate_action: "Install",
    })),
  );
  assert.equal(sent.length, 1);
});

Deno.test("a CertificateUpdate passes through in the same way", async () => {
  function tamper(message: Message) {
    const { Id, ListOfRootCertificateIDs } = message.Body.CertificateInstallationReq ?? {};
    if (!Id || !ListOfRootCertificateIDs) return;
    const ContractSignatureCertChain = writeChain(CONTRACT.chain);
    message.Body = {
      CertificateUpdateReq: { Id, ContractSignatureCertChain, eMAID: "DEDNLC12345678", ListOfRootCertificateIDs },
    };
    message.Header.Signature = signElements([message.Body], CONTRACT.key);
  }
  await using site = await wantingContract(provisioningBackend(pki, FRESH), { tamper });
  site.station.expectedFailures = /response-type/;
  await site.plugIn();
  assert.equal(await site.outcome(), "CertificateUpdateRes OK");
  assert.equal(site.station.seen<{ certificate_action: string }>(REQUESTS)[0].certificate_action, "Update");
  assert.equal(site.answers("CertificateUpdateRes")[0].eMAID.value, "DEDNLC00000042");
});

const BAD_ANSWERS: Record<string, [Changes, RegExp]> = {
  "oversized": [provisioningBackend(pki, FRESH, (exi) => exi.replaceAll("=", "").padEnd(24_000, "A")), /too long/],
  "cut short": [provisioningBackend(pki, FRESH, (exi) => exi.slice(0, 400)), /cannot be decoded/],
  "not base64": [provisioningBackend(pki, FRESH, () => "<html>"), /cannot be decoded/],
  "another message": [edited((message) => message.Body = { SessionStopRes: { ResponseCode: "OK" } }), /is no Cert/],
  "for another session": [edited(({ Header }) => Header.SessionID = "0102030405060708"), /for another session/],
};

for (const [what, [backend, warning]] of Object.entries(BAD_ANSWERS)) {
  Deno.test(`case 36: a backend's answer that is ${what} becomes a valid FAILED`, async () => {
    await using site = await wantingContract(backend);
    await site.plugIn();
    assert.equal(await site.outcome(), "CertificateInstallationRes FAILED");
    assert.match(site.warnings().join(), warning);
  });
}

Deno.test("case 36: a silent backend means FAILED after 4.5 s, and its late answer goes nowhere", async () => {
  await using site = await wantingContract({});
  await site.plugIn();
  await site.station.until(() => site.station.seen(REQUESTS).length > 0);
  const askedMs = site.station.time.now();
  assert.equal(await site.outcome(), "CertificateInstallationRes FAILED");
  assertNear(site.station.time.now() - askedMs, 4500, 20);
  site.station.connect("v2g.extensions", Iso15118Extensions).set_get_certificate_response({
    certificate_response: { status: "Accepted", certificate_action: "Install", exi_response: "AAAA" },
  });
  await site.assertNoPower();
  assert.equal(site.answers("CertificateInstallationRes").length, 1);
});

Deno.test("the backend sends no contract to a car that has not signed for it", async () => {
  const tamper = ({ Header }: Message) => delete Header.Signature;
  await using site = await wantingContract(provisioningBackend(pki), { tamper });
  await site.plugIn();
  assert.equal(await site.outcome(), "CertificateInstallationRes FAILED");
  assert.match(site.warnings().join(), /there is no signature/);
});

Deno.test("the car installs no contract that was changed on its way", async () => {
  const backend = edited(({ Body }) =>
    Body.CertificateInstallationRes!.ContractSignatureCertChain = writeChain(CONTRACT.chain, "id1")
  );
  await using site = await wantingContract(backend);
  await site.plugIn();
  assert.equal(await site.outcome(), "SessionStopRes OK");
  assert.match(site.warnings().join(), /ContractSignatureCertChain is not the one that was signed/);
});
