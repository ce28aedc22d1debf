/** What makes a simulated station fit for Plug & Charge. */

import { Iso15118Extensions } from "../../src/contracts/iso15118_extensions.ts";
import { defineModule, one } from "../../src/runtime/module.ts";
import type { DevPki } from "../../src/security/mod.ts";
import type { KeyedChain } from "../../src/v2g/pnc/contract.ts";
import { provisionContract } from "../../src/v2g/pnc/provisioning.ts";
import type { Changes } from "./simulated_station.ts";

/** For `DC` and `AC_HLC`. Cards are left to the dummy validator, which accepts any token. */
export const PLUG_AND_CHARGE: Changes = {
  security: { module: "EvseSecurity" },
  contracts: { module: "LocalContractValidator", connections: { security: "security" } },
  v2g: { connections: { security: "security" } },
  car_v2g: { config: { tls_active: true } },
  auth: {
    connections: { token_provider: ["reader", "outlet.token_provider"], token_validator: ["contracts", "validator"] },
  },
};

/** A backend that sends contracts from `pki`. `tamper` has its say on each answer. */
export function provisioningBackend(pki: DevPki, contract?: KeyedChain, tamper = (exi: string) => exi): Changes {
  const module = defineModule({
    name: "ProvisioningBackend",
    summary: "",
    requires: { car: one(Iso15118Extensions) },
    start({ requires: { car }, random, clock, log }) {
      car.on("iso15118_certificate_request", ({ exi_request, certificate_action }) => {
        const result = provisionContract(exi_request, { pki, contract, random, atMs: clock.wallTime() });
        if ("refusal" in result) log.warning(result.refusal);
        car.set_get_certificate_response({
          certificate_response: "refusal" in result
            ? { status: "Failed", certificate_action }
            : { status: "Accepted", certificate_action, exi_response: tamper(result.exiResponse) },
        });
      });
    },
  });
  return { backend: { module, connections: { car: "v2g.extensions" } } };
}
