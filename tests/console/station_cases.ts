import assert from "node:assert/strict";
import { z } from "zod";
import type { EnergyBranch } from "../../src/console/protocol.ts";
import { ExternalEnergyLimits } from "../../src/contracts/energy.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { configured } from "../../src/runtime/module.ts";
import { payloadSchema, REPERTOIRES } from "../../src/sim/csms/calls.ts";
import { examplePayload } from "../../src/sim/csms/examples.ts";
import { ErrorHistory } from "../../src/system/stores/error_history.ts";
import { AC, AC_HLC, assertNear, DC, merged } from "../support/simulated_station.ts";
import { consoleAt } from "./bench.ts";

const WITH_BACKEND = merged(AC, {
  validator: null,
  board: { config: { reset_powermeter_on_session_start: false } },
  system: { module: "System" },
  auth: { connections: { token_provider: ["reader", "ocpp.auth_provider"], token_validator: "ocpp.auth_validator" } },
  ocpp: {
    module: "OCPP",
    config: { CentralSystemUrl: "ws://csms.invalid/cp1" },
    connections: {
      evse_manager: "outlet.evse",
      auth: "auth",
      reservation: "auth.reservation",
      system: "system",
      evse_energy_sink: "fuse.external_limits",
    },
  },
});

for (const [kind, entries] of Object.entries({ AC: AC_HLC, DC })) {
  Deno.test(`a car charges, pauses and resumes by each protocol that the page offers for ${kind}`, async () => {
    await using bench = await consoleAt(merged(entries, { v2g: { config: { supported_ISO15118_20: true } } }));
    const [negotiated, ...protocols] = (await bench.view()).simulator!.bays[0].protocols;
    assert.equal(negotiated.label, "Negotiated");
    assert.ok(protocols.length >= 3);
    for (const { id, label } of protocols) {
      const { protocol, powerW } = await bench.charge({ protocol: id });
      assert.ok(protocol!.startsWith(label.split(",")[0].replace(" ", "")), `${protocol} is not ${label}`);
      assert.ok(powerW! > 20_000);
      await bench.act({ do: "pauseCar", outlet: 1 });
      await bench.time.advance(15_000);
      assert.equal((await bench.view()).outlets[0].powerW, 0, label);
      await bench.act({ do: "resumeCar", outlet: 1 });
      await bench.time.runUntil(() => bench.simulation.world.site.outlets[0].bay.flow.carPowerW > 21_000, 60_000);
      await bench.time.advance(1500);
      assert.ok((await bench.view()).outlets[0].powerW! > 20_000, label);
      await bench.leave();
    }
  });
}

Deno.test("the car that is chosen is the one that charges, and the config's comes back", async () => {
  await using dc = await consoleAt(DC);
  for (const [car, volts] of Object.entries({ saloon: 750, city: 350, configured: 400 })) {
    const { voltageV, soc } = await dc.charge({ car });
    assertNear(voltageV!, volts, 30);
    assertNear(soc!, 20, 2);
    await dc.leave();
  }
  await using ac = await consoleAt(AC);
  assertNear((await ac.charge({ car: "city" })).powerW!, 16 * 230, 10);
});

Deno.test("the energy tree marks the limit that binds, and the plots follow the power", async () => {
  await using bench = await consoleAt(AC);
  const binding = (
    { id, binds, children }: EnergyBranch,
  ): string[] => [...binds ? [id] : [], ...children.flatMap(binding)];
  await bench.charge();
  assert.deepEqual((await bench.view()).energy.flatMap(binding), ["outlet"]);
  await bench.act({ do: "limit", node: "fuse", amps: 10 });
  await bench.time.advance(10_000);
  const { energy, samples, nextSample } = await bench.view();
  assert.deepEqual([energy.flatMap(binding), energy[0].limitA!.value, energy[0].currentA], [["fuse"], 10, 10]);
  assert.deepEqual(new Set(samples.map(({ outlets }) => outlets[0].powerW ?? 0)), new Set([0, 22_080, 6900]));
  const later = await bench.ask<{ samples: unknown[] }>(`station?run=run&sample=${nextSample - 2}`);
  assert.equal(later.samples.length, 2);
  await bench.act({ do: "pauseOutlet", outlet: 1 });
  await bench.reaches("pausedByStation");
  await bench.act({ do: "resumeOutlet", outlet: 1 });
  await bench.reaches("charging");
});

