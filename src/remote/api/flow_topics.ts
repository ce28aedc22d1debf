/** `everest_external/nodered/<number>/…`: an outlet as EVerest's Node-RED flows know it. */

import { z } from "zod";
import { decimal } from "../../contracts/ports/broker.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Controls } from "./controls.ts";
import { type SessionInfo, stateAfter } from "./session_info.ts";
import { REPEAT_MS, type TopicBranch } from "./topic_branch.ts";

/** EVerest's names for the states of its charger, each with its number. */
const STATE_NUMBERS: Readonly<Record<string, number>> = {
  "Disabled": 0,
  "Idle": 1,
  "Wait for Auth": 2,
  "PrepareCharging": 3,
  "Charging": 4,
  "Car Paused": 5,
  "EVSE Paused": 6,
  "StoppingCharging": 7,
  "Finished": 8,
  "SwitchPhases": 11,
};

const STATE_AFTER: Partial<Record<SessionEvent["event"], string>> = {
  Disabled: "Disabled",
  Enabled: "Idle",
  AuthRequired: "Wait for Auth",
  TransactionStarted: "PrepareCharging",
  PrepareCharging: "PrepareCharging",
  ChargingStarted: "Charging",
  ChargingPausedEV: "Car Paused",
  ChargingPausedEVSE: "EVSE Paused",
  StoppingCharging: "StoppingCharging",
  ChargingFinished: "Finished",
  TransactionFinished: "Finished",
  SwitchingPhases: "SwitchPhases",
  SessionFinished: "Idle",
};

export function serveFlows(topics: TopicBranch, controls: Controls, session: SessionInfo, clock: Clock): void {
  const { evse } = controls;
  const before = evse.latest("session_event");
  let state = STATE_AFTER[before?.event ?? "Enabled"] ?? "Idle";
  const tellState = (): void => {
    topics.tell("state/state_string", state);
    topics.tell("state/state", STATE_NUMBERS[state]);
    topics.tell("state/max_current", evse.latest("limits")?.max_current);
    topics.tell("state/max_watt", evse.latest("enforced_limits")?.limits_root_side.total_power_W?.value);
  };
  evse.on("session_event", (event) => {
    state = stateAfter(STATE_AFTER, event, session.inTransaction) ?? state;
    tellState();
  });
  clock.every(REPEAT_MS, tellState);
  evse.on("telemetry", ({ evse_temperature_C }) => topics.tell("state/temperature", evse_temperature_C));
  evse.on("powermeter", (reading) => {
    const { phase_seq_error, timestamp, power_W, energy_Wh_import, energy_Wh_export } = reading;
    topics.tell("powermeter/phaseSeqError", phase_seq_error);
    topics.tell("powermeter/time_stamp", timestamp);
    topics.tell("powermeter/totalKw", power_W && (power_W.total / 1000).toFixed(1));
    topics.tell("powermeter/totalKWattHr", (energy_Wh_import.total / 1000).toFixed(5));
    topics.tell("powermeter/totalExportKWattHr", energy_Wh_export && (energy_Wh_export.total / 1000).toFixed(5));
    topics.tell("powermeter_json", reading);
  });

  topics.obey("enable", z.string(), () => controls.setEnabled("Enable"));
  topics.obey("disable", z.string(), () => controls.setEnabled("Disable"));
  topics.obey("pause_charging", z.string(), () => evse.pause_charging());
  topics.obey("resume_charging", z.string(), () => evse.resume_charging());
  topics.obey("stop_transaction", z.string(), () => controls.stop("Local"));
  topics.obey("emergency_stop", z.string(), () => controls.stop("EmergencyStop"));
  topics.obey("set_max_current", decimal(), (amps) => controls.limit("ac_max_current_A", amps));
  topics.obey("set_max_watt", decimal(), (watts) => controls.limit("total_power_W", watts));
}
