import { stdout } from "../../platform/process.ts";
import type { Bill } from "../../sim/csms/csms.ts";
import type { Charge, ChargeBook } from "../station/charge_book.ts";
import { clockTime, kilo, painter, printableLine, protocolName } from "./format.ts";

/** A paragraph for each charge. `bills` are the backend's own, where they can be seen. */
export function printSummary({ charges, archived }: ChargeBook, bills: readonly Bill[] = []): void {
  const paint = painter(stdout);
  if (archived.charges > 0) {
    stdout.line(`\n${archived.charges} earlier charges, of ${kilo(archived.importWh, "Wh")} together, are not listed.`);
  } else if (charges.length === 0) stdout.line("\nNo car was charged.");
  for (const charge of charges) {
    const { outlet: { number, bay, car }, token, start, end = start, protocol, peakW, reason = "nothing" } = charge;
    const talked = protocol && protocol !== "Unknown" ? `, ${protocolName(protocol)}` : "";
    // The battery of a car that is voiced elsewhere is only a stand-in.
    const battery = car?.definition.name === "EvManager"
      ? `, from ${start.soc.toFixed(0)} to ${end.soc.toFixed(0)} %`
      : "";
    const exportedWh = end.exportWh - start.exportWh;
    const bill = bills.findLast(({ transactionId }) => charge.transactionIds.has(String(transactionId)));
    const creditedWh = (bill?.exportStopWh ?? NaN) - (bill?.exportStartWh ?? NaN);
    const rows = {
      "token": token,
      "lasted": `${clockTime(end.atMs - start.atMs, 0)}, ended by ${reason}`,
      "metered": `${kilo(end.importWh - start.importWh, "Wh")}, at up to ${kilo(peakW, "W")}`,
      "given back": exportedWh > 0 && kilo(exportedWh, "Wh"),
      "car received": `${kilo(end.receivedWh - start.receivedWh, "Wh")}${battery}`,
      "car gave": exportedWh > 0 && kilo(end.gaveWh - start.gaveWh, "Wh"),
      "billed": charge.confirmed && billLine(charge, bills),
      "credited": creditedWh > 0 && kilo(creditedWh, "Wh"),
      "cost": bill?.cost && `${bill.cost.amount.toFixed(2)} ${bill.cost.currency}, by the station's tariff`,
    };
    stdout.line(`\n${paint(`Charge at outlet ${number} (${bay.fittings.kind}${talked})`, "bold")}`);
    for (const [name, text] of Object.entries(rows)) {
      if (text) stdout.line(`  ${name.padEnd(13)} ${printableLine(text)}`);
    }
  }
}

function billLine({ transactionIds }: Charge, bills: readonly Bill[]): string {
  const ids = [...transactionIds];
  const billedWh = ids.map((id) => bills.findLast((bill) => String(bill.transactionId) === id))
    .reduce((sum, bill) => sum + (bill?.meterStopWh ?? NaN) - (bill?.meterStartWh ?? NaN), 0);
  const amount = ids.length === 0 || Number.isNaN(billedWh) ? "" : `${kilo(billedWh, "Wh")} `;
  return `${amount}over OCPP, as transaction ${ids.join(" and ") || "(refused)"}`;
}
