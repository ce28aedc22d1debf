import assert from "node:assert/strict";
import { withApi } from "../../src/cli/station/refit.ts";
import { MAX_UNSENT_BYTES } from "../../src/contracts/ports/broker.ts";
import { planModule } from "../../src/runtime/config/plan.ts";
import { ErrorHistory } from "../../src/system/stores/error_history.ts";
import { temporaryFile } from "../support/cli.ts";
import {
  AC,
  assertNear,
  type Changes,
  CHARGE_AC,
  CHARGE_DC,
  DC,
  merged,
  planOf,
} from "../support/simulated_station.ts";
import { Wired } from "./wired.ts";

const [OUTLET, FLOW] = ["everest_api/outlet", "everest_external/nodered/1"];
const CARD = { id_token: { value: "CAFE", type: "ISO14443" }, authorization_type: "RFID", connectors: [1] };

async function station(base = AC, changes: Changes = {}) {
  const plan = (await planOf(merged(base, changes)))
    .map((module) => module.id === "fuse" ? { ...module, mapping: { module: { evse: 1 } } } : module);
  const history = planModule("history", ErrorHistory, {
    implementationConfig: { error_history: { database_path: "errors.db" } },
  });
  const wired = new Wired();
  await wired.start(await withApi([...plan, history]));
  return wired;
}

async function charge(wired: Wired, script = CHARGE_AC) {
  await wired.send(`${FLOW}/carsim/cmd/execute_charging_session`, `${script};sleep 36000`);
  await wired.send("everest_api/dummy_token_provider/cmd/provide", CARD);
  await wired.until(() => wired.bay().flow.carPowerW > 1000);
}

const session = (wired: Wired) => wired.last(`${OUTLET}/var/session_info`);

Deno.test("a display follows a charge from plug to unplug", async () => {
  await using wired = await station();
  await charge(wired);
  await wired.wait(60);
  const { datetime, charged_energy_wh, ...rest } = session(wired);
  assert.deepEqual(rest, {
    state: "Charging",
    permanent_fault: false,
    discharged_energy_wh: 0,
    latest_total_w: 22_080,
    charging_duration_s: 59,
    active_enable_disable_source: { source: "Unspecified", state: "Enable", priority: 10_000 },
  });
  assertNear(charged_energy_wh, 368, 12);
  assert.equal(datetime, wired.heard(`${OUTLET}/var/datetime`).at(-1));
  assert.deepEqual(wired.last("everest_api/connectors"), ["outlet"]);
  assert.deepEqual(wired.last("everest_api/ev_connectors"), ["car"]);
  assert.deepEqual(wired.last("everest_api/errors/var/active_errors"), []);
  assert.equal(wired.last("everest_api/car/var/session_info").state, "PowerOn");
  assert.equal(wired.last(`${OUTLET}/var/limits`).max_current, 32);
  assert.equal(wired.last(`${OUTLET}/var/hardware_capabilities`).max_current_A_import, 32);
  assert.equal(wired.last(`${OUTLET}/var/telemetry`).temperature, 25);
  assert.deepEqual(wired.last(`${OUTLET}/var/powermeter`).current_A, { L1: 32, L2: 32, L3: 32 });
  assert.equal(wired.last("/external/powermeter_json").wattL3, 7360);
  assert.equal(wired.last("/external/powermeter/vrmsL1"), 230);
  assert.equal(wired.last("/external/keepalive_json").sw_version_string, "simulation");
  const texts = ["state/state_string", "state/state", "state/max_current", "state/temperature", "powermeter/totalKw"]
    .map((topic) => `${FLOW}/${topic}`).concat(
      `${OUTLET}/var/selected_protocol`,
      "everest_api/ocpp/var/connection_status",
    );
  assert.deepEqual(texts.map((topic) => wired.heard(topic).at(-1)), [
    "Charging",
    "4",
    "32",
    "25",
    "22.1",
    "IEC61851-1",
    "unknown",
  ]);

  await wired.send(`${OUTLET}/cmd/stop_charging`);
  await wired.until(() => session(wired).state === "FinishedEVSE");
  await wired.send(`${FLOW}/carsim/cmd/modify_charging_session`, "unplug");
  await wired.wait(5);
  assert.equal(session(wired).state, "Unplugged");
  assertNear(session(wired).charged_energy_wh, wired.bay().totalsWh.carReceived, 1);
  assert.deepEqual(wired.heard(`${FLOW}/state/state_string`).filter((state, index, all) => state !== all[index - 1]), [
    "Idle",
    "Wait for Auth",
    "PrepareCharging",
    "Charging",
    "StoppingCharging",
    "Finished",
    "Idle",
  ]);
});