Deno.test("a fault shows until it is mended, charges outlast a restart, and no card becomes a formula in the CSV", async () => {
  using directory = temporaryDirectory();
  const cards = { "=cmd|' /C calc'!A0": `"'=cmd|' /C calc'!A0"`, 'a";@b\n,c': `"a"";'@b ,c"`, " -2": `"' -2"` };
  {
    await using bench = await consoleAt(AC, directory.path);
    for (const card of Object.keys(cards)) {
      await bench.charge({ card });
      await bench.leave();
    }
    for (const on of [true, false]) {
      await bench.act({ do: "fault", outlet: 1, fault: "emergency_stop", on });
      await bench.reaches(on ? "faulted" : "available");
      assert.deepEqual((await bench.view()).errors.map(({ type, active }) => [type, active]), [[
        "evse_board_support/MREC8EmergencyStop",
        on,
      ]]);
    }
  }
  await using bench = await consoleAt(AC, directory.path);
  const { charges } = await bench.view();
  assert.deepEqual(charges.map(({ token }) => token), Object.keys(cards).reverse());
  assertNear(charges[0].importWh, 22_080 * 21 / 3600, 10);
  const [header, ...lines] = ((await bench.send("charges.csv")).body as string).trimEnd().split("\r\n");
  assert.match(header, /^\ufeffsession,outlet,token,/);
  assert.deepEqual(lines.map((line) => /,1,(.*),"IEC61851-1"/.exec(line)![1]), Object.values(cards));
});

Deno.test("the backend's commands are checked, sent and traced, with no password in the trace", async () => {
  await using bench = await consoleAt(WITH_BACKEND);
  const call = (name: string, payload: unknown) =>
    bench.act({ do: "call", call: name, payload: JSON.stringify(payload) });
  await assert.rejects(call("Reset", { type: "soft" }), /Did you mean "Soft"/);
  await assert.rejects(call("Rest", {}), /Did you mean "Reset"/);
  const example = await bench.act({ do: "example", call: "RemoteStartTransaction" });
  assert.deepEqual(await call("RemoteStartTransaction", example), { status: "Accepted" });
  await bench.reaches("awaitingCar");
  const profile = await bench.act({ do: "example", call: "SetChargingProfile" });
  assert.deepEqual(await call("SetChargingProfile", profile), { status: "Accepted" });
  await call("ChangeConfiguration", { key: "AuthorizationKey", value: "0123456789abcdef-secret" });
  await bench.act({ do: "link", online: false });
  await assert.rejects(call("ClearCache", {}), /not connected/);
  assert.equal((await bench.view()).backend!.connected, false);

  const { rows } = await bench.trace();
  const answer = rows.find(({ name }) => name === "RemoteStartTransactionResponse")!;
  assert.deepEqual([answer.from, answer.summary], ["station", "status: Accepted"]);
  const { id, summary } = rows.find(({ name }) => name === "ChangeConfiguration")!;
  assert.doesNotMatch(summary, /secret/);
  assert.deepEqual(await bench.ask(`trace/detail?id=${id}`), { message: { key: "AuthorizationKey", value: "***" } });
});

Deno.test("after a reset in a charge the outlet is free, and the station's error history is shown", async () => {
  using directory = temporaryDirectory();
  const { interface: contract, config } = ErrorHistory.provides.error_history;
  const error_history = configured(contract, config.extend({ database_path: z.string().default("errors.db") }));
  const history = { module: { ...ErrorHistory, provides: { error_history } } };
  {
    await using bench = await consoleAt({ ...WITH_BACKEND, history }, directory.path);
    await bench.charge();
    await bench.act({ do: "call", call: "Reset", payload: "type: Soft" });
    await bench.simulation.runUntil(() => false, 60_000);
    const { outlets: [{ phase }], charges } = await bench.view();
    assert.deepEqual([phase, charges.map(({ reason }) => reason)], ["available", ["SoftReset"]]);
    await bench.act({ do: "fault", outlet: 1, fault: "emergency_stop", on: true });
    await bench.reaches("faulted");
  }
  await using bench = await consoleAt({ ...AC, history }, directory.path);
  const errors = (await bench.view()).errors.map(({ type, active }) => [type, active]);
  assert.deepEqual(errors, [["evse_board_support/MREC8EmergencyStop", false]]);
});

