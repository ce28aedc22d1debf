/** Q01, Q02: the backend says whether a driver's car may discharge. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { EnergyTransferMode } from "../../contracts/iso15118.ts";
import type { Feature, FeatureHost } from "../core/feature.ts";
import type { Transaction } from "../core/transaction.ts";
import { transferName } from "../v2/smart_charging/needs.ts";
import { DriverTerms } from "./driver_terms.ts";
import { V2X_KEYS } from "./smart_charging/keys.ts";

const NAME = "energy_transfer";

type Allowed = readonly V21.EnergyTransferModeEnumType[];

export const ENERGY_TRANSFER: Feature = {
  name: NAME,
  keys: V2X_KEYS,
  fits: ({ cars }) => cars !== undefined,
  create(host: FeatureHost): void {
    const { calls, news, transactions, config, spawn } = host;
    const cars = host.equipment.cars!;
    const granted = new DriverTerms<Allowed>(host, (answer) => answer.allowedEnergyTransfer);
    const inForce = new Map<number, Allowed | undefined>();
    /** Without the backend's word, a car may only charge. */
    const permitted = (outlet: number, allowed: Allowed | undefined): EnergyTransferMode[] =>
      cars.transferModes(outlet).filter((mode) =>
        (config.get(V2X_KEYS.V2XChargingCtrlrEnabled) || !discharges(mode)) &&
        (allowed?.includes(transferName(mode)) ?? !discharges(mode))
      );
    const narrow = ({ outlet, token }: Transaction): void => {
      if (token === undefined) return;
      const allowed = inForce.getOrInsert(outlet, granted.of(token));
      const modes = permitted(outlet, allowed);
      if (modes.length === cars.transferModes(outlet).length) return;
      if (modes.length === 0) host.sessions.stop(outlet, "ReqEnergyTransferRejected");
      else spawn(() => cars.allowTransfer(outlet, modes));
    };
    transactions.accompany({ name: NAME, memo: ({ outlet }) => inForce.get(outlet) });
    news.on("transactionStarted", narrow);
    news.on("transactionAuthorized", narrow);
    news.on("transactionResumed", ({ outlet }, memos) => inForce.set(outlet, memos[NAME] as Allowed | undefined));
    news.on("transactionEnded", ({ outlet }) => inForce.delete(outlet));
    calls.on("NotifyAllowedEnergyTransfer", async (request: V21.NotifyAllowedEnergyTransferRequest) => {
      const outlet = transactions.named(request.transactionId)?.outlet;
      if (outlet === undefined) return rejected("TxNotFound");
      const modes = permitted(outlet, request.allowedEnergyTransfer);
      const answer = modes.length > 0 ? await cars.allowTransfer(outlet, modes) : "IncompatibleEnergyTransfer";
      if (answer !== "Accepted") return rejected("UnsupportedRequest", answer);
      if (transactions.named(request.transactionId)) inForce.set(outlet, request.allowedEnergyTransfer);
      return { status: "Accepted" };
    });
  },
};

function discharges(mode: EnergyTransferMode): boolean {
  return mode.includes("BPT");
}

function rejected(reasonCode: string, additionalInfo?: string): V21.NotifyAllowedEnergyTransferResponse {
  return { status: "Rejected", statusInfo: { reasonCode, additionalInfo } };
}
