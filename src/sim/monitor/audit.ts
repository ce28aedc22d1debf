/** Invariant 5: what a car received is what was metered, and what the backend has. */

import type { Bill } from "../csms/csms.ts";
import { neighbours, type SimulatedOutlet } from "../site.ts";
import type { Transaction } from "./account.ts";

/** Registers go to the backend in whole watt-hours. */
const BILL_TOLERANCE_WH = 1.01;

/**
 * All that does not add up since the bay's totals stood at `sinceWh`. `bills` are given if the outlet has a backend
 * whose books can be seen.
 */
export function* auditOutlet(
  { bay, manager }: SimulatedOutlet,
  transactions: readonly Transaction[],
  bills: readonly Bill[] | undefined,
  sinceWh: { readonly carReceived: number; readonly gridExport: number } = { carReceived: 0, gridExport: 0 },
  startsWithEnergy: boolean = false,
): Generator<string> {
  const givenWh = bay.totalsWh.carReceived - sinceWh.carReceived - sum(transactions, ({ receivedWh }) => receivedWh);
  const takenWh = bay.totalsWh.gridExport - sinceWh.gridExport - sum(transactions, ({ fedWh }) => fedWh);
  if (givenWh > BILL_TOLERANCE_WH) yield `${givenWh.toFixed(0)} Wh were given outside any finished transaction`;
  if (takenWh > BILL_TOLERANCE_WH) yield `${takenWh.toFixed(0)} Wh were taken outside any finished transaction`;
  const isMetered = neighbours(manager, "powermeter_car_side", "powermeter_grid_side").length > 0;
  for (const { receivedWh, fedWh, metered, unseenWh } of isMetered ? transactions : []) {
    if (metered && metered.importWh < receivedWh - unseenWh - BILL_TOLERANCE_WH) {
      yield `the car received ${receivedWh.toFixed(0)} Wh, and ${metered.importWh.toFixed(0)} Wh were metered`;
    }
    if (metered && metered.exportWh < fedWh - unseenWh - BILL_TOLERANCE_WH) {
      yield `the grid received ${fedWh.toFixed(0)} Wh, and ${metered.exportWh.toFixed(0)} Wh were metered`;
    }
  }
  if (bills === undefined) return;
  const billable = transactions.filter((transaction) => !(startsWithEnergy && isBelowRegister(transaction)));
  if (billable.every(({ metered }) => metered)) yield* compareEach(billable, bills);
  else yield* compareSums(billable, bills, isMetered);
  yield* compareExport(billable, bills);
}

/** Only where the backend has been told the export register, which takes a setting of OCPP's. */
function* compareExport(transactions: readonly Transaction[], bills: readonly Bill[]): Generator<string> {
  const meteredWh = sum(transactions, ({ metered }) => metered?.exportWh ?? NaN);
  const creditedWh = sum(bills, ({ exportStartWh = NaN, exportStopWh = NaN }) => exportStopWh - exportStartWh);
  if (Math.abs(creditedWh - meteredWh) > BILL_TOLERANCE_WH * Math.max(transactions.length, bills.length)) {
    yield `${meteredWh.toFixed(0)} Wh of export were metered, and the backend has ${creditedWh} Wh`;
  }
}

function* compareEach(transactions: readonly Transaction[], bills: readonly Bill[]): Generator<string> {
  const charges = transactions.map(({ startWh, metered }) => ({ startWh, meteredWh: metered!.importWh }));
  for (const [index, billedWh] of billedFor(charges, bills).entries()) {
    const { meteredWh } = charges[index];
    const rightWh = [meteredWh, meteredWh + lateWhOf(transactions[index])];
    if (rightWh.some((amountWh) => Math.abs(billedWh - amountWh) <= BILL_TOLERANCE_WH)) continue;
    yield `${meteredWh.toFixed(0)} Wh were metered, and the backend has ${
      isNaN(billedWh) ? "no bill" : `${billedWh} Wh`
    }`;
  }
}

/** A transaction that was cut off has no last reading, and no bill if nothing had flowed. Physics bounds its bill. */
function* compareSums(
  transactions: readonly Transaction[],
  bills: readonly Bill[],
  isMetered: boolean,
): Generator<string> {
  const toleranceWh = BILL_TOLERANCE_WH * Math.max(transactions.length, bills.length);
  const leastWh = sum(
    transactions,
    (it) => it.metered?.importWh ?? (isMetered ? Math.max(0, it.receivedWh - it.unseenWh) : 0),
  );
  const mostWh = sum(transactions, (it) => Math.max(it.metered?.importWh ?? 0, it.drawnWh));
  const billedWh = sum(bills, ({ meterStartWh, meterStopWh = NaN }) => meterStopWh - meterStartWh);
  if (isNaN(billedWh)) yield "the backend has a transaction that never ends";
  else if (billedWh < leastWh - toleranceWh) {
    yield `${leastWh.toFixed(0)} Wh were given, and the backend has only ${billedWh} Wh`;
  } else if (billedWh > mostWh + toleranceWh) {
    yield `${mostWh.toFixed(0)} Wh were drawn, and the backend has all of ${billedWh} Wh`;
  }
}

/** A precharge alone can take so little that the register, in whole watt-hours, has nothing to bill. */
function isBelowRegister({ startWh, metered, receivedWh, fedWh, unseenWh }: Transaction): boolean {
  return metered !== undefined && receivedWh < 1 && fedWh === 0 && unseenWh === 0 &&
    Math.round(startWh + metered.importWh) === Math.round(startWh);
}

function lateWhOf({ isCaughtUp, unseenWh }: Transaction): number {
  return isCaughtUp ? unseenWh : 0;
}

function sum<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}

/**
 * What the last of `bills` come to for each charge. From OCPP 2.0.1 on, a charge can have several, and a bill no
 * charge.
 */
function billedFor(
  charges: readonly { readonly startWh: number; readonly meteredWh: number }[],
  bills: readonly Bill[],
): number[] {
  const amountsWh = bills.map(({ meterStartWh, meterStopWh = NaN }) => meterStopWh - meterStartWh);
  const resumptions = bills.map((bill) => bill.resumptions ?? 0);
  const canSplit = typeof bills.at(-1)?.transactionId === "string";
  return charges.toReversed().map(({ startWh, meteredWh }, index, latestFirst) => {
    let billedWh = amountsWh.pop() ?? NaN;
    while (canSplit && billedWh < meteredWh - BILL_TOLERANCE_WH && amountsWh.length > 0) billedWh += amountsWh.pop()!;
    // A first bill as small as the rounding is not missed in the sum. Its register tells whose it is.
    while (canSplit && amountsWh.length > 0) {
      const [earlier, later] = bills.slice(amountsWh.length - 1);
      const isOwn = earlier.meterStartWh >= Math.round(startWh) && later?.meterStartWh > Math.round(startWh);
      if (!(isOwn && billedWh + amountsWh.at(-1)! <= meteredWh + BILL_TOLERANCE_WH)) break;
      billedWh += amountsWh.pop()!;
    }
    // The rest of a transaction that has been resumed is for the charge before the restart, which may have taken
    // nothing.
    const earlierWh = latestFirst[index + 1]?.meteredWh ?? Infinity;
    const hasRest = billedWh > meteredWh + BILL_TOLERANCE_WH ||
      (earlierWh <= BILL_TOLERANCE_WH && billedWh >= meteredWh - BILL_TOLERANCE_WH);
    if (!(hasRest && resumptions[amountsWh.length]-- > 0)) return billedWh;
    amountsWh.push(billedWh - meteredWh);
    return meteredWh;
  }).reverse();
}
