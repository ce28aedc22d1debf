import assert from "node:assert/strict";
import { EvseBoardSupport } from "../../src/contracts/board_support.ts";
import type { Provided } from "../../src/runtime/interface.ts";
import { Bench, MINUTE, SECOND } from "./bench.ts";

Deno.test("after the boot the station and each connector report their status", async () => {
  const bench = await new Bench().boot();
  assert.deepEqual([...bench.csms.statuses], [[0, "Available"], [1, "Available"], [2, "Available"]]);
});

Deno.test("the status follows a session, and is sent only when it changes", async () => {
  const bench = await new Bench().boot();
  const { outlet } = bench;
  outlet.emit("ReservationStart");
  outlet.start();
  await bench.advance(SECOND);
  for (
    const event of [
      "ChargingPausedEV",
      "ChargingStarted",
      "SwitchingPhases",
      "ChargingPausedEVSE",
      "StoppingCharging",
    ] as const
  ) {
    outlet.emit(event);
  }
  outlet.finish();
  await bench.advance(SECOND);
  outlet.plug();
  for (const event of ["AuthRequired", "PluginTimeout", "SessionFinished", "Disabled", "Enabled"] as const) {
    outlet.emit(event);
  }
  await bench.advance(SECOND);
  assert.equal(
    bench.statuses(1).join(" "),
    "Available Reserved Preparing Charging SuspendedEV Charging SuspendedEVSE Finishing Available " +
      "Preparing Finishing Available Unavailable Available",
  );
  assert.deepEqual(bench.statuses(2), ["Available"]);
});

Deno.test("a connector is Faulted while its outlet is inoperative, and then shows what it was doing", async () => {
  const bench = await new Bench().boot();
  const { errors } = bench.outlet.evse;
  bench.outlet.plug();
  errors.raise({ type: "evse_manager/MREC9AuthorizationTimeout", message: "This alone is no fault." });
  for (const message of ["evse_board_support/MREC2GroundFailure", `generic/VendorError/${"x".repeat(60)}`]) {
    await bench.advance(SECOND);
    errors.raise({ type: "evse_manager/Inoperative", message });
    await bench.advance(SECOND);
    errors.clear("evse_manager/Inoperative");
  }
  await bench.advance(SECOND);
  assert.deepEqual(
    bench.sent("StatusNotification").slice(3).map(({ payload }) => `${payload.status} ${payload.errorCode}`),
    [
      "Preparing NoError",
      "Preparing OtherError",
      "Faulted GroundFailure",
      "Preparing OtherError",
      "Faulted OtherError",
      "Preparing OtherError",
    ],
  );
});

Deno.test("after an outage the backend hears how things stand, not how they got there", async () => {
  const bench = await new Bench().boot();
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
  await bench.charge(1);
  bench.outlet.plug();
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.deepEqual(bench.statuses(1), ["Available", "Preparing"]);
});

Deno.test("an outlet that flaps builds no backlog, and its last status arrives", async () => {
  const bench = await new Bench().boot();
  for (let turn = 0; turn <= 1000; turn++) bench.outlet.emit(turn % 2 ? "Enabled" : "Disabled");
  await bench.advance(MINUTE);
  assert.ok(bench.statuses(1).length <= 10);
  assert.equal(bench.csms.statuses.get(1), "Unavailable");
});

Deno.test("an error is told at the connector that its module is mapped to, or else at 0, with its MREC code", async () => {
  const boards: Provided<typeof EvseBoardSupport>[] = [];
  const bench = await new Bench({
    equip(rig) {
      boards.push(rig.fake("shared", EvseBoardSupport), rig.fake("board2", EvseBoardSupport));
      rig.plan.push({ ...rig.plan.pop()!, mapping: { module: { evse: 2 } } });
      return {};
    },
  }).boot();
  const [shared, board2] = boards.map(({ errors }) => errors);
  const told = async (cause: () => void) => {
    bench.calls.length = 0;
    cause();
    await bench.advance(SECOND);
    return bench.calls.map(({ payload: { timestamp: _, ...rest } }) => Object.values(rest).join(" "));
  };
  assert.deepEqual(
    await told(() => board2.raise({ type: "evse_board_support/MREC3HighTemperature", message: "81 °C" })),
    [
      "2 Available HighTemperature 81 °C https://chargex.inl.gov CX003",
    ],
  );
  assert.deepEqual(
    await told(() =>
      shared.raise({ type: "evse_board_support/VendorWarning", sub_type: "Fan", message: "slow", vendor_id: "acme" })
    ),
    [
      "0 Available OtherError slow acme evse_board_support/VendorWarning/Fan",
    ],
  );
  const type = "evse_board_support/MREC2GroundFailure";
  assert.deepEqual(
    await told(() => {
      shared.raise({ type, message: "6 mA" });
      bench.outlet.evse.errors.raise({ type: "evse_manager/Inoperative", message: type });
    }),
    ["1 Faulted GroundFailure 6 mA https://chargex.inl.gov CX002"],
  );
  assert.deepEqual(await told(() => board2.clearAll()), ["2 Available NoError"]);
});

Deno.test("a status that does not last for MinimumStatusDuration is not told", async () => {
  const bench = await new Bench({ keys: { Core: { MinimumStatusDuration: 5 } } }).boot();
  bench.outlet.start();
  await bench.advance(10 * SECOND);
  for (const event of ["ChargingPausedEV", "ChargingStarted", "ChargingPausedEVSE"] as const) {
    bench.outlet.emit(event);
    await bench.advance(3 * SECOND);
  }
  await bench.advance(3 * SECOND);
  assert.deepEqual(bench.statuses(1), ["Available", "Charging", "SuspendedEVSE"]);
});