Deno.test("each command takes effect on the current", async () => {
  await using wired = await station();
  await charge(wired);
  for (
    const [topic, payload, amps, phases = 3] of [
      [`${OUTLET}/cmd/set_limit_amps`, "10.0", 10],
      [`${OUTLET}/cmd/set_limit_watts`, "13800", 20],
      [`${OUTLET}/cmd/set_limit_amps_phases`, { amps: 8, phases: 3 }, 8],
      [`${OUTLET}/cmd/set_limit_amps`, "-16", 0],
      [`${FLOW}/cmd/set_max_watt`, "6900", 10],
      [`${FLOW}/cmd/set_max_current`, " 16\n", 16],
      [`${OUTLET}/cmd/pause_charging`, "", 0],
      [`${OUTLET}/cmd/resume_charging`, "", 16],
      [`${FLOW}/cmd/pause_charging`, "", 0],
      [`${FLOW}/cmd/resume_charging`, "", 16],
      [`${OUTLET}/cmd/force_unlock`, "", 0],
    ] as [string, unknown, number, number?][]
  ) {
    await wired.send(topic, payload);
    await wired.wait(20);
    assertNear(wired.bay().flow.carPowerW, amps * phases * 230, 70);
  }
  assert.equal(wired.bay().charger.locked, false);
});

Deno.test("an outlet is disabled and enabled by source and priority", async () => {
  await using wired = await station();
  for (
    const [topic, payload, state] of [
      [`${OUTLET}/cmd/disable`, "0", "Disabled"],
      [`${OUTLET}/cmd/enable`, "0", "Unplugged"],
      [`${FLOW}/cmd/disable`, "", "Disabled"],
      [`${FLOW}/cmd/enable`, "", "Unplugged"],
      [`${OUTLET}/cmd/enable_disable`, { source: "LocalKeyLock", state: "Disable", priority: 5 }, "Disabled"],
      [`${OUTLET}/cmd/enable`, "0", "Disabled"],
    ] as const
  ) {
    await wired.send(topic, payload);
    await wired.wait(2);
    assert.equal(session(wired).state, state, topic);
  }
  assert.deepEqual(session(wired).active_enable_disable_source, {
    source: "LocalKeyLock",
    state: "Disable",
    priority: 5,
  });
});

Deno.test("a random delay is set, shown and cancelled", async () => {
  await using wired = await station();
  await wired.send(`${OUTLET}/cmd/uk_random_delay`, "enable");
  await wired.send(`${OUTLET}/cmd/uk_random_delay_set_max_duration_s`, "1800");
  await wired.send(`${FLOW}/carsim/cmd/execute_charging_session`, `${CHARGE_AC};sleep 36000`);
  await wired.send("everest_api/reader/cmd/provide", CARD);
  await wired.until(() => session(wired).uk_random_delay?.remaining_s > 0);
  assert.equal(session(wired).uk_random_delay.current_limit_after_delay_A, 32);
  await wired.send(`${OUTLET}/cmd/uk_random_delay`, "cancel");
  await wired.until(() => wired.bay().flow.carPowerW > 0 && !session(wired).uk_random_delay, 10);
});

for (const error_type of ["MREC8EmergencyStop", "ac_rcd_DC", "lock_ConnectorLockUnexpectedOpen"]) {
  Deno.test(`a flow's ${error_type} stops the charge until the flow clears it`, async () => {
    await using wired = await station();
    await charge(wired);
    await wired.send(`${FLOW}/carsim/error`, { error_type, raise: "true" });
    await wired.wait(3);
    assert.deepEqual([wired.bay().flow.carPowerW, session(wired).permanent_fault], [0, true]);
    assert.match(wired.last("everest_api/errors/var/active_errors")[0].type, new RegExp(error_type.split("_").at(-1)!));
    await wired.send(`${FLOW}/carsim/error`, { error_type, raise: "false" });
    await wired.send(`${FLOW}/carsim/cmd/enable`, "false");
    await wired.until(() => !session(wired).permanent_fault);
  });
}

