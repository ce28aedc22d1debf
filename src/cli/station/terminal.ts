/** The commands that can be typed while a simulation runs in real time. */

import { stdinIsTerminal } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { type Fault, FAULTS } from "../../sim/physics/bay.ts";
import type { SimulatedOutlet } from "../../sim/site.ts";
import { kilo } from "../output/format.ts";
import { stdinLines } from "../stdin.ts";
import type { Director } from "./director.ts";
import { type Driving, outletNumbered, pick } from "./driving.ts";
import { defaultCard } from "./programme.ts";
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
const LINE_GAP_MS = 200;

export interface TerminalSetup {
  /** The card that `swipe` presents. Without it, each outlet has its own. */
  readonly card?: string;
  reply(line: string): void;
  complain(line: string): void;
  quit(): void;
}

export class Terminal {
  readonly #driving: Driving;

  constructor(
    private readonly simulation: Simulation,
    private readonly director: Director,
    private readonly setup: TerminalSetup,
  ) {
    this.#driving = director.driving;
  }

  /** Gives the lines of standard input to the `current` terminal. Its end changes nothing: a service has none. */
  async listen(current: () => Terminal): Promise<void> {
    if (stdinIsTerminal()) this.setup.reply('Type "help" for the commands.');
    for await (const line of stdinLines()) {
      if (line instanceof InputError) this.setup.complain(line.message);
      else current().take(line);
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
      this.#actions[name](number === undefined ? undefined : outletNumbered(this.simulation, Number(number)), rest[0]);
    } catch (thrown) {
      if (!(thrown instanceof InputError)) throw thrown;
      this.setup.complain(thrown.message);
    }
  }

  readonly #actions: Readonly<Record<Name, (outlet?: SimulatedOutlet, word?: string) => void>> = {
    plug: (outlet = this.#likeliest(({ bay, car }) => !bay.plugged && car !== undefined), word) => {
      this.#driving.plug(outlet, {
        byContract: pick(word ?? "card", ["card", "contract"], "way to pay") === "contract",
      });
    },
    swipe: (outlet = this.#likeliest((outlet) => this.#awaitsCard(outlet), isPlugged), word) => {
      this.#driving.swipe(outlet, word ?? this.setup.card ?? defaultCard(outlet.number, this.simulation.world.site));
    },
    unplug: (outlet = this.#likeliest(isPlugged)) => this.#driving.unplug(outlet),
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

  #setOnline(online: boolean): void {
    this.#driving.setOnline(online);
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

function isPlugged({ bay }: SimulatedOutlet): boolean {
  return bay.plugged;
}
