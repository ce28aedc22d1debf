import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { KEYS } from "../core/config/keys.ts";
import type { Feature, FeatureHost } from "../core/feature.ts";
import { LOCAL_LIST, NO_LIST } from "./authorization.ts";
import { RESERVATION } from "./reservation.ts";

/** Some calls have an answer for a station without their profile, which certifiers expect in place of a CALLERROR. */
export const ABSENT_PROFILES: Feature = {
  name: "absent_profiles",
  create({ calls, config }: FeatureHost): void {
    const lacks = ({ profile }: Feature): boolean => !config.get(KEYS.SupportedFeatureProfiles)?.includes(profile!);
    if (lacks(LOCAL_LIST)) {
      calls.on("GetLocalListVersion", (): V16.GetLocalListVersionResponse => ({ listVersion: NO_LIST }));
      calls.on("SendLocalList", (): V16.SendLocalListResponse => ({ status: "NotSupported" }));
    }
    if (lacks(RESERVATION)) calls.on("ReserveNow", (): V16.ReserveNowResponse => ({ status: "Rejected" }));
  },
};
