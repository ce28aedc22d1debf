import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import type { Core } from "../../core/feature.ts";
import type { SmartCharging } from "../../core/smart_charging/smart_charging.ts";
import { wholeSeconds } from "../../core/smart_charging/timeline.ts";
import { reportEvent } from "../events.ts";

/** Tells the backend from now on when a transaction enters another operation mode. Each begins as ChargingOnly. */
export function reportOperationModes(core: Core, charging: SmartCharging): void {
  const { transactions, clock, news } = core;
  const told = new Map<number, string>();
  let nextStep: Timer | undefined;
  const look = (): void => {
    const { nowMs } = charging;
    let nextS = Infinity;
    for (const transaction of transactions.all) {
      const { value, untilS } = charging.boundsAt(transaction.outlet).bounds(wholeSeconds(nowMs));
      const operationMode = (value.find(({ mode }) => mode)?.mode ?? "ChargingOnly") as V21.OperationModeEnumType;
      nextS = Math.min(nextS, untilS);
      if (operationMode === (told.get(transaction.outlet) ?? "ChargingOnly")) continue;
      told.set(transaction.outlet, operationMode);
      reportEvent(core, transaction, { triggerReason: "OperationModeChanged", operationMode });
    }
    nextStep?.cancel();
    if (nextS < Infinity) nextStep = clock.after(nextS * 1000 - nowMs, look);
  };
  transactions.accompany({ name: "operation_mode", memo: ({ outlet }) => told.get(outlet) });
  news.on("transactionResumed", ({ outlet }, { operation_mode: mode }) => mode && told.set(outlet, String(mode)));
  news.on("transactionEnded", ({ outlet }) => told.delete(outlet));
  charging.onChange(look);
}
