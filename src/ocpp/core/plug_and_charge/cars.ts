/** The cars' side of Plug & Charge: what the outlets offer them, and their requests for a contract. */

import type { Iso15118Extensions } from "../../../contracts/iso15118_extensions.ts";
import type { Value } from "../../../runtime/interface.ts";
import type { Exchange } from "../dialect.ts";
import type { Cars } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { within } from "../services.ts";
import { PNC_KEYS } from "./keys.ts";

/** Just before the charger gives the car up, so that a late answer can never reach the next one. */
const CONTRACT_WAIT_MS = 4400;

export type ContractRequest = Value<typeof Iso15118Extensions, "iso15118_certificate_request">;

/** Tells the outlets the keys, now and at each change. */
export function governOutlets({ config, outlets }: Core, cars: Cars): void {
  const { ISO15118PnCEnabled, CentralContractValidationAllowed, ISO15118CertificateManagementEnabled } = PNC_KEYS;
  const settings = Object.entries({
    pnc_enabled: ISO15118PnCEnabled,
    central_contract_validation_allowed: CentralContractValidationAllowed,
    contract_certificate_installation_enabled: ISO15118CertificateManagementEnabled,
  });
  const apply = (): void => {
    const given = settings.map(([name, key]) => [name, config.get(key)]).filter(([, value]) => value !== undefined);
    if (given.length > 0) { for (const outlet of outlets.ids) cars.configure(outlet, Object.fromEntries(given)); }
  };
  for (const [, key] of settings) config.onChange(key, apply);
  apply();
}

/** The answer to `question` is the EXI for the car, in base64, if the backend has one. */
export function relayContractRequests(
  { config, conversation, clock, log }: Core,
  cars: Cars,
  question: (request: ContractRequest) => Exchange<string | undefined>,
): void {
  const fetch = async (request: ContractRequest): Promise<string | undefined> => {
    if (config.get(PNC_KEYS.ISO15118CertificateManagementEnabled) === false) return undefined;
    const outcome = await within(clock, CONTRACT_WAIT_MS, conversation.call(question(request)));
    if (outcome?.type === "answered" && outcome.answer !== undefined) return outcome.answer;
    log.warning(`A car gets no contract: the backend ${outcome ? "has none, or is out of reach" : "is too slow"}.`);
  };
  for (const car of cars.conversations) {
    car.on("iso15118_certificate_request", async (request) => {
      const [exi_response, { certificate_action }] = [await fetch(request), request];
      const status = exi_response === undefined ? "Failed" : "Accepted";
      car.set_get_certificate_response({ certificate_response: { status, exi_response, certificate_action } });
    });
  }
}
