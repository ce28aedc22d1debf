/** `everest_api/<outlet>/…` */

import { z } from "zod";
import type { EvseManager } from "../../contracts/evse_manager.ts";
import type { UkRandomDelay } from "../../contracts/outlet_controls.ts";
import { decimal, json } from "../../contracts/ports/broker.ts";
import { EnableSource } from "../../contracts/session.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Connection } from "../../runtime/interface.ts";
import { type Controls, LOCAL_API } from "./controls.ts";
import type { Rounding } from "./rounding.ts";
import { SessionInfo } from "./session_info.ts";
import { REPEAT_MS, type TopicBranch } from "./topic_branch.ts";

type RandomDelay = Connection<typeof UkRandomDelay>;

const Connector = z.int().min(0);
const EnableDisable = z.object({
  connector_id: Connector.default(0),
  source: EnableSource.shape.enable_source.default(LOCAL_API.source),
  state: EnableSource.shape.enable_state.default("Enable"),
  priority: EnableSource.shape.enable_priority.default(LOCAL_API.priority),
});

export function tellOfOutlet(
  topics: TopicBranch,
  evse: Connection<typeof EvseManager>,
  delay: RandomDelay | undefined,
  rounding: Rounding,
  clock: Clock,
): SessionInfo {
  const session = new SessionInfo();
  const tellSession = (): void =>
    topics.tell("var/session_info", {
      ...session.payload,
      permanent_fault: evse.errors.active().some(({ type }) => type === "evse_manager/Inoperative"),
      datetime: clock.timestamp(),
      uk_random_delay: delay && runningDelay(delay),
    });
  const tellCapabilities = (): void => {
    const capabilities = evse.latest("hw_capabilities");
    topics.tell("var/hardware_capabilities", capabilities && rounding.capabilities(capabilities));
  };
  const tellLimits = (): void => {
    const limits = evse.latest("limits");
    topics.tell("var/limits", limits && rounding.limits(limits));
  };
  evse.on("hw_capabilities", tellCapabilities);
  evse.on("limits", tellLimits);
  evse.on("telemetry", (telemetry) => topics.tell("var/telemetry", rounding.telemetry(telemetry)));
  evse.on("ev_info", (car) => topics.tell("var/ev_info", car));
  evse.on("powermeter", (reading) => {
    session.hearMeter(reading, clock.now());
    topics.tell("var/powermeter", rounding.powermeter(reading));
  });
  evse.on("session_event", (event) => {
    session.hearEvent(event, clock.now());
    topics.tell("var/logging_path", event.session_started?.logging_path);
    tellSession();
  });
  clock.every(REPEAT_MS, () => {
    topics.tell("var/datetime", clock.timestamp());
    tellSession();
    tellCapabilities();
    tellLimits();
    topics.tell("var/selected_protocol", evse.latest("selected_protocol") ?? "Unknown");
  });
  return session;
}

function runningDelay(delay: RandomDelay): object | undefined {
  const countdown = delay.latest("countdown");
  if (countdown === undefined || countdown.countdown_s <= 0) return undefined;
  const { countdown_s, start_time = "", ...limits } = countdown;
  return { remaining_s: countdown_s, start_time, ...limits };
}

export function obeyForOutlet(topics: TopicBranch, controls: Controls, delay: RandomDelay | undefined): void {
  const { evse } = controls;
  topics.obey("enable_disable", json(EnableDisable), ({ connector_id, source, state, priority }) => {
    const cmd_source = { enable_source: source, enable_state: state, enable_priority: priority };
    return evse.enable_disable({ connector_id, cmd_source });
  });
  topics.obey("enable", decimal(Connector), (connector) => controls.setEnabled("Enable", connector));
  topics.obey("disable", decimal(Connector), (connector) => controls.setEnabled("Disable", connector));
  topics.obey("pause_charging", z.string(), () => evse.pause_charging());
  topics.obey("resume_charging", z.string(), () => evse.resume_charging());
  topics.obey("stop_charging", z.string(), () => controls.stop("Local"));
  topics.obey("force_unlock", z.string().transform((text) => text || "1").pipe(decimal(Connector)), (connector_id) => {
    controls.stop("UnlockCommand");
    return evse.force_unlock({ connector_id });
  });
  topics.obey("set_limit_amps", decimal(), (amps) => controls.limit("ac_max_current_A", amps));
  topics.obey("set_limit_watts", decimal(), (watts) => controls.limit("total_power_W", watts));
  topics.obey(
    "set_limit_amps_phases",
    json(z.object({ amps: z.number(), phases: z.literal([1, 3]) })),
    ({ amps, phases }) => controls.limit("ac_max_current_A", amps, phases),
  );
  if (delay === undefined) return;
  topics.obey("uk_random_delay", z.string().pipe(z.enum(["enable", "disable", "cancel"])), (verb) => delay[verb]());
  topics.obey(
    "uk_random_delay_set_max_duration_s",
    decimal(z.int().min(0)),
    (value) => delay.set_duration_s({ value }),
  );
}
