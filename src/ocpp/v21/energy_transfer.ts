/** Q01, Q02: the backend says whether a driver's car may discharge. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { EnergyTransferMode } from "../../contracts/iso15118.ts";
import type { Transaction } from "../core/billing/transaction.ts";
import type { Feature, FeatureHost } from "../core/feature.ts";
import { transferName } from "../v2/smart_charging/needs.ts";
import { rejected } from "../v2/status_info.ts";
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
    /**
     * Without the backend's word, a car may only charge. Resolves to why the outlet cannot keep to it, if it cannot.
     */
    const allow = async (outlet: number, allowed: Allowed | undefined): Promise<string | undefined> => {
      const modes = EnergyTransferMode.options.filter((mode) =>
        (config.get(V2X_KEYS.V2XChargingCtrlrEnabled) || !discharges(mode)) &&
        (allowed?.includes(transferName(mode)) ?? !discharges(mode))
      );
      const answer = modes.length > 0 ? await cars.allowTransfer(outlet, modes) : "IncompatibleEnergyTransfer";
      return answer === "Accepted" ? undefined : answer;
    };
    const narrow = ({ outlet, token, key }: Transaction): void =>
      token && spawn(async () => {
        const obstacle = await allow(outlet, inForce.getOrInsert(outlet, granted.of(token)));
        // A car that does not talk can only charge.
        if (obstacle === undefined || obstacle === "NoHlc" || transactions.at(outlet)?.key !== key) return;
        host.sessions.stop(outlet, "ReqEnergyTransferRejected");
      });
    config.onChange(V2X_KEYS.V2XChargingCtrlrEnabled, () => transactions.all.forEach(narrow));
    transactions.accompany({ name: NAME, memo: ({ outlet }) => inForce.get(outlet) });
    news.on("transactionStarted", narrow);
    news.on("transactionAuthorized", narrow);
    news.on("transactionResumed", ({ outlet }, memos) => inForce.set(outlet, memos[NAME] as Allowed | undefined));
    news.on("transactionEnded", ({ outlet }) => inForce.delete(outlet));
    calls.on("NotifyAllowedEnergyTransfer", async (request: V21.NotifyAllowedEnergyTransferRequest) => {
      const outlet = transactions.named(request.transactionId)?.outlet;
      if (outlet === undefined) return rejected("TxNotFound");
      const obstacle = await allow(outlet, request.allowedEnergyTransfer);
      if (obstacle !== undefined) return rejected("UnsupportedRequest", obstacle);
      if (transactions.named(request.transactionId)) inForce.set(outlet, request.allowedEnergyTransfer);
      transactions.checkpointAll(); // No power cut gives back a right that has been withdrawn.
      return { status: "Accepted" };
    });
  },
};

function discharges(mode: EnergyTransferMode): boolean {
  return mode.includes("BPT");
}
