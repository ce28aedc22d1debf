/** What a person does at a simulation: from the terminal, from the console, or as one of its made-up drivers. */

import { InputError } from "../../runtime/input_error.ts";
import { suggest } from "../../runtime/suggest.ts";
import { standardScript } from "../../sim/car/standard_scripts.ts";
import { CardId } from "../../sim/devices/tokens.ts";
import { checkScript, type Step } from "../../sim/scenario.ts";
import { neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import type { Simulation } from "./simulation.ts";

const UNTIL_STOPPED = "iso_wait_for_stop 31536000;iso_wait_v2g_session_stopped";

/** How a car charges. By default it talks if it can, waits for a card, and takes up to 32 A on three phases. */
export interface Manner {
  readonly talks?: boolean;
  readonly byContract?: boolean;
  readonly amps?: number | undefined;
  readonly phases?: 1 | 3 | undefined;
}

/** Each method throws an `InputError`, and changes nothing, where it makes no sense. */
export class Driving {
  readonly #manners = new Map<SimulatedOutlet, Manner>();
  readonly #paused = new Set<SimulatedOutlet>();

  constructor(private readonly simulation: Simulation, private readonly perform: (step: Omit<Step, "at">) => void) {
    for (const outlet of simulation.world.site.outlets) {
      outlet.bay.watchForGood(() => outlet.bay.plugged || this.#paused.delete(outlet));
    }
  }

  expectVacant({ bay, number }: SimulatedOutlet): void {
    if (bay.plugged) throw new InputError(`a car is plugged in at outlet ${number} already.`);
  }

  /** The car takes what it is offered, and stays until it is unplugged. */
  plug(outlet: SimulatedOutlet, manner: Manner): void {
    this.expectVacant(outlet);
    this.#drive(outlet, chargeScript(outlet, manner));
    this.#manners.set(outlet, manner);
  }

  /** The car comes with its battery at `soc` per cent, charges for `seconds`, and leaves by itself. */
  visit({ number, bay }: SimulatedOutlet, soc: number, seconds: number, byContract: boolean = false): void {
    const script = standardScript(bay.fittings.kind, seconds, byContract ? "auto" : "ExternalPayment");
    this.perform({ outlet: number, car: `set_soc ${soc};${script}` });
  }

  /** Pulls the plug, whatever the car is doing, and even if there is none. */
  pullPlug({ number }: SimulatedOutlet): void {
    this.perform({ outlet: number, car: "unplug" });
  }

  swipe({ number }: SimulatedOutlet, token: string): void {
    if (!CardId.safeParse(token).success) throw new InputError("a card has 1 to 20 characters.");
    this.perform({ outlet: number, token });
  }

  pause(outlet: SimulatedOutlet): void {
    this.#drivePlugged(outlet, "iso_pause_charging;iso_wait_v2g_session_stopped", "pause");
    this.#paused.add(outlet);
  }

  isPaused(outlet: SimulatedOutlet): boolean {
    return this.#paused.has(outlet);
  }

  resume(outlet: SimulatedOutlet): void {
    if (!this.#paused.delete(outlet)) throw new InputError(`the car at outlet ${outlet.number} has not paused.`);
    const script = chargeScript(outlet, this.#manners.get(outlet) ?? {});
    this.#drivePlugged(outlet, `iso_start_bcb_toggle 1;iso_wait_pwm_is_running;${script}`, script);
  }

  unplug(outlet: SimulatedOutlet): void {
    this.#drivePlugged(outlet, "iso_stop_charging;iso_wait_v2g_session_stopped;unplug", "unplug");
  }

  setOnline(online: boolean): void {
    if (this.simulation.backends.length === 0) throw new InputError("the station has no backend. --csms gives it one.");
    this.simulation.setOnline(online, { redial: true });
  }

  #drivePlugged(outlet: SimulatedOutlet, talking: string, silent: string): void {
    if (!outlet.bay.plugged) throw new InputError(`no car is plugged in at outlet ${outlet.number}.`);
    this.#drive(outlet, this.#manners.get(outlet)?.talks ?? converses(outlet) ? talking : silent);
  }

  #drive(outlet: SimulatedOutlet, car: string): void {
    checkScript(car, outlet);
    this.perform({ outlet: outlet.number, car });
  }
}

export function outletNumbered({ world: { site: { outlets } } }: Simulation, wanted: number): SimulatedOutlet {
  const outlet = outlets.find(({ number }) => number === wanted);
  if (outlet !== undefined) return outlet;
  const numbers = outlets.map(({ number }) => number).join(", ");
  throw new InputError(`the station has no simulated outlet ${wanted}. It has: ${numbers || "none"}.`);
}

/** The one of `known` that was typed, in whatever case. */
export function pick<Word extends string>(typed: string, known: readonly Word[], kind: string): Word {
  const word = known.find((candidate) => candidate === typed) ??
    known.find((candidate) => candidate === typed.toLowerCase());
  if (word !== undefined) return word;
  throw new InputError(`"${typed.slice(0, 40)}" is no ${kind}. ${suggest(typed, known)}`);
}

export function converses({ talks, car, bay }: SimulatedOutlet): boolean {
  return bay.fittings.kind === "DC" || (talks && car !== undefined && neighbours(car, "ev").length > 0);
}

function chargeScript(outlet: SimulatedOutlet, manner: Manner): string {
  const { talks = converses(outlet), byContract, amps = 32, phases = 3 } = manner;
  const { kind } = outlet.bay.fittings;
  if (talks) {
    const start = `iso_start_v2g_session ${kind} ${byContract ? "Contract" : "ExternalPayment"}`;
    const draw = kind === "DC" ? "iso_dc_power_on" : `iso_draw_power_regulated ${amps},${phases}`;
    return `iso_wait_slac_matched;${start};iso_wait_pwr_ready;${draw};${UNTIL_STOPPED}`;
  }
  if (byContract) throw new InputError(`a contract needs ISO 15118, which outlet ${outlet.number} or its car lacks.`);
  return `iec_wait_pwr_ready;draw_power_regulated ${amps},${phases}`;
}
