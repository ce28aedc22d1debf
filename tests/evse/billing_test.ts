import assert from "node:assert/strict";
import { Powermeter } from "../../src/contracts/powermeter.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { defineModule, one } from "../../src/runtime/module.ts";
import { AC, assertNear, CHARGE_AC, merged, SimulatedStation } from "../support/simulated_station.ts";

/** Passes on the board's readings, `lagMs` late, and signs as a real meter does: one transaction at a time. */
function withSigningMeter(meter: { open?: string; refuses?: boolean; lagMs?: number }) {
  const signed = (text: string) => ({ signed_meter_data: text, signing_method: "ECDSA", encoding_method: "OCMF" });
  const module = defineModule({
    name: "SigningMeter",
    summary: "",
    provides: { main: Powermeter },
    requires: { raw: one(Powermeter) },
    start({ provides: { main }, requires: { raw }, clock }) {
      raw.on("powermeter", (reading) => clock.after(meter.lagMs ?? 0, () => main.publish("powermeter", reading)));
      main.serve({
        start_transaction({ value }) {
          if (meter.refuses || meter.open) return { status: "UNEXPECTED_ERROR", error: "The meter is busy." };
          meter.open = value.transaction_id;
          return { status: "OK" };
        },
        stop_transaction() {
          const { open } = meter;
          meter.open = undefined;
          if (open === undefined) return { status: "UNEXPECTED_ERROR" };
          return {
            status: "OK",
            start_signed_meter_value: signed(`start ${open}`),
            signed_meter_value: signed(`end ${open}`),
          };
        },
      });
    },
  });
  return merged(AC, {
    meter: { module, connections: { raw: "board.powermeter" } },
    store: { module: "PersistentStore" },
    board: { config: { reset_powermeter_on_session_start: false } },
    outlet: { connections: { powermeter_grid_side: "meter", store: "store" } },
  });
}

const billOf = (station: SimulatedStation) =>
  station.sessionEvents.find(({ transaction_finished }) => transaction_finished)!;

Deno.test("a bill holds the last watt-hour even if the meter lags, and carries the signed record", async () => {
  await using station = await SimulatedStation.start(withSigningMeter({ lagMs: 1500 }));
  await station.wait(2);
  await station.charge(`${CHARGE_AC};sleep 100;unplug`);
  await station.until(() => station.events.includes("SessionFinished"), 120);
  const { uuid, transaction_finished: bill } = billOf(station);
  assertNear(bill!.meter_value.energy_Wh_import.total, station.bay.totalsWh.carReceived, 0.01);
  assert.deepEqual([bill!.start_signed_meter_value?.signed_meter_data, bill!.signed_meter_value?.signed_meter_data], [
    `start ${uuid}`,
    `end ${uuid}`,
  ]);
});

Deno.test("a meter that will not open its record lets no power flow", async () => {
  await using station = await SimulatedStation.start(withSigningMeter({ refuses: true }));
  await station.step({ car: CHARGE_AC, token: "CARD" });
  await station.wait(10);
  assert.ok(!station.events.includes("TransactionStarted") && station.bay.totalsWh.carReceived === 0);
  assert.ok(station.faults.includes("PowermeterTransactionStartFailed"));
});

Deno.test("no transaction starts before the meter has been read once", async () => {
  await using station = await SimulatedStation.start(withSigningMeter({ lagMs: 20_000 }));
  await station.step({ car: CHARGE_AC });
  await station.until(() => station.events.includes("AuthRequired"));
  await station.step({ token: "CARD" });
  await station.until(() => station.events.includes("TransactionStarted"));
  assert.equal(station.time.now(), 20_000);
});

Deno.test("case 60: after a power cut the open transaction is closed once, with its signed record", async () => {
  using directory = temporaryDirectory();
  const entries = withSigningMeter({});
  await using first = await SimulatedStation.startIn(directory.path, entries);
  await first.charge(CHARGE_AC);
  await first.cutPower();
  const { uuid } = first.sessionEvents.at(-1)!;
  {
    await using second = await SimulatedStation.startIn(directory.path, entries);
    assert.deepEqual(second.events, ["SessionResumed", "TransactionFinished", "SessionFinished", "Enabled"]);
    const { transaction_finished: bill, uuid: billed } = billOf(second);
    assert.deepEqual([billed, bill!.reason, bill!.signed_meter_value?.signed_meter_data], [
      uuid,
      "PowerLoss",
      `end ${uuid}`,
    ]);
  }
  await using third = await SimulatedStation.startIn(directory.path, entries);
  assert.deepEqual(third.events, ["Enabled"]);
});

Deno.test("a record that the meter holds open for nobody is closed at start-up", async () => {
  await using station = await SimulatedStation.start(withSigningMeter({ open: "forgotten" }));
  await station.charge(CHARGE_AC);
  assert.deepEqual(station.faults, []);
});

Deno.test("a station that is stopped bills its running charge first", async () => {
  await using station = await SimulatedStation.start(AC);
  await station.charge("draw_power_fixed 16,3");
  await station.time.resolve(station.simulation.station.stop());
  assert.equal(billOf(station).transaction_finished?.reason, "Reboot");
  assert.ok(!station.bay.charger.relaysClosed && !station.bay.charger.locked);
});