Deno.test("a discharge shows what has been given back, and what binds in that direction", async () => {
  await using bench = await consoleAt(merged(DC, {
    v2g: { config: { supported_ISO15118_20: true } },
    car_v2g: { config: { supported_ISO15118_20_DC: true, supported_d20_energy_services: "DC_BPT" } },
    fuse: { config: { fuse_limit_A: 20 } },
  }));
  const fuse = bench.simulation.station
    .connect({ module_id: "fuse", implementation_id: "external_limits" }, ExternalEnergyLimits);
  const timestamp = new Date(0).toISOString();
  const steer = async (total_power_W: number) => {
    const limits_to_root = { ac_max_current_A: { value: 12, source: "grid" } };
    const schedule_export = [{ timestamp, limits_to_root, limits_to_leaves: {} }];
    const schedule_setpoints = [{ timestamp, setpoint: { total_power_W, priority: 0, source: "backend" } }];
    fuse.set_external_limits({ value: { schedule_import: [], schedule_export, schedule_setpoints }, source: "test" });
    await bench.time.advance(15_000);
    return (await bench.view()).energy[0];
  };
  await bench.charge({ soc: 70 });
  for (const [setpointW, amps] of [[-6900, -10], [-20_000, -12]]) {
    const { binds, limitA, currentA } = await steer(setpointW);
    assert.deepEqual([binds, limitA!.value, Math.round(currentA)], [true, 12, amps]);
  }
  const { exportWh } = (await bench.view()).outlets[0].charge!;
  assertNear(exportWh, 60, 10);
  await bench.leave();
  assertNear((await bench.view()).charges[0].exportWh, exportWh, 10);
});

Deno.test("a wrong clock falsifies no plot and no duration, and a power cut shows as one", async () => {
  await using bench = await consoleAt(WITH_BACKEND);
  const { charge } = await bench.charge();
  const before = await bench.view();
  for (const fault of ["wrong_clock", "full_disk", "slow_disk"]) {
    await bench.act({ do: "stationFault", fault, on: true });
  }
  await bench.act({ do: "stationFault", fault: "slow_disk", on: false });
  const { epoch, simulator, outlets: [outlet] } = await bench.view();
  assert.deepEqual([epoch - before.epoch, simulator!.stationFaults.present], [-86_400_000, ["wrong_clock"]]);
  assertNear(outlet.charge!.durationMs, charge!.durationMs, 1000);
  await bench.leave();
  const [{ startedAt, endedAt }] = (await bench.view()).charges;
  assertNear(endedAt - startedAt, charge!.durationMs, 2000);

  await bench.charge();
  await bench.act({ do: "cutPower" });
  let dark = before;
  bench.time.after(2000, () => dark = bench.watch.view(0) as typeof dark);
  await bench.simulation.runUntil(() => false, 20_000);
  assert.deepEqual([dark.outlets[0].phase, dark.outlets[0].powerW, dark.backend], ["off", undefined, {
    connected: false,
  }]);
  assert.ok((await bench.charge()).powerW! > 20_000);
});

Deno.test("every command's example is one that its schema takes", () => {
  for (const repertoire of Object.values(REPERTOIRES)) {
    for (const action of repertoire.actions) {
      const schema = payloadSchema(repertoire, action);
      assert.equal(schema.safeParse(examplePayload(schema, 0)).error, undefined, action);
    }
  }
});

Deno.test("what cannot be done in the simulator is refused with its cause", async () => {
  await using bench = await consoleAt(AC);
  const plug = { do: "plug", outlet: 1, car: "city", protocol: "basic", soc: 20, byContract: false } as const;
  const refusals = [
    [{ ...plug, outlet: 9 }, /no simulated outlet 9/],
    [{ ...plug, car: "bus" }, /no such car/],
    [{ ...plug, protocol: "supported_DIN70121" }, /cannot speak/],
    [{ ...plug, soc: 101 }, /^Error: soc/],
    [{ ...plug, byContract: true }, /a contract needs ISO 15118/],
    [{ do: "unplug", outlet: 1 }, /no car is plugged in/],
    [{ do: "resumeCar", outlet: 1 }, /has not paused/],
    [{ do: "swipe", outlet: 1, card: "" }, /1 to 20/],
    [{ do: "fault", outlet: 1, fault: "constructor", on: true }, /is no fault/],
    [{ do: "stationFault", fault: "flaky_backend", on: true }, /is no fault/],
    [{ do: "reboot", device: "board" }, /is no emulated device/],
    [{ do: "link", online: false }, /has no backend/],
  ] as const;
  for (const [action, cause] of refusals) await assert.rejects(bench.act(action), cause);
  assert.equal((await bench.view()).outlets[0].phase, "available");
});

Deno.test("at a station with a PN532, the page offers a card that it can read", async () => {
  await using bench = await consoleAt(merged(AC, { reader: { module: "PN532TokenProvider" } }));
  assert.equal((await bench.view()).simulator!.bays[0].defaultCard, "04DE0000000001");
});
