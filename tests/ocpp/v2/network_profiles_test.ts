import assert from "node:assert/strict";
import { Bench, type BenchOptions, HOUR, MINUTE } from "../bench.ts";
import { bench201, component, get, set, statusOf, variable } from "./device_model_support.ts";

const PASSWORD = "4142434445464748"; // As hex, this would spell ABCDEFGH.
const PRIORITY = "OCPPCommCtrlr.NetworkConfigurationPriority";

function profile(configurationSlot: number, securityProfile = 1, more: object = {}) {
  const ocppCsmsUrl = `${securityProfile > 1 ? "wss" : "ws"}://slot${configurationSlot}.invalid/ocpp`;
  const link = { ocppVersion: "OCPP20", ocppTransport: "JSON", ocppInterface: "Wired0", messageTimeout: 30 };
  return { configurationSlot, connectionData: { ...link, ocppCsmsUrl, securityProfile, ...more } };
}

function network(priority: string, ...profiles: object[]): BenchOptions {
  const text = (name: string, value: unknown) => variable(name, "string", { value });
  const files = {
    ...component("standardized/InternalCtrlr", [text("NetworkConnectionProfiles", JSON.stringify(profiles))]),
    ...component("standardized/OCPPCommCtrlr", [
      text("NetworkConfigurationPriority", priority),
      text("NetworkProfileConnectionAttempts", 2),
    ]),
    ...component("standardized/SecurityCtrlr", [
      text("Identity", "cp1"),
      text("SecurityProfile", 1),
      text("BasicAuthPassword", "the first password"),
    ]),
  };
  return { version: "2.0.1", files };
}

/** The slots that have been dialled since the last look. */
function dialled(bench: Bench) {
  return bench.dials.splice(0).map(({ address }) => /slot(\d)/.exec(address.url)?.[1] ?? "-").join("");
}

async function outage(bench: Bench, durationMs: number) {
  bench.csms.setOnline(false);
  await bench.advance(durationMs);
  bench.csms.setOnline(true);
  return dialled(bench);
}

Deno.test("with two profiles, a priority of only 2 and no connection, the station keeps trying slot 2", async () => {
  const bench = new Bench(network("2", profile(1), profile(2)));
  bench.csms.setOnline(false);
  assert.match(await outage(await bench.boot(), HOUR), /^2{100,}$/);
  await bench.advance(MINUTE);
  assert.equal(bench.dials[0].address.url, "ws://slot2.invalid/ocpp/cp1");
  assert.equal(await get(bench, "OCPPCommCtrlr.ActiveNetworkProfile"), "2");
});

Deno.test("B10: each profile has its attempts in turn, and another backend hears a BootNotification", async () => {
  const bench = await bench201(network("3,9,1", profile(1), profile(2), profile(3)));
  assert.equal(dialled(bench), "3");
  assert.match(await outage(bench, 5 * MINUTE), /^33113311/);
  await bench.advance(MINUTE);
  bench.csms.setOnline(false);
  const from = dialled(bench).at(-1);
  while (bench.dials.length < 2) await bench.advance(1000);
  await bench.advance(1000);
  const boots = bench.sent("BootNotification").length;
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.notEqual(await get(bench, "OCPPCommCtrlr.ActiveNetworkProfile"), from);
  assert.equal(bench.sent("BootNotification").length, boots + 1);
});

