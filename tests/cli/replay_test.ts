import assert from "node:assert/strict";
import { toPhysical } from "../../src/v2g/physical_value.ts";
import { join } from "../support/capture_builder.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { DC_EVSEStatus, DC_EVStatus, demand, message, NAMESPACES, supply, talking, Wire } from "../trace/wire.ts";

const TLS_HELLO = Uint8Array.fromHex("16030100050100000100");
const SETUP = [{ EVCCID: "020000000001" }, { EVSEID: "00" }] as const;

async function replay(contents: Uint8Array | string, ...flags: string[]) {
  using file = temporaryFile(contents);
  return await denali(["replay", file.path, ...flags]);
}

/** A DIN car with a battery of 380 V, which asks for 100 A at `targetV`, a round each second. */
function dinCharge({ rounds = 5, targetV = 400, capacityWh = 50_000 } = {}) {
  const ChargeService = {
    ServiceTag: { ServiceID: 7, ServiceCategory: "EVCharging" },
    FreeService: true,
    EnergyTransferType: "DC_extended",
  };
  const DC_EVChargeParameter = {
    DC_EVStatus,
    EVMaximumCurrentLimit: toPhysical(200, "A"),
    EVMaximumVoltageLimit: toPhysical(450, "V"),
    EVEnergyCapacity: toPhysical(capacityWh, "Wh"),
  };
  const finished = { EVSEProcessing: "Finished" };
  const wire = talking("din").exchange("din", "SessionSetup", ...SETUP)
    .exchange("din", "ServiceDiscovery", {}, { PaymentOptions: { PaymentOption: ["ExternalPayment"] }, ChargeService })
    .exchange("din", "ServicePaymentSelection", {
      SelectedPaymentOption: "ExternalPayment",
      SelectedServiceList: { SelectedService: [{ ServiceID: 7 }] },
    })
    .exchange("din", "ContractAuthentication", {}, finished)
    .send(
      "ev",
      message("din", "ChargeParameterDiscoveryReq", {
        EVRequestedEnergyTransferType: "DC_extended",
        DC_EVChargeParameter,
      }),
    )
    .exchange("din", "CableCheck", { DC_EVStatus }, { DC_EVSEStatus, ...finished })
    .exchange("din", "PreCharge", {
      DC_EVStatus,
      EVTargetVoltage: toPhysical(380, "V"),
      EVTargetCurrent: toPhysical(2, "A"),
    }, { DC_EVSEStatus, EVSEPresentVoltage: toPhysical(380, "V") })
    .exchange("din", "PowerDelivery", { ReadyToChargeState: true }, { DC_EVSEStatus });
  for (let round = 0; round < rounds; round++) {
    wire.exchange("din", "CurrentDemand", demand(100, targetV), supply("din", 100), 900);
  }
  return wire.exchange("din", "PowerDelivery", { ReadyToChargeState: false }, { DC_EVSEStatus })
    .exchange("din", "SessionStop", {});
}

Deno.test("a capture and the session file that trace makes of it replay alike", async () => {
  using capture = temporaryFile(dinCharge().file(), ".jsonl");
  const traced = (await denali(["trace", capture.path, "--json"])).stdout.split("\n");
  const [fromCapture, fromSession] = await Promise.all([
    denali(["replay", capture.path, "--json"]),
    replay(traced.filter((line) => line.includes('"kind":"v2g"')).join("\n"), "--json"),
  ]);
  assert.deepEqual([fromCapture.code, fromCapture.stderr], [0, ""]);
  assert.ok(fromCapture.stdout.endsWith('{"request":"SessionStopReq","response":"SessionStopRes","code":"OK"}\n'));
  assert.deepEqual(fromSession, fromCapture);
});

Deno.test("a DC car gets its current to the end, even if its battery is tiny and its target barely above it", async () => {
  const { code, stdout } = await replay(dinCharge({ rounds: 120, targetV: 381, capacityWh: 500 }).file());
  const receivedKwh = Number(stdout.match(/received ([\d.]+) kWh/)![1]);
  assert.equal(code, 0);
  assert.ok(receivedKwh > 1.1 && receivedKwh < 1.27, `two minutes of 100 A at 380 V are not ${receivedKwh} kWh`);
});

Deno.test("TLS is left out with a warning, and a car that changes its protocol meets a station for each", async () => {
  const wire = dinCharge().connect().send("ev", TLS_HELLO).connect().handshake(NAMESPACES.iso2)
    .exchange("iso2", "SessionSetup", SETUP[0], { EVSEID: "DE*OLD*E1" });
  const { code, stdout, stderr } = await replay(wire.file());
  assert.equal(code, 0, stderr);
  assert.equal(stdout.match(/SessionSetupRes/g)!.length, 2);
  assert.match(stderr, /connection 2: it is encrypted with TLS\. It is left out\./);
  assert.match(stderr, /connection 3: the recorded car never sends SessionStopReq/);
});

Deno.test("a FAILED answer gives exit code 1, and a damaged capture 2 once all before the damage is played", async () => {
  const hasty = talking("din").exchange("din", "SessionSetup", ...SETUP)
    .exchange("din", "CurrentDemand", demand(1), supply("din", 1));
  const [failed, damaged] = await Promise.all([
    replay(hasty.file()),
    replay(join(dinCharge().file(), "ff".repeat(32))),
  ]);
  assert.deepEqual([failed.code, damaged.code], [1, 2]);
  assert.match(failed.stderr, /error: The replay broke off: CurrentDemandRes says FAILED_SequenceError/);
  assert.match(damaged.stdout, /SessionStopRes/);
  assert.match(damaged.stderr, /^error: .* at byte \d+: /);
});

Deno.test("a file with nothing to play is refused with the reason", async () => {
  const cases = [
    [new Wire().connect().file(), /holds no V2G conversation/],
    [new Wire().exchange("din", "SessionStop", {}).file(), /must begin with the car's supportedAppProtocolReq/],
    [new Wire().connect().handshake("urn:\x1b[2J").file(), /is in urn:\\u001b\[2J, which cannot be replayed/],
    [Uint8Array.fromHex("28b52ffd00000000"), /this is a zstd file/],
  ] as const;
  await Promise.all(cases.map(async ([file, reason]) => {
    const { code, stdout, stderr } = await replay(file);
    assert.deepEqual([code, stdout], [2, ""]);
    assert.match(stderr, reason);
  }));
});
