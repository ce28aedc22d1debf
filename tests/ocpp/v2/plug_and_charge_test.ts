import assert from "node:assert/strict";
import { EvseSecurity } from "../../../src/contracts/evse_security.ts";
import { Iso15118Extensions } from "../../../src/contracts/iso15118_extensions.ts";
import type { Provided } from "../../../src/runtime/interface.ts";
import { DEV_EMAID, pemOf } from "../../../src/security/mod.ts";
import { merged } from "../../support/simulated_station.ts";
import { foreignPki, hashOfRoot, INSTALLING, pki, pncStation } from "../plug_and_charge_support.ts";
import { bench201 } from "./device_model_support.ts";
import { assertConforming, OCPP201 } from "./security_support.ts";

const station201 = (keys = {}, changes = {}) => pncStation(keys, { changes: merged(changes, { ocpp: OCPP201 }) });

Deno.test("M01, M06, C07: a car sees staples, installs a contract, is authorised by its hashes, and is billed", async () => {
  await using station = await station201({}, INSTALLING);
  const { csms } = station;
  assert.ok(await station.drive());
  assert.deepEqual([csms.payloads("GetCertificateStatus").length, (await station.leaf()).staples], [3, 3]);
  assert.deepEqual(csms.payloads("Get15118EVCertificate").map(({ action }) => action), ["Install"]);
  const [{ idToken, certificate, iso15118CertificateHashData: hashes }] = csms.payloads("Authorize");
  assert.deepEqual([idToken, certificate, (hashes as []).length], [
    { idToken: DEV_EMAID, type: "eMAID" },
    undefined,
    3,
  ]);
  assert.deepEqual(csms.bills.map(({ idTag }) => idTag), [DEV_EMAID]);
  assertConforming(csms.received);
});

Deno.test("case 36: (M01) a car whose contract is refused, or is too long, is told so and gets no power", async () => {
  for (
    const answer of [{ status: "Failed", exiResponse: "" }, { status: "Accepted", exiResponse: "A".repeat(20_000) }]
  ) {
    await using station = await station201({}, INSTALLING);
    station.csms.answer("Get15118EVCertificate", () => answer);
    assert.deepEqual([await station.drive(), station.csms.payloads("Get15118EVCertificate").length], [false, 1]);
  }
});

Deno.test("M02: an update is asked for as one, and a contract that outgrows the schema is still passed on", async () => {
  const answers: unknown[] = [];
  let car!: Provided<typeof Iso15118Extensions>;
  const bench = await bench201({
    equip(rig) {
      rig.fake("security", EvseSecurity, { get_root_certificates: () => [], is_ca_certificate_installed: () => false });
      car = rig.fake("car", Iso15118Extensions, {
        set_get_certificate_response: (answer) => void answers.push(answer.certificate_response),
      });
      return { security: ["security"], extensions_15118: ["car"] };
    },
  });
  const exiResponse = "A".repeat(7000);
  bench.csms.answer("Get15118EVCertificate", () => ({ status: "Accepted", exiResponse }));
  car.publish("iso15118_certificate_request", {
    certificate_action: "Update",
    exi_request: "gJg=",
    iso15118_schema_version: "2",
  });
  await bench.advance(1000);
  assert.deepEqual(bench.csms.payloads("Get15118EVCertificate"), [{
    action: "Update",
    exiRequest: "gJg=",
    iso15118SchemaVersion: "2",
  }]);
  assert.deepEqual(answers, [{ status: "Accepted", exi_response: exiResponse, certificate_action: "Update" }]);
});

Deno.test("C07: the backend's word on the certificate is passed on, and outweighs a good account", async () => {
  await using station = await station201();
  const idTokenInfo = { status: "Accepted" };
  const cases = [
    [{ idTokenInfo }, {}, "Accepted"],
    [{ idTokenInfo, certificateStatus: "CertificateRevoked" }, {}, "Invalid"],
    [{ idTokenInfo: { status: "Blocked" }, certificateStatus: "ContractCancelled" }, {}, "Blocked"],
    [{ idTokenInfo }, { certificate_unverified: true }, "Invalid"],
    [{ idTokenInfo, certificateStatus: "Accepted" }, { certificate_unverified: true }, "Accepted"],
  ] as const;
  for (const [answer, token, status] of cases) {
    station.csms.answer("Authorize", () => answer);
    const { authorization_status, certificate_status } = await station.verdict(token);
    assert.deepEqual([authorization_status, certificate_status], [
      status,
      "certificateStatus" in answer ? answer.certificateStatus : undefined,
    ]);
  }
});

Deno.test("case 32: (C07) a contract that the station cannot check goes to the backend as a chain", async () => {
  await using station = await station201({ CentralContractValidationAllowed: true });
  const certificateHashData = hashOfRoot(pki.get("MO_ROOT_CA").certificate);
  await station.time.resolve(station.csms.call("DeleteCertificate", { certificateHashData }));
  assert.ok(await station.drive());
  assert.deepEqual(station.csms.payloads("Authorize").map(({ certificate }) => certificate), [
    pemOf(pki.chainOf("MO_LEAF")),
  ]);
  assertConforming(station.csms.received);
});

Deno.test("case 33: (C07) offline, a known contract under either root is accepted, and a foreign one is not", async () => {
  await using station = await station201();
  assert.equal(await station.judge(), "Accepted");
  await station.step({ backend: "offline" });
  await station.wait(1);
  const underV2g = [pki.issueWithKey("MO_LEAF", {}, "CPS_SUB_CA2").certificate, ...pki.chainOf("CPS_SUB_CA2")];
  const cases = [[pki.chainOf("MO_LEAF"), "Accepted"], [underV2g, "Accepted"], [
    foreignPki.chainOf("MO_LEAF"),
    "Invalid",
  ]] as const;
  for (const [chain, status] of cases) assert.equal(await station.judge({ certificate: pemOf(chain) }), status);
});

Deno.test("A02: the built-in backend signs a new leaf for cars, which gets its staples", async () => {
  await using station = await station201();
  await station.time.resolve(station.csms.call("TriggerMessage", { requestedMessage: "SignV2GCertificate" }));
  await station.wait(3);
  const { subject, staples } = await station.leaf();
  assert.deepEqual([/Acme/.test(subject), staples], [true, 3]);
});