Deno.test("B09: a profile is refused if it is less secure, or could not be dialled as it asks", async () => {
  const bench = await bench201(network("1", profile(1)));
  const apn = { apn: "m2m", apnPassword: "apn secret", apnAuthentication: "PAP" };
  const refused = [
    profile(2, 0),
    profile(2, 4),
    profile(2, 3),
    profile(1, 2),
    profile(10),
    profile(2, 2, { ocppCsmsUrl: "ws://plain.invalid" }),
    profile(2, 1, { ocppCsmsUrl: "http://web.invalid" }),
    profile(2, 1, { ocppTransport: "SOAP" }),
    profile(2, 1, { ocppVersion: "OCPP16" }),
    profile(2, 1, { apn }),
  ];
  for (const request of refused) assert.equal(await statusOf(bench, "SetNetworkProfile", request), "Rejected");
  assert.equal(await statusOf(bench, "SetNetworkProfile", profile(2, 2)), "Accepted");
  // Slot 2 has no root to trust, and slot 3 is empty.
  for (const priority of ["2,1", "3", "1,1", ""]) assert.equal(await set(bench, PRIORITY, priority), "Rejected");
  assert.doesNotMatch(JSON.stringify([...bench.logFiles]), /apn secret/);
});

Deno.test("B10, case 72: a migration needs a reboot, and if it then fails the old backend is tried again", async () => {
  const bench = await bench201({ version: "2.0.1", config: { CentralSystemUrl: `ws://:${PASSWORD}@old.invalid/cp1` } });
  for (const request of [profile(1), profile(2, 0)]) {
    assert.equal(await statusOf(bench, "SetNetworkProfile", request), "Rejected");
  }
  assert.equal(await statusOf(bench, "SetNetworkProfile", profile(2)), "Accepted");
  assert.equal(await set(bench, PRIORITY, "2"), "RebootRequired");
  assert.match(String(await get(bench, "InternalCtrlr.NetworkConnectionProfiles")), /"ws:\/\/old.invalid.*slot2/);
  await bench.powerCut();
  bench.csms.setOnline(false);
  dialled(bench);
  await bench.boot();
  assert.deepEqual(bench.dials[0].address.credentials, { user: "cp1", password: PASSWORD });
  assert.match(await outage(bench, 5 * MINUTE), /^222---222/);
});

Deno.test("A05: once accepted with a higher security profile, the station never dials a lower one", async () => {
  const bench = await bench201(network("2,1", profile(1), profile(2, 2)));
  assert.deepEqual([await get(bench, "SecurityCtrlr.SecurityProfile"), await get(bench, PRIORITY)], ["2", "2"]);
  assert.equal(await set(bench, PRIORITY, "1"), "Rejected");
  assert.match(await outage(bench, 5 * MINUTE), /^2{5,}$/);
  await bench.powerCut();
  assert.match(await outage(await bench.boot(), 5 * MINUTE), /^2{5,}$/);
});

Deno.test("B09: a profile's URL without a scheme takes that of its security profile", async () => {
  for (const [securityProfile, scheme] of [[1, "ws"], [2, "wss"]] as const) {
    const bench = await bench201(network("1", profile(1, securityProfile, { ocppCsmsUrl: "csms.invalid/ocpp" })));
    assert.equal(bench.dials[0].address.url, `${scheme}://csms.invalid/ocpp/cp1`);
  }
});

Deno.test("A01: the station dials again with a new password, as it was sent, and keeps it", async () => {
  const bench = await bench201(network("1", profile(1)));
  assert.equal(await set(bench, "SecurityCtrlr.BasicAuthPassword", PASSWORD), "Accepted");
  await bench.advance(MINUTE);
  await bench.powerCut();
  await bench.boot();
  const passwords = bench.dials.map(({ address }) => address.credentials?.password);
  assert.deepEqual(passwords, ["the first password", PASSWORD, PASSWORD]);
});

Deno.test("files whose profiles lead nowhere are refused at their line", async () => {
  const cases: [BenchOptions, RegExp][] = [
    [network("2", profile(1)), /OCPPCommCtrlr.json:13: .*no slot/],
    [network("1", profile(1, 0)), /InternalCtrlr.json:13: .*profile 1: its security profile is below 1/],
    [network("1", profile(1, 2, { ocppCsmsUrl: "ws://plain.invalid" })), /InternalCtrlr.json:13: .*needs TLS/],
    [network("1", { configurationSlot: 1 }), /InternalCtrlr.json:13: .*connectionData/],
  ];
  for (const [options, message] of cases) await assert.rejects(bench201(options), message);
});
