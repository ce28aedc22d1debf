import assert from "node:assert/strict";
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
