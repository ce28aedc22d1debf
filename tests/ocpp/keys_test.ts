import assert from "node:assert/strict";
import { Auth } from "../../src/contracts/authorization.ts";
import { ChargerInformation } from "../../src/contracts/charger_information.ts";
import { System } from "../../src/contracts/system.ts";
import { Bench, configText, eachVersion, gaps, MINUTE } from "./bench.ts";
import { keysIn } from "./keys.ts";

type Listed = { key: string; readonly: boolean; value?: string };

const change = async (bench: Bench, key: string, value: string) =>
  (await bench.call("ChangeConfiguration", { key, value })).status;
const list = async (bench: Bench, ...key: string[]) =>
  (await bench.call("GetConfiguration", { key })).configurationKey as Listed[];
const valueOf = async (bench: Bench, key: string) => (await list(bench, key))[0].value;

Deno.test("GetConfiguration lists each key that the Core profile requires, and never a password", async () => {
  const Internal = { CentralSystemURI: "ws://cp1:SECRET-1@csms.invalid/" };
  const bench = await new Bench({
    keys: { Internal, Security: { AuthorizationKey: "SECRET-2" } },
    equip: (rig) => (rig.fake("system", System, { get_boot_reason: () => "PowerUp" }), { system: ["system"] }),
  }).boot();
  const required = `AuthorizeRemoteTxRequests ClockAlignedDataInterval ConnectionTimeOut ConnectorPhaseRotation
    GetConfigurationMaxKeys HeartbeatInterval LocalAuthorizeOffline LocalPreAuthorize MeterValuesAlignedData
    MeterValuesSampledData MeterValueSampleInterval NumberOfConnectors ResetRetries StopTransactionOnEVSideDisconnect
    StopTransactionOnInvalidId StopTxnAlignedData StopTxnSampledData SupportedFeatureProfiles TransactionMessageAttempts
    TransactionMessageRetryInterval UnlockConnectorOnEVSideDisconnect`.split(/\s+/);
  const all = await list(bench);
  assert.deepEqual(required.filter((name) => !all.some(({ key }) => key === name)), []);
  assert.deepEqual(
    await bench.call("GetConfiguration", { key: ["numberofconnectors", "AuthorizationKey", "BlinkRepeat"] }),
    {
      configurationKey: [{ key: "NumberOfConnectors", readonly: true, value: "2" }, {
        key: "AuthorizationKey",
        readonly: false,
      }],
      unknownKey: ["BlinkRepeat"],
    },
  );
  assert.doesNotMatch(JSON.stringify(all), /SECRET/);
});

Deno.test("ChargePointId is the id that the station dials with, also where a URL has replaced the config's", async () => {
  const bench = await new Bench({ config: { CentralSystemUrl: "ws://other.invalid/CP-2" } }).boot();
  assert.equal(await valueOf(bench, "ChargePointId"), "CP-2");
});

Deno.test("ChangeConfiguration takes only what a key can hold and the station will do", async () => {
  const Custom = { Greeting: "hello", Volume: 3 };
  const bench = await new Bench({ keys: { Custom, Core: { MeterValuesSampledDataMaxLength: 2 } } }).boot();
  const cases = [
    ["metervaluesampleinterval", "15", "Accepted"],
    ...["-1", "1.5", "", "ten", "1e99", "[1]"].map((value) => ["MeterValueSampleInterval", value, "Rejected"]),
    ["LocalPreAuthorize", "TRUE", "Accepted", "true"],
    ["LocalPreAuthorize", "1", "Rejected"],
    ["MeterValuesSampledData", "SoC, Voltage", "Accepted", "SoC,Voltage"],
    ["MeterValuesSampledData", "SoC,Voltage,Frequency", "Rejected"],
    ["MeterValuesSampledData", "RPM", "Rejected"],
    ["StopTxnSampledData", "", "Accepted"],
    ["ConnectorPhaseRotation", "0.RST,1.RTS", "Accepted"],
    ["ConnectorPhaseRotation", "3.RST", "Rejected"],
    ["ConnectorPhaseRotation", "1.ABC", "Rejected"],
    ["UnlockConnectorOnEVSideDisconnect", "false", "Rejected"],
    ["NumberOfConnectors", "3", "Rejected"],
    ["Greeting", "42", "Accepted"],
    ["Volume", "loud", "Rejected"],
    ["LightIntensity", "50", "NotSupported"],
    ["__proto__", "1", "NotSupported"],
  ];
  for (const [key, value, status, shown = value] of cases) {
    const before = await list(bench, key);
    assert.equal(await change(bench, key, value), status, `${key} = ${value}`);
    if (status === "Accepted") assert.equal(await valueOf(bench, key), shown);
    else assert.deepEqual(await list(bench, key), before);
  }
});

