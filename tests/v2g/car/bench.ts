import { Iso15118Ev } from "../../../src/contracts/car.ts";
import type { EnergyTransferMode } from "../../../src/contracts/iso15118.ts";
import { EvV2G } from "../../../src/v2g/car/ev_v2g.ts";
import { fromPhysical } from "../../../src/v2g/physical_value.ts";
import { Rig } from "../../support/rig.ts";
import { v2gPorts } from "../../support/v2g_ports.ts";
import { StandInCharger } from "./stand_in_charger.ts";

export type Bench = Awaited<ReturnType<typeof bench>>;

/** The car, with a 400 V battery that wants 100 A, plugged into a stand-in charger. */
export async function bench(kind: "din" | "dc" | "ac" = "dc", config: Record<string, unknown> = {}) {
  const rig = new Rig();
  const charger = new StandInCharger(rig, kind === "din" ? "din" : "iso2");
  rig.ports.push(...v2gPorts());
  rig.add("car", EvV2G, { config: { supported_DIN70121: true, supported_ISO15118_2: true, ...config } });
  await rig.start();
  const car = rig.connect("car.ev", Iso15118Ev);
  car.set_dc_params({ EvParameters: { target_voltage: 400, target_current: 100, max_voltage_limit: 450 } });
  const seen = <T>(variable: string) => rig.seen<T>(`car.ev.${variable}`);
  const raised = (type: string) => rig.errors.filter((error) => error.type === type && error.state === "Active");
  let finishedBefore = 0;

  const start = (EnergyTransferMode: EnergyTransferMode = kind === "ac" ? "AC_three_phase_core" : "DC_extended") => {
    finishedBefore = seen("v2g_session_finished").length;
    const wish = { EnergyTransferMode, SelectedPaymentOption: {}, DepartureTime: 86_400, EAmount: 20_000 };
    return rig.time.resolve(car.start_charging(wish));
  };
  /** Until the charger has heard `name` that many more times. */
  const reach = (name: string, count = 1) => {
    let next = charger.heard.length;
    return rig.until(() => {
      while (next < charger.heard.length) if (charger.heard[next++].name === name) count--;
      return count <= 0;
    }, 1_000_000);
  };
  const end = (limitMs = 1_000_000) => rig.until(() => seen("v2g_session_finished").length > finishedBefore, limitMs);
  const loop = kind === "ac" ? "ChargingStatusReq" : "CurrentDemandReq";

  return {
    rig,
    charger,
    car,
    seen,
    start,
    reach,
    end,
    loop,
    charge: async (mode?: EnergyTransferMode) => {
      await start(mode);
      await reach(loop, 3);
    },
    stop: async () => {
      car.stop_charging();
      await end();
    },
    when: (variable: string) => rig.traffic.filter(({ name }) => name === `car.ev.${variable}`).map(({ atMs }) => atMs),
    askedA: () => fromPhysical(charger.last("CurrentDemandReq").EVTargetCurrent),
    violations: () => raised("generic/VendorError").map(({ message }) => message.match(/"(.+?)"/)![1]),
    faults: () => raised("generic/CommunicationFault").map(({ message }) => message.replace(/^.*? failed: /, "")),
  };
}
