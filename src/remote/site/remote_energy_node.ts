/** The site's fuse, as a node in one station's energy tree. Its limit is the safe share, plus whatever is leased. */

import { z } from "zod";
import { Energy, type EnergyFlowRequest, type RequestEntry, type Sourced } from "../../contracts/energy.ts";
import { BrokerPort, json } from "../../contracts/ports/broker.ts";
import type { Timer } from "../../runtime/clock.ts";
import {
  type ContextOf,
  defineManifest,
  defineModule,
  type Lifecycle,
  type Objection,
  one,
} from "../../runtime/module.ts";
import { TopicLevel } from "../topics.ts";
import { Borrower } from "./borrower.ts";
import { hasDcOutlet, needOf } from "./need.ts";
import { Amps, Answer, ASK_INTERVAL_MS, drawBootId, type Need, SiteName, topicOf } from "./protocol.ts";

const NO_SETPOINTS: never[] = [];

const manifest = defineManifest({
  name: "RemoteEnergyNode",
  summary: "A fuse that is shared with other stations over MQTT. Without a lease it allows the station's safe share.",
  config: z.object({
    site: SiteName,
    station: TopicLevel.describe("This station's name in the SiteEnergyManager's safe_shares_A. No other may have it."),
    safe_share_A: Amps.describe("The current on each phase that is this station's, whatever has become of the others."),
  }),
  provides: { energy_grid: Energy },
  requires: { energy_consumer: one(Energy) },
  ports: { broker: BrokerPort },
  check({ id }, station): Objection[] {
    const targets = station.flatMap(({ connections }) => Object.values(connections).flat());
    if (targets.some(({ module_id }) => module_id === id)) return [];
    const cause = `nothing feeds ${id}, so the site's fuse would not limit this station`;
    return [{ at: ["module"], cause, fix: "Name it in the EnergyManager's energy_trunk." }];
  },
});
type Context = ContextOf<typeof manifest>;

export const RemoteEnergyNode = defineModule({
  ...manifest,
  start(context): Lifecycle {
    const { config: { site, station }, provides, requires: { energy_consumer }, ports: { broker }, clock } = context;
    const node = new Node(context);
    energy_consumer.on("energy_flow_request", (request) => node.hearConsumer(request));
    provides.energy_grid.serve({ enforce_limits: (budget) => energy_consumer.enforce_limits(budget) });
    if (broker === undefined) {
      context.log.warning("The station has no MQTT broker, so it keeps to its safe share.");
      return {};
    }
    broker.subscribe(topicOf(site, station, "lease"), json(Answer), (answer) => node.hearManager(answer));
    broker.onConnection((connected) => connected && node.ask());
    return { ready: () => clock.every(ASK_INTERVAL_MS, () => node.ask()) };
  },
});

class Node {
  readonly #borrower: Borrower;
  #request: EnergyFlowRequest | undefined;
  #limit: Sourced;
  #schedule: RequestEntry[];
  #lapse: Timer | undefined;

  constructor(private readonly context: Context) {
    const { config, clock } = context;
    this.#borrower = new Borrower(drawBootId(context), config.safe_share_A, clock.now());
    this.#limit = this.#presentLimit();
    this.#schedule = this.#scheduleOf(this.#limit);
  }

  hearConsumer(request: EnergyFlowRequest): void {
    this.#request = request;
    this.#borrower.hasDc ||= hasDcOutlet(request);
    this.#publish(request.priority_request === true);
  }

  hearManager(answer: Answer): void {
    const { clock } = this.context;
    this.#borrower.hear(answer, clock.now());
    this.#follow();
  }

  ask(): void {
    const { config: { site, station }, ports: { broker }, clock } = this.context;
    const ask = this.#borrower.ask(this.#need(), clock.now());
    broker!.publish(topicOf(site, station, "ask"), JSON.stringify(ask));
  }

  #need(): Need {
    if (this.#request === undefined) return { cars: 0, least_A: 0, most_A: 0 };
    const need = needOf(this.#request, this.context.clock.wallTime());
    return { ...need, most_A: Math.min(need.most_A, Amps.maxValue!) };
  }

  #follow(): void {
    const { clock, config, log } = this.context;
    const [before, limit] = [this.#limit, this.#presentLimit()];
    const leased = this.#borrower.extraA(clock.now()) !== undefined;
    this.#lapse?.cancel();
    if (leased) this.#lapse = clock.after(this.#borrower.endsAtMs - clock.now(), () => this.#follow());
    if (limit.value === before.value && limit.source === before.source) return;
    if (!leased) log.warning(`The lease has lapsed. The station keeps to its safe share, ${config.safe_share_A} A.`);
    else if (limit.source !== before.source) log.info("The site's manager is heard.");
    [this.#limit, this.#schedule] = [limit, this.#scheduleOf(limit)];
    this.#publish(true);
  }

  #presentLimit(): Sourced {
    const { id, config, clock } = this.context;
    const extraA = this.#borrower.extraA(clock.now());
    return {
      value: config.safe_share_A + (extraA ?? 0),
      source: `${id}/${extraA === undefined ? "safe_share_A" : "lease"}`,
    };
  }

  #scheduleOf(limit: Sourced): RequestEntry[] {
    return [{
      timestamp: this.context.clock.timestamp(),
      limits_to_root: { ac_max_current_A: limit },
      limits_to_leaves: {},
    }];
  }

  #publish(priority_request: boolean): void {
    if (this.#request === undefined) return;
    this.context.provides.energy_grid.publish("energy_flow_request", {
      uuid: this.context.id,
      node_type: "Generic",
      priority_request,
      children: [this.#request],
      schedule_import: this.#schedule,
      schedule_export: this.#schedule,
      schedule_setpoints: NO_SETPOINTS,
    });
  }
}
