import { defineModule } from "../runtime/module.ts";
import { readConfig } from "./config.ts";
import { ChargePoint } from "./core/charge_point.ts";
import { type Context, manifest } from "./manifest.ts";
import { OutletBank } from "./outlet_bank.ts";
import { provide } from "./provisions.ts";
import { OCPP_16 } from "./v16/dialect.ts";
import { FEATURES } from "./v16/features.ts";
import { equipmentOf } from "./wiring.ts";

/** The OCPP core, speaking 1.6, as a module between the outlets and the backend. */
export const OCPP = defineModule({
  ...manifest,
  start(context: Context) {
    const { config, ports, log } = context;
    const { file, stationId } = readConfig(config, ports.files, context.requires.security !== undefined);
    if (file.ignored.size > 0) log.warning(`These OCPP keys are not honoured: ${[...file.ignored].join(", ")}.`);
    const bank = new OutletBank(context);
    const point = new ChargePoint({
      dialect: OCPP_16,
      features: FEATURES,
      equipment: equipmentOf(context, bank),
      services: context,
      backend: ports.backend,
      // One set of files for each identity: what one backend is owed must never go to another account.
      openDatabase: (name, migrations) =>
        ports.storage.open(`${config.DatabasePath}/${name}-${encodeURIComponent(stationId)}.db`, migrations),
      values: file.values,
      customKeys: file.customKeys,
      url: config.CentralSystemUrl,
      resumeDelayMs: config.MessageQueueResumeDelay * 1000,
    });
    const prepared = Promise.withResolvers<void>();
    provide(context, point.core, prepared.promise);
    return {
      async ready(): Promise<void> {
        await point.prepare(await bank.identify());
        prepared.resolve();
        bank.release(point.core);
        point.core.conversation.start(config.DelayOcppStart);
      },
      stop: () => point.stop(),
    };
  },
});
