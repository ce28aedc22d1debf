import { z } from "zod";
import { AcRcd, ConnectorLock, EvBoardSupport, EvseBoardSupport } from "../../contracts/board_support.ts";
import { BrokerPort } from "../../contracts/ports/broker.ts";
import { Powermeter } from "../../contracts/powermeter.ts";
import { type ContextOf, defineManifest, defineModule } from "../../runtime/module.ts";
import { rounded } from "../../runtime/numbers.ts";
import { BayPort } from "../physics/bay.ts";
import { runCarBoard } from "./car_board.ts";
import { type Measurement, runMeter, SIGNING_SETTINGS } from "./meter.ts";
import { PowerBoard } from "./power_board.ts";
import { runLock, runRcd } from "./protection.ts";
import { takeRemoteFaults } from "./remote_faults.ts";
import { showReadings } from "./remote_readings.ts";

const GRID_FREQUENCY = { L1: 50 };

const manifest = defineManifest({
  name: "YetiSimulator",
  summary: "A simulated power board, with its meter, lock and residual current device, and a test car's board.",
  config: z.object({
    connector_id: z.int().describe("The number of the outlet that it serves."),
    reset_powermeter_on_session_start: z.boolean().default(true).describe("The meter starts at zero for each car."),
    max_current_A: z.number().positive().optional()
      .describe("The board's rating per phase. If left out: 32 A on AC, and on DC more than any supply takes."),
    ...SIGNING_SETTINGS,
  }),
  provides: {
    powermeter: Powermeter,
    board_support: EvseBoardSupport,
    ev_board_support: EvBoardSupport,
    rcd: AcRcd,
    connector_lock: ConnectorLock,
  },
  ports: { bay: BayPort, broker: BrokerPort },
});

export const YetiSimulator = defineModule({
  ...manifest,
  start(context) {
    const { config, provides, ports: { bay, broker }, clock } = context;
    runGridMeter(context); // First, so that a reset of the meter is known before the plug-in is.
    const isTripped = runRcd(provides.rcd, provides.board_support, bay);
    const ratedA = config.max_current_A ?? (bay.fittings.kind === "AC" ? 32 : 2000);
    new PowerBoard(provides.board_support, bay, clock, ratedA, isTripped);
    runLock(provides.connector_lock, bay);
    runCarBoard(provides.ev_board_support, bay);
    if (broker === undefined) return;
    takeRemoteFaults(broker, config.connector_id, provides, bay);
    showReadings(broker, provides.board_support, bay, clock);
  },
});

function runGridMeter({ config, provides, ports: { bay }, clock }: ContextOf<typeof manifest>): void {
  const volts = bay.fittings.gridVoltageV;
  const voltage_V = { L1: volts, L2: volts, L3: volts };
  const read = runMeter(provides.powermeter, bay, clock, config.sign_transactions, (): Measurement => {
    const { flow: { gridCurrentA, gridPhases, gridPowerW }, totalsWh, meterZeroWh: zeroWh } = bay;
    const amps = rounded(gridCurrentA);
    return {
      energy_Wh_import: { total: rounded(totalsWh.gridImport - zeroWh.gridImport) },
      energy_Wh_export: { total: rounded(totalsWh.gridExport - zeroWh.gridExport) },
      power_W: { total: rounded(gridPowerW, 1) },
      voltage_V,
      current_A: { L1: amps, L2: gridPhases > 1 ? amps : 0, L3: gridPhases > 2 ? amps : 0 },
      frequency_Hz: GRID_FREQUENCY,
    };
  });

  if (!config.reset_powermeter_on_session_start) return;
  let plugged = false;
  bay.watch(() => {
    if (plugged === bay.carDetected) return;
    plugged = bay.carDetected;
    if (plugged) bay.meterZeroWh = { ...bay.totalsWh };
    read();
  });
}
