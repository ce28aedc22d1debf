import type { Lifecycle } from "../runtime/module.ts";
import type { GenericWays } from "./commands.ts";
import { ChargePoint, databaseName, type Parts } from "./core/charge_point.ts";
import type { Core } from "./core/feature.ts";
import type { SharedContext } from "./manifest.ts";
import { OutletBank } from "./outlet_bank.ts";
import { provide } from "./provisions.ts";
import { equipmentOf } from "./wiring.ts";

/** What a module brings of its own version. */
export interface Speaker extends Pick<Parts, "dialect" | "features" | "values" | "customKeys">, GenericWays {
  readonly stationId: string;
  /** Serves what only this module provides. */
  provideMore?(core: Core, prepared: Promise<void>): void;
}

/** Puts the OCPP core between the outlets and the backend. */
export function startSpeaking(context: SharedContext, speaker: Speaker): Lifecycle {
  const { config, ports } = context;
  const bank = new OutletBank(context);
  const point = new ChargePoint({
    ...speaker,
    equipment: equipmentOf(context, bank),
    services: context,
    backend: ports.backend,
    openDatabase: (name, migrations) =>
      ports.storage.open(`${config.DatabasePath}/${databaseName(name, speaker)}`, migrations),
    url: config.CentralSystemUrl,
    resumeDelayMs: config.MessageQueueResumeDelay * 1000,
  });
  const prepared = Promise.withResolvers<void>();
  provide(context, point.core, speaker, prepared.promise);
  speaker.provideMore?.(point.core, prepared.promise);
  return {
    async ready(): Promise<void> {
      await point.prepare(await bank.identify());
      prepared.resolve();
      bank.release(point.core);
      point.core.conversation.start(config.DelayOcppStart);
    },
    stop: () => point.stop(),
  };
}
