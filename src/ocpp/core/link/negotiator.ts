import type { Backend } from "../../../contracts/ports/backend.ts";
import type { Database } from "../../../contracts/ports/storage.ts";
import { KEYS } from "../config/keys.ts";
import type { Core } from "../feature.ts";
import { PatientDatabase } from "../patient_database.ts";
import type { Eventually, Services } from "../services.ts";

const CHOICE_MIGRATIONS = ["CREATE TABLE chosen_version (id INTEGER PRIMARY KEY, subprotocol TEXT NOT NULL);"];

/** A backend that chooses otherwise each time must not be dialled in a tight loop. */
const SWITCH_WAIT_MS = 1000;
/** One failed dial may be the network's fault. So many, each between two that get through, are the backend's word. */
const REFUSALS = 5;

/**
 * Lets the backend choose among several versions. Each has a core of its own, and one is active. While that one
 * has anything to bill, the station insists on it, unless the backend turns out not to speak it any more.
 */
export class Negotiator {
  #core: Core | undefined;
  #active = "";
  /** The next dial offers the active version alone. */
  #insists = false;
  #refusals = 0;

  /** `subprotocols` are offered in this order. `activate` puts a version's core in charge, ready to dial. */
  constructor(
    private readonly subprotocols: readonly string[],
    private readonly services: Services,
    private readonly activate: (subprotocol: string, from?: Core) => Eventually<Core>,
    private readonly memory?: PatientDatabase,
  ) {}

  get core(): Core {
    return this.#core!;
  }

  /** Until the backend has chosen, its last choice holds: that version knows its lists and limits. */
  async load(byDefault: string = this.subprotocols[0]): Promise<void> {
    const [last] = await this.memory?.read<{ subprotocol: string }>("SELECT subprotocol FROM chosen_version") ?? [];
    this.#active = this.subprotocols.includes(last?.subprotocol) ? last.subprotocol : byDefault;
    this.#core = await this.activate(this.#active);
  }

  /** The way to the backend for every core. Only the active one dials. */
  through(backend: Backend): Backend {
    return {
      connect: (address, [own], listener) => {
        const socket = backend.connect(address, this.#insists ? [own] : this.subprotocols, {
          ...listener,
          opened: (chosen) => {
            if (chosen !== own) {
              socket.close();
              return this.services.spawn(() => this.#weigh(chosen));
            }
            [this.#insists, this.#refusals] = [false, 0];
            listener.opened(chosen);
          },
          closed: (reason, fault) => {
            [this.#insists, this.#refusals] = [false, this.#insists ? this.#refusals + 1 : 0];
            listener.closed(reason, fault);
          },
        });
        return socket;
      },
    };
  }

  async #weigh(chosen: string): Promise<void> {
    const { conversation, transactions, sessions, outlets } = this.core;
    const owes = await transactions.anyUnbilled();
    const busy = transactions.all.length > 0 || outlets.ids.some((id) => sessions.at(id)?.visit.pathClosed);
    if (busy || (owes && this.#refusals < REFUSALS)) {
      this.#insists = true;
      return conversation.reconnect(`transactions that began in ${this.#active} come first`);
    }
    const left = this.#active;
    await this.#switchTo(chosen);
    // Versions that share a journal take over each other's bills.
    if (owes && !await this.core.transactions.anyUnbilled()) {
      this.services.log.error(`Bills stay in the journal until the backend chooses ${left} again.`);
    }
  }

  async #switchTo(chosen: string): Promise<void> {
    const from = this.core;
    if (!from.conversation.stop(`the backend has chosen ${chosen}`)) return;
    [this.#active, this.#refusals] = [chosen, 0];
    this.memory?.write(["REPLACE INTO chosen_version (id, subprotocol) VALUES (1, ?)", chosen]);
    const { config } = this.#core = await this.activate(chosen, from);
    // The password that has just been good enough may have been set in the other version.
    const password = from.config.get(KEYS.AuthorizationKey);
    const inUrl = /:\/\/[^/]*@/.test(from.conversation.url ?? "");
    if (password && !inUrl && password !== config.get(KEYS.AuthorizationKey)) {
      await config.set(KEYS.AuthorizationKey, password);
    }
    this.core.conversation.start(SWITCH_WAIT_MS);
  }
}

/** Where the backend's last choice is kept. */
export function openChoices(
  open: (file: string, migrations: readonly string[]) => Database,
  stationId: string,
  services: Services,
): PatientDatabase {
  return new PatientDatabase(
    "version",
    open(`version-${encodeURIComponent(stationId)}.db`, CHOICE_MIGRATIONS),
    services,
  );
}
