import { keysAsVariables } from "../module/commands.ts";
import type { Speaker } from "../module/succession.ts";
import { OCPP_16 } from "./dialect.ts";
import { FEATURES } from "./features.ts";
import { changeAvailability } from "./operation.ts";

/** What 1.6 is in any module, whatever its files say. */
export const SPEAKER_16: Pick<Speaker, "dialect" | "features" | "variables" | "changeAvailability"> = {
  dialect: OCPP_16,
  features: FEATURES,
  variables: keysAsVariables,
  changeAvailability: (core, operative, evse) => changeAvailability(core, evse?.id ?? 0, operative),
};
