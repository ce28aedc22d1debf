/** The commands that can be typed while a simulation runs in real time. */

import { stdinIsTerminal } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { suggest } from "../../runtime/suggest.ts";
import { CardId } from "../../sim/devices/tokens.ts";
import { type Fault, FAULTS } from "../../sim/physics/bay.ts";
import { checkScript } from "../../sim/scenario.ts";
import { neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import { kilo } from "../output/format.ts";
import { stdinLines } from "../stdin.ts";
import type { Director } from "./director.ts";
import type { Simulation } from "./simulation.ts";

/** What may follow each command, and what it does. */
const COMMANDS = {
  plug: ["[OUTLET] [contract]", "A car plugs in. It waits for a card, unless it pays by contract."],
  swipe: ["[OUTLET] [CARD]", "Holds a card to the reader. The same card again ends the charge."],
  unplug: ["[OUTLET]", "The car ends its charge and leaves."],
  fault: ["[OUTLET] [FAULT]", `One of ${FAULTS.join(", ")} (the default).`],
  mend: ["[OUTLET] [FAULT]", "Mends that fault, or all."],
  offline: ["", "Cuts the link to the backend."],
  online: ["", "Restores it."],
  status: ["[OUTLET]", "Shows the outlets and the link."],
  help: ["", "Shows this."],
  quit: ["", "Ends the charges, waits for their bills, and exits."],
} as const;
type Name = keyof typeof COMMANDS;

/** A longer number is a card's. */
const OUTLET_NUMBER = /^\d{1,3}$/;
const MAX_LINE_CHARACTERS = 1000;
const LINE_GAP_MS = 200;
const UNTIL_STOPPED = "iso_wait_for_stop 31536000;iso_wait_v2g_session_stopped";

export interface TerminalSetup {
  /** The card that `swipe` presents. Without it, each outlet has its own. */
  readonly card?: string;
  reply(line: string): void;
  complain(line: string): void;
  quit(): void;
}

export class Terminal {
  constructor(
    private readonly simulation: Simulation,
    private readonly director: Director,
    private readonly setup: TerminalSetup,
  ) {}

  /** Takes the lines of standard input. Its end changes nothing: a service has none. */
  async listen(): Promise<void> {
    if (stdinIsTerminal()) this.setup.reply('Type "help" for the commands.');
    for await (const line of stdinLines(MAX_LINE_CHARACTERS)) {
      this.take(line);
      // Of lines that are piped in together, each finds the one before done.
      await new Promise<void>((resolve) => this.simulation.time.after(LINE_GAP_MS, resolve));
    }
  }

  /** A line that is wrong gets a complaint, and changes nothing. */
  take(line: string): void {
    const [typed, ...words] = line.trim().split(/\s+/);
    if (typed === "") return;
    try {
      const name = pick(typed, Object.keys(COMMANDS) as Name[], "command");
      const number = words.find((word) => OUTLET_NUMBER.test(word));
      const rest = number === undefined ? words : words.toSpliced(words.indexOf(number), 1);
      const [usage] = COMMANDS[name];
      if (rest.length > (usage.includes(" ") ? 1 : 0)) throw new InputError(`write: ${name} ${usage}`.trim());
      this.#actions[name](number === undefined ? undefined : this.#outletNumbered(Number(number)), rest[0]);
    } catch (thrown) {
      if (!(thrown instanceof InputError)) throw thrown;
      this.setup.complain(thrown.message);
    }
  }

  readonly #actions: Readonly<Record<Name, (outlet?: SimulatedOutlet, word?: string) => void>> = {
    plug: (outlet = this.#likeliest(({ bay, car }) => !bay.plugged && car !== undefined), word) => {
      if (outlet.bay.plugged) throw new InputError(`a car is plugged in at outlet ${outlet.number} already.`);
      this.#drive(
        outlet,
        chargeScript(outlet, pick(word ?? "card", ["card", "contract"], "way to pay") === "contract"),
      );
    },
    swipe: (outlet = this.#likeliest((outlet) => this.#awaitsCard(outlet), isPlugged), word) => {
      const token = word ?? this.setup.card ?? `DEMO${outlet.number}`;
      if (!CardId.safeParse(token).success) throw new InputError("a card has 1 to 20 characters.");
      this.director.perform({ outlet: outlet.number, token });
    },
    unplug: (outlet = this.#likeliest(isPlugged)) => {
      if (!outlet.bay.plugged) throw new InputError(`no car is plugged in at outlet ${outlet.number}.`);
      this.#drive(outlet, `${converses(outlet) ? "iso_stop_charging;iso_wait_v2g_session_stopped;" : ""}unplug`);
    },
    fault: (outlet = this.#likeliest(isPlugged), word = "emergency_stop") => {
      this.director.perform({ outlet: outlet.number, fault: pick(word, FAULTS, "fault") });
      this.#showOutlet(outlet);
    },
    mend: (outlet = this.#likeliest(({ bay }) => bay.faults.size > 0), word) => {
      const faults: Fault[] = word === undefined ? [...outlet.bay.faults] : [pick(word, FAULTS, "fault")];
      for (const mend of faults) this.director.perform({ outlet: outlet.number, mend });
      this.#showOutlet(outlet);
    },
    offline: () => this.#setOnline(false),
    online: () => this.#setOnline(true),
    status: (only) => {
      for (const outlet of only ? [only] : this.#outlets) this.#showOutlet(outlet);
      for (const backend of this.simulation.backends) {
        const state = backend.latest("is_connected") ? "connected" : "not connected";
        this.setup.reply(`backend: ${this.simulation.linkIsCut ? "the link is cut" : state}`);
      }
    },
    help: () => {
      for (const [name, [usage, effect]] of Object.entries(COMMANDS)) {
        this.setup.reply(`${`${name} ${usage}`.padEnd(26)}${effect}`);
      }
      this.setup.reply("Without an outlet, a command goes to the first one at which it makes sense.");
    },
    quit: () => this.setup.quit(),
  };

  get #outlets(): readonly SimulatedOutlet[] {
    return this.simulation.world.site.outlets;
  }

  #outletNumbered(wanted: number): SimulatedOutlet {
    const outlet = this.#outlets.find(({ number }) => number === wanted);
    if (outlet !== undefined) return outlet;
    const numbers = this.#outlets.map(({ number }) => number).join(", ");
    throw new InputError(`the station has no simulated outlet ${wanted}. It has: ${numbers || "none"}.`);
  }

  /** The first that passes the first test that any passes, or else simply the first. */
  #likeliest(...tests: ((outlet: SimulatedOutlet) => boolean)[]): SimulatedOutlet {
    const [outlet] = [...tests.flatMap((test) => this.#outlets.filter(test)), ...this.#outlets];
    if (outlet === undefined) throw new InputError("the station has no simulated outlet.");
    return outlet;
  }

  #awaitsCard(outlet: SimulatedOutlet): boolean {
    return outlet.bay.plugged && !this.#isInTransaction(outlet);
  }

  #isInTransaction({ bay }: SimulatedOutlet): boolean {
    return this.simulation.book.charges.some(({ outlet, end }) => outlet.bay === bay && end === undefined);
  }

  #drive(outlet: SimulatedOutlet, car: string): void {
    checkScript(car, outlet);
    this.director.perform({ outlet: outlet.number, car });
  }

  #setOnline(online: boolean): void {
    if (this.simulation.backends.length === 0) throw new InputError("the station has no backend. --csms gives it one.");
    this.simulation.setOnline(online, { redial: true });
    this.setup.reply(`backend: the link is ${online ? "restored" : "cut"}`);
  }

  #showOutlet(outlet: SimulatedOutlet): void {
    const { number, bay } = outlet;
    const meter = this.simulation.evseOf(outlet).latest("powermeter");
    const parts = [
      bay.plugged ? "car plugged in" : "no car",
      this.#isInTransaction(outlet) && `in a transaction, drawing ${kilo(meter?.power_W?.total ?? 0, "W")}`,
      meter && `meter at ${kilo(meter.energy_Wh_import.total, "Wh")}`,
      bay.faults.size > 0 ? `faults: ${[...bay.faults].join(", ")}` : "no fault",
    ];
    this.setup.reply(`outlet ${number} (${bay.fittings.kind}): ${parts.filter(Boolean).join(", ")}`);
  }
}

