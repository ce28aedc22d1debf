import type { Feature, FeatureHost } from "../feature.ts";

/** A station with no sink does not support smart charging's calls, and starts no charge that it cannot limit. */
export const NO_SMART_CHARGING: Feature = {
  name: "no-profiles",
  fits: ({ energy }) => energy === undefined,
  create({ remote, log }: FeatureHost): void {
    remote.takeProfilesWith(() => {
      log.warning("A charging profile is rejected: no evse_energy_sink is connected.");
      return false;
    });
  },
};
