/**
 * The keys that 1.6 has no name for. A key's section is its component in the device model, and its name is libocpp's
 * for the variable. In a version that does not declare them their defaults hold, which ask for what 1.6 does.
 */

import { z } from "zod";
import { defineKeys, readOnly, splitList, writable } from "./key.ts";
import { count, measurands } from "./keys.ts";

/** What can begin or end a transaction. */
export const TransactionPoint = z.enum([
  "ParkingBayOccupancy",
  "EVConnected",
  "Authorized",
  "DataSigned",
  "PowerPathClosed",
  "EnergyTransfer",
]);
export type TransactionPoint = z.infer<typeof TransactionPoint>;

function points(allowed: z.ZodType<TransactionPoint, string>, byDefault: string): z.ZodType<TransactionPoint[]> {
  return z.string().default(byDefault).transform(splitList).pipe(z.array(allowed).min(1));
}

export const CONTROLLER_KEYS = {
  ...defineKeys("TxCtrlr", {
    TxStartPoint: writable(points(TransactionPoint, "PowerPathClosed")),
    TxStopPoint: writable(points(TransactionPoint.exclude(["DataSigned"]), "EVConnected,Authorized")),
    TxBeforeAcceptedEnabled: writable(z.boolean().default(false)),
  }),
  ...defineKeys("SampledDataCtrlr", {
    SampledDataCtrlrEnabled: writable(z.boolean().default(true)),
    SampledDataSignReadings: writable(z.boolean().default(true)),
    SampledDataTxStartedMeasurands: writable(measurands("Energy.Active.Import.Register")),
    // Without a value, the readings for the end are taken along with those that are sent.
    SampledDataTxEndedInterval: writable(count.optional()),
  }),
  ...defineKeys("AlignedDataCtrlr", {
    AlignedDataCtrlrEnabled: writable(z.boolean().default(true)),
    AlignedDataSendDuringIdle: writable(z.boolean().default(false)),
    AlignedDataSignReadings: writable(z.boolean().default(false)),
    AlignedDataTxEndedInterval: writable(count.optional()),
  }),
  ...defineKeys("AuthCtrlr", {
    AuthCtrlrEnabled: writable(z.boolean().default(true)),
    DisableRemoteAuthorization: writable(z.boolean().default(false)),
    MasterPassGroupId: writable(z.string().max(36).optional()),
  }),
  ...defineKeys("AuthCacheCtrlr", {
    AuthCacheLifeTime: writable(count.optional()),
    AuthCacheDisablePostAuthorize: writable(z.boolean().default(false)),
  }),
  ...defineKeys("LocalAuthListCtrlr", {
    LocalAuthListCtrlrEntries: readOnly(count.default(0)),
    LocalAuthListCtrlrDisablePostAuthorize: writable(z.boolean().default(false)),
  }),
  ...defineKeys("ReservationCtrlr", { ReservationCtrlrEnabled: writable(z.boolean().default(true)) }),
  ...defineKeys("OCPPCommCtrlr", { OfflineThreshold: writable(count.default(0)) }),
};