Deno.test("a DC car's charge is shown, and poor insulation that is set over MQTT ends it", async () => {
  await using wired = await station(DC);
  await charge(wired, CHARGE_DC);
  await wired.wait(5);
  assert.equal(wired.last(`${OUTLET}/var/ev_info`).soc, 30);
  await wired.send("everest_api/imd/cmd/set_resistance", "5000");
  await wired.until(() => wired.bay().flow.carPowerW === 0, 10);
});

Deno.test("readings are rounded as the settings say", async () => {
  const config = { powermeter_power_round_to: 500, powermeter_energy_import_decimal_places: 0 };
  await using wired = await station(AC, {
    api: { module: "API", config, connections: { evse_manager: "outlet.evse" } },
  });
  await charge(wired);
  await wired.wait(10);
  const { power_W, energy_Wh_import } = wired.last(`${OUTLET}/var/powermeter`);
  assert.deepEqual([power_W.total, energy_Wh_import.total % 1], [22_000, 0]);
  await wired.send(`${OUTLET}/cmd/set_limit_amps`, "6");
  assert.match(wired.warnings.join(), /outlet takes no limit: connect a node/);
});

Deno.test("a bad or retained command is named in the log, and changes nothing", async () => {
  await using wired = await station();
  await charge(wired);
  for (
    const [command, payload, why] of [
      ["set_limit_amps", "6,5", /not a number/],
      ["set_limit_amps", "", /not a number/],
      ["set_limit_watts", "1e999", /expected number/],
      ["set_limit_amps_phases", '{"amps":6,"phases":2}', /phases/],
      ["enable_disable", "{", /not JSON/],
      ["enable_disable", "[".repeat(33) + "]".repeat(33), /deeper than 32/],
      ["stop_charging", "x".repeat(65_537), /over 65536 bytes/],
    ] as const
  ) {
    await wired.send(`${OUTLET}/cmd/${command}`, payload);
    await wired.wait(1);
    assert.match(wired.warnings.at(-1)!, why);
  }
  wired.broker.setReachable("station", false);
  wired.broker.publish(`${OUTLET}/cmd/stop_charging`, "now", { retain: true });
  wired.broker.setReachable("station", true);
  await wired.wait(20);
  assert.match(wired.warnings.at(-1)!, /retained message .* is ignored/);
  assert.equal(wired.bay().flow.carPowerW, 22_080);
});

Deno.test("a broker that is dead or stalled costs a charge no time, and its backlog is bounded", async () => {
  // Told each second, this fills the backlog within a short charge.
  using information = temporaryFile(`note: ${"x".repeat(30_000)}`, ".yaml");
  const api = {
    module: "API",
    config: { charger_information_file: information.path },
    connections: { evse_manager: "outlet.evse" },
  };
  const story = async (spoil: (wired: Wired) => void) => {
    await using wired = await station(AC, { api });
    const simulation = wired.stations.get("station")!;
    const events: string[] = [];
    simulation.evseOf(simulation.world.site.outlets[0]).on(
      "session_event",
      ({ event, timestamp }) => events.push(event + timestamp),
    );
    await wired.send(`${FLOW}/carsim/cmd/execute_charging_session`, `sleep 5;${CHARGE_AC};sleep 60;unplug`);
    spoil(wired);
    wired.time.after(6000, () => simulation.world.present(CARD as never));
    let backlogBytes = 0;
    await wired.until(
      () => (backlogBytes = Math.max(backlogBytes, wired.broker.backlogBytes),
        events.at(-1)?.startsWith("SessionFinished")),
      1000,
    );
    return { events, backlogBytes, warnings: wired.warnings };
  };
  const dead = await story(({ broker }) => broker.setReachable("station", false));
  const stalled = await story(({ broker }) => broker.stalled = true);
  const sound = await story(({ broker }) => broker.delaysMs = () => []);
  assert.deepEqual([dead.events, stalled.events], [sound.events, sound.events]);
  assert.deepEqual(dead.warnings, ["The broker is lost: the connection is refused"]);
  assertNear(stalled.backlogBytes, MAX_UNSENT_BYTES, 31_000);
  assert.match(stalled.warnings[0], /left more than 1048576 bytes unread/);
});
