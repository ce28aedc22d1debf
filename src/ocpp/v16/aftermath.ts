import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { Sink } from "../core/smart_charging/limit_feed.ts";

/** In a station that also speaks OCPP 2, this undoes what that may have asked of others and 1.6 does not attend to. */
export const AFTERMATH: Feature = {
  name: "aftermath",
  create({ calls, equipment: { cars, energy } }: FeatureHost): FeatureLife {
    for (const car of cars?.conversations ?? []) {
      car.on(
        "charging_needs",
        (needs) => needs.awaits_schedule && car.set_charging_schedule({ schedule: [], insist: true }),
      );
    }
    const sinks = (): readonly Sink[] => calls.serves("SetChargingProfile") ? [] : energy?.sinks ?? [];
    const unlimited = { schedule_import: [], schedule_export: [], schedule_setpoints: [] };
    return { ready: () => Promise.all(sinks().map((sink) => sink.set(unlimited))) };
  },
};
