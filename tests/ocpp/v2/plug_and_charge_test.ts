import assert from "node:assert/strict";
import { EvseSecurity } from "../../../src/contracts/evse_security.ts";
import { Iso15118Extensions } from "../../../src/contracts/iso15118_extensions.ts";
import type { Provided } from "../../../src/runtime/interface.ts";
import { DEV_EMAID, pemOf } from "../../../src/security/mod.ts";
import { merged } from "../../support/simulated_station.ts";
import { hashOfRoot, INSTALLING, pki, pncStation } from "../plug_and_charge_support.ts";
import { bench201 } from "./device_model_support.ts";
import { assertConforming, OCPP201 } from "./security_support.ts";
import { eventsOf } from "./station.ts";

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

Deno.test("M01: a car whose new contract is too long gets no power", async () => {
  await using station = await station201({}, INSTALLING);
  station.csms.answer("Get15118EVCertificate", () => ({ status: "Accepted", exiResponse: "A".repeat(20_000) }));
  assert.deepEqual([await station.drive(), station.csms.payloads("Get15118EVCertificate").length], [false, 1]);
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

for (const allowed of [true, false]) {
  Deno.test(`C07: a contract with no root here ${allowed ? "goes to the backend as a chain" : "is refused"}`, async () => {
    await using station = await station201({ CentralContractValidationAllowed: allowed });
    const certificateHashData = hashOfRoot(pki.get("MO_ROOT_CA").certificate);
    await station.time.resolve(station.csms.call("DeleteCertificate", { certificateHashData }));
    assert.equal(await station.drive(), allowed);
    const chains = station.csms.payloads("Authorize").map(({ certificate }) => certificate);
    assert.deepEqual(chains, allowed ? [pemOf(pki.chainOf("MO_LEAF"))] : []);
    assertConforming(station.csms.received);
  });
}

Deno.test("J03: a car signs its receipts, and the backend gets the meter's readings alone", async () => {
  await using station = await station201({}, { outlet: { config: { ev_receipt_required: true } } });
  assert.ok(await station.drive());
  await station.wait(65);
  assert.ok(station.traffic.some(({ name }) => name.endsWith(".metering_receipt")));
  const readings = eventsOf(station.csms).filter(({ eventType, meterValue }) => eventType === "Updated" && meterValue);
  assert.deepEqual(readings.map(({ triggerReason }) => triggerReason), ["MeterValuePeriodic"]);
  assert.doesNotMatch(JSON.stringify(eventsOf(station.csms)), /signedMeterValue/);
});

Deno.test("A02: the built-in backend signs a new leaf for cars, which gets its staples", async () => {
  await using station = await station201();
  await station.time.resolve(station.csms.call("TriggerMessage", { requestedMessage: "SignV2GCertificate" }));
  await station.wait(3);
  const { subject, staples } = await station.leaf();
  assert.deepEqual([/Acme/.test(subject), staples], [true, 3]);
});
