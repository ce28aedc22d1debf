/** The station on MQTT, for displays, home automation and Node-RED flows. */

import { z } from "zod";
import { ChargerInformation } from "../../contracts/charger_information.ts";
import { ExternalEnergyLimits } from "../../contracts/energy.ts";
import { ErrorHistory } from "../../contracts/error_history.ts";
import { EvseManager } from "../../contracts/evse_manager.ts";
import { Ocpp } from "../../contracts/ocpp.ts";
import { UkRandomDelay } from "../../contracts/outlet_controls.ts";
import { apiTopic, type Broker, BrokerPort, flowTopic } from "../../contracts/ports/broker.ts";
import { ConfigFilesPort } from "../../contracts/ports/files.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import type { Connection } from "../../runtime/interface.ts";
import {
  type ContextOf,
  defineManifest,
  defineModule,
  type Lifecycle,
  many,
  type Objection,
  optional,
} from "../../runtime/module.ts";
import { Controls } from "./controls.ts";
import { serveFlows } from "./flow_topics.ts";
import { obeyForOutlet, tellOfOutlet } from "./outlet_topics.ts";
import { Rounding, ROUNDING_SETTINGS } from "./rounding.ts";
import { REPEAT_MS, TopicBranch } from "./topic_branch.ts";

const manifest = defineManifest({
  name: "API",
  summary: "Shows and controls the outlets over MQTT, on EVerest's topics. Without a broker it does nothing.",
  config: z.object({
    charger_information_file: z.string().default("")
      .describe("A YAML file that describes the station, for when charger_information is not connected."),
    ...ROUNDING_SETTINGS,
  }),
  requires: {
    evse_manager: many(EvseManager, 1, 128),
    evse_energy_sink: many(ExternalEnergyLimits, 0, 128),
    random_delay: many(UkRandomDelay, 0, 128),
    charger_information: optional(ChargerInformation),
    ocpp: optional(Ocpp),
    error_history: optional(ErrorHistory),
  },
  ports: { broker: BrokerPort, files: ConfigFilesPort },
  check: ({ connections }, station): Objection[] =>
    connections.evse_energy_sink.flatMap(({ module_id, implementation_id }) => {
      const { mapping } = station.find(({ id }) => id === module_id)!;
      if (mapping?.implementations?.[implementation_id] ?? mapping?.module) return [];
      const cause = `${module_id} has no mapping, so it is not known which outlet it limits`;
      return { at: ["connections", "evse_energy_sink"], cause, fix: `Give it mapping: { module: { evse: 1 } }.` };
    }),
});
type Context = ContextOf<typeof manifest>;

export const API = defineModule({
  ...manifest,
  start(context): Lifecycle | void {
    const { ports: { broker }, requires, log, spawn } = context;
    if (broker === undefined) return log.info("The station has no MQTT broker, so nothing is published.");
    serveStation(context, new TopicBranch(broker, apiTopic(broker)));
    for (const evse of requires.evse_manager) spawn(() => serveOutlet(context, broker, evse));
  },
});

async function serveOutlet(context: Context, broker: Broker, evse: Connection<typeof EvseManager>): Promise<void> {
  const { config, requires, clock, log } = context;
  const { module_id } = evse.origin;
  const delay = requires.random_delay.find(({ origin }) => origin.module_id === module_id);
  const topics = new TopicBranch(broker, apiTopic(broker, module_id));
  const session = tellOfOutlet(topics, evse, delay, new Rounding(config), clock);
  const { id: number } = await evse.get_evse();
  const sink = requires.evse_energy_sink.find(({ origin }) => origin.mapping?.evse === number);
  const controls = new Controls(evse, sink, clock, log);
  obeyForOutlet(topics, controls, delay);
  serveFlows(new TopicBranch(broker, flowTopic(broker, number)), controls, session, clock);
}

function serveStation({ config, requires, ports, clock, spawn }: Context, topics: TopicBranch): void {
  const { evse_manager, charger_information, ocpp, error_history } = requires;
  const path = config.charger_information_file as string;
  let information: unknown;
  if (charger_information) spawn(async () => information = await charger_information.get_charger_information());
  else if (path !== "") information = parseYaml(ports.files.readText(path), ports.files.resolve(path)).data;

  ocpp?.on("charging_schedules", (schedules) => topics.tell("ocpp/var/charging_schedules", schedules));
  clock.every(REPEAT_MS, () => {
    const online = ocpp?.latest("is_connected");
    topics.tell("connectors", evse_manager.map(({ origin }) => origin.module_id));
    topics.tell("info/var/info", information);
    topics.tell("ocpp/var/connection_status", online === undefined ? "unknown" : online ? "connected" : "disconnected");
  });

  if (error_history === undefined) return;
  spawn(async () => {
    for (;;) {
      await clock.sleep(REPEAT_MS);
      if (!ports.broker!.connected) continue;
      const active = await error_history.get_errors({ filters: { state_filter: "Active" } }).catch(() => undefined);
      topics.tell("errors/var/active_errors", active);
    }
  });
}
