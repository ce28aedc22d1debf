import { EvManager } from "../../contracts/car.ts";
import { apiTopic, BrokerPort } from "../../contracts/ports/broker.ts";
import { defineModule, many } from "../../runtime/module.ts";
import { REPEAT_MS, TopicBranch } from "./topic_branch.ts";

export const EvAPI = defineModule({
  name: "EvAPI",
  summary: "Shows the simulated cars over MQTT, on EVerest's topics. Without a broker it does nothing.",
  requires: { ev_manager: many(EvManager, 1, 128) },
  ports: { broker: BrokerPort },
  start({ requires: { ev_manager: cars }, ports: { broker }, clock }): void {
    if (broker === undefined) return;
    const station = new TopicBranch(broker, apiTopic(broker));
    clock.every(REPEAT_MS, () => station.tell("ev_connectors", cars.map(({ origin }) => origin.module_id)));
    for (const car of cars) {
      const topics = new TopicBranch(broker, apiTopic(broker, car.origin.module_id));
      const tellSession = (): void => {
        const state = car.latest("bsp_event")?.event ?? "Unknown";
        topics.tell("var/session_info", { state, datetime: clock.timestamp() });
      };
      car.on("ev_info", (info) => topics.tell("var/ev_info", info));
      car.on("bsp_event", tellSession);
      clock.every(REPEAT_MS, () => {
        topics.tell("var/datetime", clock.timestamp());
        tellSession();
      });
    }
  },
});
