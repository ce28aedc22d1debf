/** A fuse in the energy tree. It passes requests up with its own limits added, and budgets down. */

import { z } from "zod";
import { Energy, type EnergyFlowRequest, ExternalEnergyLimits, type ExternalLimits } from "../contracts/energy.ts";
import { EnergyPriceInformation } from "../contracts/energy_price.ts";
import { type MeterReading, Powermeter } from "../contracts/powermeter.ts";
import { CommandError, type Connection } from "../runtime/interface.ts";
import { type ContextOf, defineManifest, defineModule, many, optional } from "../runtime/module.ts";
import { limitsIn, NodeLimits, sourcesOf } from "./node_limits.ts";
import { checkTree } from "./topology.ts";

/** A meter reading rides on the next request from below, unless none has come for this long. */
const READING_WAIT_MS = 1500;

const manifest = defineManifest({
  name: "EnergyNode",
  summary: "A fuse in the energy tree, which also takes limits from outside.",
  config: z.object({
    fuse_limit_A: z.number().min(0).describe("The most current on each phase, in either direction."),
    phase_count: z.int().min(0).max(3).default(0).describe("How many phases the fuse has; 0 sets no limit."),
    enhance_external_schedule: z.boolean().default(false)
      .describe("Gives an external limit that is only in watts a limit in amperes too."),
    nominal_voltage_V: z.number().min(1).max(1000).default(230)
      .describe("The voltage at which enhance_external_schedule turns watts into amperes."),
  }),
  provides: { energy_grid: Energy, external_limits: ExternalEnergyLimits },
  requires: {
    energy_consumer: many(Energy, 1),
    powermeter: optional(Powermeter),
    price_information: optional(EnergyPriceInformation),
  },
  check: checkTree,
});

export const EnergyNode = defineModule({
  ...manifest,
  start(context): void {
    const { provides, requires } = context;
    const node = new Node(context);
    requires.energy_consumer.forEach((consumer, index) => {
      consumer.on("energy_flow_request", (request) => node.hearConsumer(index, request));
    });
    requires.powermeter?.on("powermeter", (reading) => node.hearMeter(reading));
    requires.price_information?.on("energy_pricing", (prices) => {
      node.limits.setPrices(prices);
      node.announceLimits();
    });
    provides.external_limits.serve({ set_external_limits: ({ value, source }) => node.setExternal(value, source) });
    // The answer is the outlet's, so that the manager learns whether a budget has arrived.
    provides.energy_grid.serve({ enforce_limits: (budget) => node.routeTo(budget.value.uuid).enforce_limits(budget) });
  },
});

class Node {
  readonly limits: NodeLimits;
  #schedules: ExternalLimits;
  #reading: MeterReading | undefined;
  #publishedAtMs = -Infinity;
  #unheard: number;
  readonly #requests: (EnergyFlowRequest | undefined)[];
  readonly #routes = new Map<string, Connection<typeof Energy>>();

  constructor(private readonly context: ContextOf<typeof manifest>) {
    const { id, config, clock, requires } = context;
    this.limits = new NodeLimits({
      fuse: {
        ac_max_current_A: { value: config.fuse_limit_A, source: `${id}/fuse_limit_A` },
        ac_max_phase_count: { value: config.phase_count || 3, source: `${id}/phase_count` },
      },
      deriveCurrentAtV: config.enhance_external_schedule ? config.nominal_voltage_V : undefined,
    });
    this.#schedules = this.limits.merged(clock.wallTime());
    this.#requests = requires.energy_consumer.map(() => undefined);
    this.#unheard = this.#requests.length;
  }

  hearConsumer(index: number, request: EnergyFlowRequest): void {
    if (this.#requests[index] === undefined) this.#unheard--;
    this.#requests[index] = request;
    this.#publish(request.priority_request === true);
  }

  hearMeter(reading: MeterReading): void {
    this.#reading = reading;
    if (this.context.clock.now() - this.#publishedAtMs >= READING_WAIT_MS) this.#publish(false);
  }

  setExternal(limits: ExternalLimits, sender: string | undefined): void {
    const { log } = this.context;
    const sources = sender === undefined ? sourcesOf(limits) : new Set([sender]);
    if (sources.size === 0) {
      log.warning("External limits that name no source lift no limit. To lift one, give its `source` with the call.");
      sources.add("");
    }
    const negative = limitsIn(limits).find(({ value }) => value < 0);
    if (negative) log.warning(`The limit ${negative.value} from "${negative.source}" is negative, and counts as 0.`);
    this.limits.set(sources, limits);
    this.announceLimits();
    this.context.provides.external_limits.publish("import_limits", this.limits.imports);
  }

  announceLimits(): void {
    this.#schedules = this.limits.merged(this.context.clock.wallTime());
    this.#publish(true);
  }

  routeTo(uuid: string): Connection<typeof Energy> {
    const known = this.#routes.get(uuid);
    if (known) return known;
    const consumer = this.context.requires.energy_consumer[this.#requests.findIndex((below) => contains(below, uuid))];
    if (!consumer) throw new CommandError(`no outlet "${uuid}" is below ${this.context.id}`);
    this.#routes.set(uuid, consumer);
    return consumer;
  }

  #publish(urgent: boolean): void {
    const { id, config, clock, provides } = this.context;
    const children = this.#unheard === 0 ? this.#requests.slice() : this.#requests.filter((request) => request);
    this.#publishedAtMs = clock.now();
    provides.energy_grid.publish("energy_flow_request", {
      uuid: id,
      node_type: "Generic",
      priority_request: urgent,
      fuse_limit_A: config.fuse_limit_A,
      children: children as EnergyFlowRequest[],
      schedule_import: this.#schedules.schedule_import,
      schedule_export: this.#schedules.schedule_export,
      schedule_setpoints: this.#schedules.schedule_setpoints,
      energy_usage_root: this.#reading,
    });
  }
}

function contains(request: EnergyFlowRequest | undefined, uuid: string): boolean {
  return request !== undefined && (request.uuid === uuid || request.children.some((child) => contains(child, uuid)));
}