function pick<Word extends string>(typed: string, known: readonly Word[], kind: string): Word {
  const word = known.find((candidate) => candidate === typed.toLowerCase());
  if (word !== undefined) return word;
  throw new InputError(`"${typed.slice(0, 40)}" is no ${kind}. ${suggest(typed, known)}`);
}

function isPlugged({ bay }: SimulatedOutlet): boolean {
  return bay.plugged;
}

function converses({ talks, car, bay }: SimulatedOutlet): boolean {
  return bay.fittings.kind === "DC" || (talks && car !== undefined && neighbours(car, "ev").length > 0);
}

/** The car takes what it is offered, and stays until it is unplugged. */
function chargeScript(outlet: SimulatedOutlet, byContract: boolean): string {
  const { kind } = outlet.bay.fittings;
  if (converses(outlet)) {
    const start = `iso_start_v2g_session ${kind} ${byContract ? "Contract" : "ExternalPayment"}`;
    const draw = kind === "DC" ? "iso_dc_power_on" : "iso_draw_power_regulated 32,3";
    return `iso_wait_slac_matched;${start};iso_wait_pwr_ready;${draw};${UNTIL_STOPPED}`;
  }
  if (byContract) throw new InputError(`a contract needs ISO 15118, which outlet ${outlet.number} or its car lacks.`);
  return "iec_wait_pwr_ready;draw_power_regulated 32,3";
}
