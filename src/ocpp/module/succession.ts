import type { Database } from "../../contracts/ports/storage.ts";
import type { Lifecycle } from "../../runtime/module.ts";
import { ChargePoint, databaseName, type Parts } from "../core/charge_point.ts";
import type { Core } from "../core/feature.ts";
import { Negotiator, openChoices } from "../core/link/negotiator.ts";
import type { GenericWays } from "./commands.ts";
import type { SharedContext } from "./manifest.ts";
import { OutletBank } from "./outlet_bank.ts";
import { provide, type Provisions, serveByTurns } from "./provisions.ts";
import { Tenure } from "./tenure.ts";
import { equipmentOf } from "./wiring.ts";

/** What a module brings of one version. */
export interface Speaker extends Pick<Parts, "dialect" | "features" | "values" | "customKeys">, GenericWays {
  readonly stationId: string;
  /** Serves what only this module provides. A module that has it speaks one version. */
  provideMore?(core: Core, prepared: Promise<void>): void;
}

interface Reign {
  readonly subprotocol: string;
  readonly tenure: Tenure;
  readonly point: ChargePoint;
  readonly provisions: Provisions;
  readonly prepared: PromiseWithResolvers<void>;
}

/** Puts the OCPP core between the outlets and the backend. Of several `speakers`, the backend chooses. */
export function startSpeaking(context: SharedContext, speakers: readonly Speaker[]): Lifecycle {
  const succession = new Succession(context, speakers);
  return { ready: () => succession.begin(), stop: () => succession.stop() };
}

/** One core exists at a time. When the backend chooses another version, that one's is made from what is stored. */
class Succession {
  readonly #bank: OutletBank;
  readonly #negotiator: Negotiator;
  readonly #databases = new Map<string, Database>();
  #reign: Reign;
  #outletIds: readonly number[] = [];

  constructor(private readonly context: SharedContext, private readonly speakers: readonly Speaker[]) {
    const [{ stationId, provideMore }] = speakers;
    const subprotocols = speakers.map(({ dialect }) => dialect.subprotocol);
    const choices = speakers.length > 1 ? openChoices(this.#open.bind(this), stationId, context) : undefined;
    this.#bank = new OutletBank(context);
    this.#negotiator = new Negotiator(
      subprotocols,
      context,
      (subprotocol, from) => this.#activate(subprotocol, from),
      choices,
    );
    // A transaction may begin before any backend has chosen, and one of 2.0.1 can be billed in 2.1 too.
    this.#reign = this.#make(subprotocols.includes("ocpp2.0.1") ? "ocpp2.0.1" : subprotocols[0]);
    serveByTurns(context, async () => {
      for (let reign = this.#reign;; reign = this.#reign) {
        await reign.prepared.promise;
        if (reign === this.#reign) return { provisions: reign.provisions, tenure: reign.tenure };
      }
    });
    provideMore?.(this.#reign.point.core, this.#reign.prepared.promise);
  }

  async begin(): Promise<void> {
    this.#outletIds = await this.#bank.identify();
    await this.#negotiator.load(this.#reign.subprotocol);
    this.#negotiator.core.conversation.start(this.context.config.DelayOcppStart);
  }

  stop(): Promise<void> {
    return this.#reign.point.stop();
  }

  async #activate(subprotocol: string, from: Core | undefined): Promise<Core> {
    const before = this.#reign;
    if (subprotocol !== before.subprotocol) {
      this.#bank.hold();
      before.tenure.end();
      this.#reign = this.#make(subprotocol);
      before.prepared.resolve();
      await before.point.written;
    }
    const { point, point: { core }, prepared } = this.#reign;
    await point.prepare(this.#outletIds);
    if (from !== undefined) this.#inherit(from, core);
    prepared.resolve();
    this.#bank.release(core);
    return core;
  }

  /** The outlets tell only of changes, so the new core learns from the old how they stand. */
  #inherit(from: Core, to: Core): void {
    to.sessions.inherit(from.sessions);
    for (const id of this.#outletIds) {
      to.outlets.measure(id, from.outlets.measurements(id));
      to.outlets.update(id, from.outlets.status(id));
      if (to.availability.isOperative(id) && !from.availability.isOperative(id)) this.#bank.setOperative(id, true);
    }
  }

  #make(subprotocol: string): Reign {
    const speaker = this.speakers.find(({ dialect }) => dialect.subprotocol === subprotocol)!;
    const tenure = new Tenure(this.context);
    const { context, context: { config, ports } } = tenure;
    // 2.1 shares its files with 2.0.1, so that what the backend has set and is owed outlasts an upgrade.
    const files = speaker.dialect.version === "1.6" ? "1.6" : "2.x";
    const point = new ChargePoint({
      ...speaker,
      equipment: equipmentOf(context, this.#bank),
      services: context,
      backend: this.speakers.length > 1 ? this.#negotiator.through(ports.backend) : ports.backend,
      openDatabase: (name, migrations) => this.#open(databaseName(name, speaker.stationId, files), migrations),
      url: config.CentralSystemUrl,
      resumeDelayMs: config.MessageQueueResumeDelay * 1000,
    });
    const provisions = provide(context, point.core, speaker);
    return { subprotocol, tenure, point, provisions, prepared: Promise.withResolvers() };
  }

  #open(file: string, migrations: readonly string[]): Database {
    const { config, ports } = this.context;
    return this.#databases.getOrInsertComputed(
      file,
      () => ports.storage.open(`${config.DatabasePath}/${file}`, migrations),
    );
  }
}
