/** What EVerest's Node-RED flows show of a simulated power board. */

import type { EvseBoardSupport } from "../../contracts/board_support.ts";
import type { Broker } from "../../contracts/ports/broker.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import { rounded } from "../../runtime/numbers.ts";
import type { Bay } from "../physics/bay.ts";
import { READING_INTERVAL_MS } from "./meter.ts";

const AT_REST = { evse_temperature_C: 25, fan_rpm: 0, supply_voltage_12V: 12, supply_voltage_minus_12V: -12 };
const VERSIONS = {
  hw_revision: 0,
  hw_type: 0,
  protocol_version_major: 0,
  protocol_version_minor: 1,
  sw_version_string: "simulation",
};

export function showReadings(broker: Broker, board: Provided<typeof EvseBoardSupport>, bay: Bay, clock: Clock): void {
  // The flows' debug page names no outlet, so it gets the first.
  const showsDebug = broker.claim("/external") === board.origin.module_id;
  const show = (topic: string, value: unknown): void =>
    broker.publish(`${broker.prefixes.external}/external/${topic}`, JSON.stringify(value));
  clock.every(READING_INTERVAL_MS, () => {
    board.publish("telemetry", { ...AT_REST, relais_on: bay.charger.relaysClosed });
    if (!showsDebug) return;
    const time_stamp = Math.floor(clock.wallTime() / 1000);
    show("keepalive_json", { ...VERSIONS, time_stamp });
    show("powermeter/vrmsL1", bay.fittings.gridVoltageV);
    show("powermeter_json", { time_stamp, ...meterPage(bay) });
  });
}

function meterPage({ fittings: { gridVoltageV }, flow: { gridCurrentA, gridPhases }, totalsWh }: Bay): object {
  const phases = [1, 2, 3].flatMap((phase) => {
    const amps = phase <= gridPhases ? gridCurrentA : 0;
    return Object.entries({ watt: amps * gridVoltageV, vrms: gridVoltageV, irms: amps })
      .map(([quantity, value]) => [`${quantity}L${phase}`, rounded(value)]);
  });
  return {
    total_importWattHr: rounded(totalsWh.gridImport),
    total_exportWattHr: rounded(totalsWh.gridExport),
    ...Object.fromEntries(phases),
  };
}