eachVersion("case 72: a change outlasts a restart, until someone edits that key in the file", async (version) => {
  const file = (MeterValueSampleInterval: number) =>
    configText({ Core: { MeterValueSampleInterval, StopTransactionOnInvalidId: true } });
  const files = { "ocpp-config.json": file(60) };
  const bench = await new Bench({ version, files }).boot();
  const keys = keysIn(version, bench.call.bind(bench));
  await keys.change("MeterValueSampleInterval", "15");
  await keys.change("StopTransactionOnInvalidId", "false");
  for (const [inFile, expected] of [[60, "15"], [90, "90"]] as const) {
    await bench.powerCut();
    files["ocpp-config.json"] = file(inFile);
    await bench.boot();
    assert.equal(await keys.read("MeterValueSampleInterval"), expected);
    assert.equal(await keys.read("StopTransactionOnInvalidId"), "false");
  }
});

eachVersion(
  "case 72: Auth's own timeout stands, and is shown, until the backend sets another for good",
  async (version) => {
    const equip = (rig: Bench["rig"]) => {
      const show = (seconds: number): void => auth.publish("connection_timeout", seconds);
      const auth = rig.fake("auth", Auth, {
        set_connection_timeout: ({ connection_timeout }) => show(connection_timeout),
      });
      rig.time.after(0, () => told().length > 0 || show(7));
      return { auth: ["auth"] };
    };
    const bench = new Bench({ version, equip });
    const told = (): unknown[] => bench.rig.seen("auth.main.set_connection_timeout");
    const keys = keysIn(version, bench.call.bind(await bench.boot()));
    assert.equal(await keys.change("ConnectionTimeOut", "5"), "Rejected");
    assert.deepEqual([await keys.read("ConnectionTimeOut"), told()], ["7", []]);
    assert.deepEqual([await keys.change("ConnectionTimeOut", "45"), told()], ["Accepted", [{
      connection_timeout: 45,
    }]]);
    await bench.powerCut();
    await bench.boot();
    assert.deepEqual([await keys.read("ConnectionTimeOut"), told()], ["45", [{ connection_timeout: 45 }]]);
  },
);

Deno.test("new intervals hold at once, in a running charge too", async () => {
  const bench = await new Bench().boot();
  bench.outlet.start();
  assert.equal(await valueOf(bench, "HeartbeatInterval"), "300");
  await change(bench, "HeartbeatInterval", "25");
  await change(bench, "MeterValueSampleInterval", "20");
  await bench.advance(MINUTE);
  assert.deepEqual([gaps(bench.sent("Heartbeat")), gaps(bench.sent("MeterValues"))], [[25], [20, 20]]);
});

Deno.test("a profile is advertised and served only if the station has what it needs, and the config wants it", async () => {
  const bare = await new Bench().boot();
  assert.equal(await valueOf(bare, "SupportedFeatureProfiles"), "Core,LocalAuthListManagement,RemoteTrigger");
  await assert.rejects(bare.call("CancelReservation", { reservationId: 1 }), { code: "NotSupported" });
  const narrowed = await new Bench({ keys: { Core: { SupportedFeatureProfiles: "Core,RemoteTrigger,Reservation" } } })
    .boot();
  assert.equal(await valueOf(narrowed, "SupportedFeatureProfiles"), "Core,RemoteTrigger");
  assert.deepEqual(await narrowed.call("GetLocalListVersion"), { listVersion: -1 });
  assert.equal((await narrowed.call("SendLocalList", { listVersion: 1, updateType: "Full" })).status, "NotSupported");
  const reservation = { connectorId: 1, reservationId: 1, idTag: "A", expiryDate: "2099-01-01T00:00:00Z" };
  assert.equal((await narrowed.call("ReserveNow", reservation)).status, "Rejected");
});

Deno.test("the hardware's word on itself goes into the boot, where it fits", async () => {
  const get_charger_information = () => ({ vendor: "Acme", model: "m".repeat(21), chargepoint_serial: "S-1" });
  const bench = await new Bench({
    equip: (
      rig,
    ) => (rig.fake("plate", ChargerInformation, { get_charger_information }), { charger_information: ["plate"] }),
  }).boot();
  assert.deepEqual(bench.sent("BootNotification")[0].payload, {
    chargePointVendor: "Acme",
    chargePointModel: "Denali",
    chargePointSerialNumber: "S-1",
  });
});

Deno.test("an OCPP config is also found where libocpp keeps its own", async () => {
  const files = {
    "../ocpp/v16/config-docker.json": configText({ Internal: { IFace: "wwan0", MaxMessageSize: 65_000 } }),
  };
  const bench = await new Bench({ files, config: { ChargePointConfigPath: "config-docker.json" } }).boot();
  const { networkInterface, maxMessageBytes } = bench.dials[0].address;
  assert.deepEqual([networkInterface, maxMessageBytes], ["wwan0", 65_000]);
});
