import type { Backend, BackendListener } from "../../contracts/ports/backend.ts";
import type { Core } from "../core/feature.ts";
import type { PatientDatabase } from "../core/patient_database.ts";
import type { Services } from "../core/services.ts";

export const CHOICE_MIGRATIONS = ["CREATE TABLE choice (only INTEGER PRIMARY KEY, subprotocol TEXT NOT NULL);"];

/** A backend that chooses otherwise each time must not be dialled in a tight loop. */
const SWITCH_WAIT_MS = 1000;

/**
 * Lets the backend choose among several versions. Each has a core and a journal of its own, and one is active. While
 * that one has anything to bill, the station insists on it, unless the backend turns out not to speak it any more.
 */
export class Negotiator {
  readonly #cores = new Map<string, Core>();
  #active: string;
  /** How the attempt to be heard in the active version alone stands. */
  #insistence: "none" | "due" | "failed" = "none";

  /** `subprotocols` are offered in this order. `onSwitch` runs before the new version dials. */
  constructor(
    private readonly subprotocols: readonly string[],
    private readonly services: Services,
    private readonly onSwitch: (from: Core, to: Core) => void,
    private readonly memory?: PatientDatabase,
  ) {
    this.#active = subprotocols[0];
  }

  get core(): Core {
    return this.#cores.get(this.#active)!;
  }

  add(subprotocol: string, core: Core): void {
    this.#cores.set(subprotocol, core);
  }

  /** Until the backend has chosen, its last choice holds: that version knows its lists and limits. */
  async load(): Promise<void> {
    const [last] = await this.memory?.read<{ subprotocol: string }>("SELECT subprotocol FROM choice") ?? [];
    if (this.#cores.has(last?.subprotocol)) this.#active = last.subprotocol;
  }

  /** The way to the backend for every core. Only the active one dials. */
  through(backend: Backend): Backend {
    return {
      connect: (address, [own], listener) => {
        const insists = this.#insistence === "due";
        const socket = backend.connect(address, insists ? [own] : this.subprotocols, {
          ...listener,
          opened: (chosen) => {
            if (chosen !== own) {
              socket.close();
              return this.services.spawn(() => this.#weigh(chosen, listener));
            }
            this.#insistence = "none";
            listener.opened(chosen);
          },
          closed: (reason, fault) => {
            this.#insistence = this.#insistence === "due" ? "failed" : "none";
            listener.closed(reason, fault);
          },
        });
        return socket;
      },
    };
  }

  async #weigh(chosen: string, listener: BackendListener): Promise<void> {
    const { conversation, transactions, sessions, outlets } = this.core;
    const owes = await transactions.anyUnbilled();
    const busy = transactions.all.length > 0 || outlets.ids.some((id) => sessions.at(id)?.visit.pathClosed);
    if ((owes || busy) && this.#insistence !== "failed") {
      this.#insistence = "due";
      return conversation.reconnect(`transactions that began in ${this.#active} come first`);
    }
    if (busy) return listener.closed(`the backend speaks ${chosen}, and a transaction in ${this.#active} is under way`);
    if (owes) this.services.log.error(`Bills stay in the journal until the backend chooses ${this.#active} again.`);
    this.#switchTo(chosen);
  }

  #switchTo(chosen: string): void {
    const from = this.core;
    if (!from.conversation.stop(`the backend has chosen ${chosen}`)) return;
    [this.#active, this.#insistence] = [chosen, "none"];
    this.memory?.write(["REPLACE INTO choice VALUES (1, ?)", chosen]);
    this.onSwitch(from, this.core);
    this.core.conversation.start(SWITCH_WAIT_MS);
  }
}
