import type { Feature, FeatureHost, FeatureLife } from "../feature.ts";
import type { Key } from "./key.ts";
import { KEYS } from "./keys.ts";

/** What the hardware says of itself takes the place of the config's keys, so that one config serves a whole fleet. */
export const IDENTITY: Feature = {
  name: "identity",
  fits: ({ describeStation }) => describeStation !== undefined,
  create({ equipment, config, log }: FeatureHost): FeatureLife {
    const take = (key: Key<string | undefined>, value: string | undefined): void => {
      if (!value) return;
      if (key.schema.safeParse(value).success) config.state(key, value);
      else log.warning(`${key.name} stays as configured: "${value}" is too long for OCPP.`);
    };
    return {
      async ready(): Promise<void> {
        // A failure has been logged, and the config's keys will do.
        const station = await equipment.describeStation?.().catch(() => undefined);
        take(KEYS.ChargePointVendor, station?.vendor);
        take(KEYS.ChargePointModel, station?.model);
        take(KEYS.ChargePointSerialNumber, station?.chargepoint_serial);
        take(KEYS.ChargeBoxSerialNumber, station?.chargebox_serial);
        take(KEYS.FirmwareVersion, station?.firmware_version);
      },
    };
  },
};
