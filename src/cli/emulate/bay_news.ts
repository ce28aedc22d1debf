import { stdout } from "../../platform/process.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { SimulatedOutlet } from "../../sim/site.ts";
import { clockTime, kilo } from "../output/format.ts";

/** Prints what physically happens at an outlet. */
export function tellOfBay({ number, bay }: SimulatedOutlet, time: TimeSource): void {
  const look = (): string[] => {
    const { plugged, charger: { pilot, relaysClosed, locked }, flow } = bay;
    return [
      plugged ? "Car plugged in" : "Car unplugged",
      `Pilot at ${typeof pilot === "number" ? `${pilot} %` : pilot}`,
      locked ? "Lock closed" : "Lock open",
      relaysClosed ? "Relays closed" : "Relays open",
      flow.carPowerW === 0 ? "No power flows" : "Power flows",
    ];
  };
  let told = look();
  bay.watchForGood(() => {
    const before = told;
    told = look();
    for (const news of told.filter((item, index) => item !== before[index])) {
      const received = news.startsWith("No power")
        ? `; the car has received ${kilo(bay.totalsWh.carReceived, "Wh")}`
        : "";
      stdout.line(`${clockTime(time.now())}  outlet ${number}  ${news}${received}`);
    }
  });
}
