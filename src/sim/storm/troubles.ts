/** The faults of a storm, and what operators and backends do meanwhile. */

import type { Random } from "../../runtime/random.ts";
import { WIRE_FAULTS } from "../emulators/condition.ts";
import { isEmulated } from "../emulators/table.ts";
import { FAULTS, LINK_FAULTS } from "../physics/bay.ts";
import { modulesNamed, neighbours, type SimulatedOutlet, type Site } from "../site.ts";
import type { BackendCalls } from "./backend_calls.ts";
import { type Action, type Episode, instant, LONGEST_FAULT_S, STORM_S, type Trouble } from "./episode.ts";
import { DEFIANT } from "./visits.ts";

const WEIGHTS = {
  bay: 12,
  device: 5,
  backend: 4,
  disk: 3,
  clock: 2,
  throw: 1,
  powerCut: 2,
  limit: 3,
  operator: 3,
  call: 4,
  profile: 4,
};
const CLOCK_STEPS_S = [-1_700_000_000, -86_400, -3600, -20, 20, 3600, 365 * 86_400];
/** A simulator's throw would be the simulation's fault. */
const SIMULATORS = /Simulat|^Ev[A-Z]|^Dummy/;

export class Troubles {
  /** When each trouble so far begins. */
  readonly #beginningsS: number[] = [];

  constructor(
    private readonly site: Site,
    private readonly random: Random,
    private readonly card: () => string,
    private readonly calls: BackendCalls | undefined,
  ) {}

  /** Most strike within moments of a step in `visits`, or of another trouble, where the races are. */
  draw(visits: readonly Episode[]): Episode {
    const { random } = this;
    const near = random.pick(random.pick(visits).steps.filter(({ outlet }) => outlet !== undefined));
    const outlet = this.site.outlets.find(({ number }) => number === near.outlet)!;
    const trouble = this[random.weighted(WEIGHTS)](outlet);
    const isDefied = visits.some(({ kind, steps }) => kind === DEFIANT && steps[0].outlet === outlet.number);
    if (trouble === undefined || (trouble[0] === "welded_relays" && isDefied)) return this.draw(visits);
    const [kind, begin, end] = trouble;
    const afterS = random.chance(0.3) ? random.pick(this.#beginningsS) ?? near.at : near.at;
    const soonS = afterS + random.between(0, random.pick([0.3, 3, 20]));
    const at = soonS < STORM_S && random.chance(0.7) ? soonS : random.between(0, STORM_S);
    this.#beginningsS.push(at);
    const endsAt = at + random.between(0.002, random.pick([0.5, 8, LONGEST_FAULT_S]));
    return { kind, steps: [{ at: instant(at), ...begin }, ...end ? [{ at: instant(endsAt), ...end }] : []] };
  }

  private bay({ number: outlet, talks, bay, manager }: SimulatedOutlet): Trouble | undefined {
    const fault = this.random.pick(FAULTS);
    const applies = LINK_FAULTS.some((other) => other === fault)
      ? talks
      : fault === "insulation"
      ? neighbours(manager, "imd").length > 0
      : fault !== "stuck_lock" || bay.fittings.lock;
    return applies ? [fault, { outlet, fault }, { outlet, mend: fault }] : undefined;
  }

  private device(): Trouble | undefined {
    const device = this.random.pick(this.site.plan.filter(isEmulated))?.id;
    if (device === undefined) return undefined;
    if (this.random.chance(0.2)) return ["a device's reboot", { reboot: device }];
    const fault = this.random.pick(WIRE_FAULTS);
    return [`a wire's ${fault}`, { device, fault }, { device, mend: fault }];
  }

  private backend(): Trouble | undefined {
    const backend = this.random.pick(["offline", "flaky"]);
    return this.calls ? [`backend ${backend}`, { backend }, { backend: "online" }] : undefined;
  }

  private disk(): Trouble {
    const disk = this.random.pick(["slow", "stalled", "full"]);
    return [`disk ${disk}`, { disk }, { disk: "sound" }];
  }

  private clock(): Trouble {
    return ["clock jump", { clock: this.random.pick(CLOCK_STEPS_S) }, { clock: 0 }];
  }

  private throw(): Trouble {
    const modules = this.site.plan.filter(({ definition }) => !SIMULATORS.test(definition.name));
    return ["a module's throw", { throw: this.random.pick(modules).id }];
  }

  private powerCut(): Trouble {
    return ["power cut", { power_cut: instant(this.random.between(0.1, 4)) }];
  }

  private limit(): Trouble | undefined {
    const node = this.random.pick(modulesNamed(this.site.plan, "EnergyNode"))?.id;
    if (node === undefined) return undefined;
    const limit = this.random.pick([{ amps: 0 }, { amps: 5 }, { amps: 8 }, { amps: 14 }, { watts: 3000 }, {
      watts: 9000,
    }]);
    return ["an external limit", { limit: { node, ...limit } }, { limit: { node } }];
  }

  private operator({ number: outlet }: SimulatedOutlet): Trouble {
    const command = (command: string, args?: Action["with"]): Action => ({ outlet, command, with: args });
    const enable = (enable_state: string): Action =>
      command("enable_disable", {
        connector_id: 0,
        cmd_source: { enable_source: "LocalAPI", enable_state, enable_priority: 100 },
      });
    return this.random.pick<Trouble>([
      ["an operator's pause", command("pause_charging"), command("resume_charging")],
      ["an operator's stop", command("stop_transaction", { request: { reason: "Local" } })],
      ["an operator's unlock", command("force_unlock", { connector_id: 1 })],
      ["an operator's disabling", enable("Disable"), enable("Unassigned")],
    ]);
  }

  private call({ number }: SimulatedOutlet): Trouble | undefined {
    return this.calls?.request(number, this.card());
  }

  private profile({ number }: SimulatedOutlet): Trouble | undefined {
    return this.calls?.profile(number);
  }
}
