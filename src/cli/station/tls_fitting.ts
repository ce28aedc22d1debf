/** Whether a simulation has any use for TLS. One that has none loads no certificate, and not OpenSSL. */

import type { PlannedModule } from "../../runtime/module.ts";
import { modulesNamed, neighbours } from "../../sim/site.ts";
import type { Plan } from "./config.ts";
import { withSettings } from "./refit.ts";

/** The certificate stores of the chargers that may speak TLS. */
export function storesForTls(plan: Plan): PlannedModule[] {
  const ids = modulesNamed(plan, "EvseV2G").filter(({ config }) => config.tls_security !== "prohibit")
    .flatMap((charger) => neighbours(charger, "security"));
  return modulesNamed(plan, "EvseSecurity").filter(({ id }) => ids.includes(id));
}

/** The P-521 chains take a while to make, so a simulation gets them only if a car may come that can use them. */
export function isTls13Expected(plan: Plan): boolean {
  return modulesNamed(plan, "EvseV2G").some(({ config }) => config.supported_ISO15118_20) &&
    (modulesNamed(plan, "FollowingCar").length > 0 ||
      modulesNamed(plan, "EvV2G").some(({ config }) => config.enable_tls_1_3));
}

/** Where no car will ask for TLS, no charger prepares for it, or warns that it has no certificate. */
export function withoutIdleTls(plan: Plan): Plan {
  const isAskedFor = modulesNamed(plan, "FollowingCar").length > 0 ||
    modulesNamed(plan, "EvV2G").some(({ config }) => config.tls_active || config.enforce_tls) ||
    modulesNamed(plan, "EvseV2G").some(({ config }) => config.tls_security === "force");
  return isAskedFor ? plan : withoutTls(plan);
}

export function withoutTls(plan: Plan): Plan {
  return withSettings(withSettings(plan, "EvV2G", { tls_active: false }), "EvseV2G", { tls_security: "prohibit" });
}
