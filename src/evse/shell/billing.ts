/** A transaction's record in the billing meter, and the note in the store that lets it be closed after a power cut. */

import type { IdToken } from "../../contracts/authorization.ts";
import type { MeterTransaction, Powermeter } from "../../contracts/powermeter.ts";
import type { Connection } from "../../runtime/interface.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { OutletContext } from "../manifest.ts";
import type { SignedRecord } from "../outlet/session.ts";
import type { Authorisation } from "../outlet/state.ts";
import type { OutletHandle } from "./outlet_handle.ts";

const OCMF_TYPES: Readonly<Record<IdToken["type"], MeterTransaction["identification_type"]>> = {
  Central: "CENTRAL",
  eMAID: "EMAID",
  MacAddress: "EVCCID",
  ISO14443: "ISO14443",
  ISO15693: "ISO15693",
  KeyCode: "KEY_CODE",
  Local: "LOCAL",
  NoAuthorization: "NONE",
};

const MAX_TARIFF_TEXT = 250;

export function billingMeter({ requires }: OutletContext): Connection<typeof Powermeter> | undefined {
  return requires.powermeter_car_side ?? requires.powermeter_grid_side;
}

export class Billing {
  readonly #meter: Connection<typeof Powermeter> | undefined;
  readonly #key: string;

  constructor(private readonly context: OutletContext, private readonly outlet: OutletHandle) {
    this.#meter = billingMeter(context);
    this.#key = `${context.id.replace(/[^\w.]/g, "_")}_session`;
  }

  /** The note comes first: a record that the meter has opened must never be one that nobody knows of. */
  async open(uuid: string, { token: { id_token }, tariffText }: Authorisation): Promise<void> {
    const { config, requires: { store }, log } = this.context;
    await store?.store({ key: this.#key, value: uuid }).catch(() =>
      log.warning("A power cut would leave this transaction open.")
    );
    const answer = await this.#meter?.start_transaction({
      value: {
        evse_id: config.evse_id,
        transaction_id: uuid,
        identification_status: id_token.type === "NoAuthorization" ? "NOT_ASSIGNED" : "ASSIGNED",
        identification_flags: [],
        identification_type: OCMF_TYPES[id_token.type],
        identification_data: id_token.value,
        tariff_text: tariffText?.slice(0, MAX_TARIFF_TEXT),
      },
    }).catch((thrown) => ({ status: "UNEXPECTED_ERROR", error: describeThrown(thrown) }));
    const failed = answer?.status === "UNEXPECTED_ERROR" && config.fail_on_powermeter_errors;
    if (failed) this.forget();
    this.outlet.tell("transactionOpened", {
      uuid,
      failure: failed ? answer.error ?? "The meter gave no reason." : undefined,
    });
  }

  async close(uuid: string): Promise<void> {
    this.outlet.tell("transactionClosed", { uuid, record: await this.#closeRecord(uuid) });
  }

  /** With no note, the meter is still told to close whatever it has open. */
  async recover(): Promise<void> {
    const note = await this.context.requires.store?.load({ key: this.#key }).catch(() => undefined);
    const uuid = typeof note === "string" && note !== "" ? note : undefined;
    this.outlet.tell("transactionRecovered", { uuid, record: await this.#closeRecord(uuid ?? "") });
  }

  forget(): void {
    this.context.requires.store?.delete({ key: this.#key });
  }

  /** The bill goes out even if the meter cannot sign it. */
  async #closeRecord(uuid: string): Promise<SignedRecord> {
    const answer = await this.#meter?.stop_transaction({ transaction_id: uuid }).catch(() => undefined);
    if (answer?.status === "UNEXPECTED_ERROR" && uuid !== "") {
      this.context.log.warning(`The meter gave no signed record of ${uuid}: ${answer.error ?? "it gave no reason"}`);
    }
    return {
      start_signed_meter_value: answer?.start_signed_meter_value,
      signed_meter_value: answer?.signed_meter_value,
    };
  }
}
