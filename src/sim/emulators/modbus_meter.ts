/** Any meter that a model describes: the model, read the other way round. */

import { type Field, PHASES } from "../../drivers/meter_models/model.ts";
import { loadModel, type ModelChoice } from "../../drivers/meter_models/model_files.ts";
import { decodeValue, encodeValue, isFloat } from "../../drivers/meter_models/values.ts";
import type { Bay } from "../physics/bay.ts";
import { modulesNamed, neighbours } from "../site.ts";
import type { Emulator } from "./bench.ts";
import { joinModbus } from "./modbus_bus.ts";

const BOOT_MS = 4000;
const GRID_HZ = 50;
const HIGHEST_EXPONENT = 12;

export const emulate: Emulator = (mount) => {
  const { module: { id, implementationConfig: { main } }, bay, bench, clock } = mount;
  const { fields } = loadModel(main as unknown as ModelChoice, bench.files);
  const isOnDc = bay.fittings.kind === "DC" &&
    modulesNamed(bench.site.plan, "EvseManager").some((outlet) =>
      neighbours(outlet, "powermeter_car_side").includes(id)
    );
  const phaseWh = countPhases(bay);
  const measure = (field: Field): number => isOnDc ? dcValue(field, bay) : acValue(field, bay, phaseWh);
  let awakeAtMs = 0;

  joinModbus(mount, main.powermeter_device_id as number, {
    isAwake: () => clock.now() >= awakeAtMs && !bay.faults.has("dead_meter"),
    read(fn, first, count) {
      const words = new Array<number | undefined>(count).fill(undefined);
      for (const field of fields) {
        const { span, exponent: scale } = field;
        const places = [span, scale].map((place) => place?.fn === fn ? place.address - first : Infinity);
        if (places.every((at) => at >= count || at <= -span.count)) continue;
        const sharing = fields.filter(({ exponent }) => scale && exponent?.address === scale.address);
        const exponent = Math.max(0, ...sharing.map((other) => exponentFor(other, measure(other))));
        const units = measure(field) / field.multiplier / 10 ** exponent;
        // Rounded up, or a register would seem to run back when its exponent grows.
        const contents = [encodeValue(field, scale && !isFloat(field) ? Math.ceil(units) : units), [exponent]];
        places.forEach((at, index) =>
          contents[index].forEach((word, offset) => at + offset in words && (words[at + offset] = word))
        );
      }
      return words;
    },
  });
  return { reboot: () => void (awakeAtMs = clock.now() + BOOT_MS) };
};

/** The least power of ten with which the value fits its register. */
function exponentFor(field: Field, value: number): number {
  for (let exponent = 0;; exponent++) {
    const units = Math.ceil(value / field.multiplier / 10 ** exponent);
    const fits = isFloat(field) || decodeValue(field, encodeValue(field, units)) === units;
    if (fits || exponent === HIGHEST_EXPONENT) return exponent;
  }
}

type Direction = "gridImport" | "gridExport";

/** A bay counts only the sum. This gives each phase its part of every step. */
function countPhases(bay: Bay): (direction: Direction, phase: number) => number {
  const parts = { gridImport: [0, 0, 0], gridExport: [0, 0, 0] };
  let phases = 0;
  const count = (): void => {
    for (const direction of ["gridImport", "gridExport"] as const) {
      const newWh = bay.totalsWh[direction] - parts[direction].reduce((sum, wh) => sum + wh);
      for (let phase = 0; phase < phases; phase++) parts[direction][phase] += Math.max(0, newWh) / phases;
    }
    phases = bay.flow.gridPhases;
  };
  bay.watchForGood(count);
  return (direction, phase) => {
    count();
    return parts[direction][phase];
  };
}

function acValue({ quantity, phase }: Field, bay: Bay, phaseWh: ReturnType<typeof countPhases>): number {
  const { gridPhases, gridCurrentA, gridPowerW } = bay.flow;
  const index = PHASES.indexOf(phase ?? "L1");
  const carries = index < gridPhases;
  switch (quantity) {
    case "energy_Wh_import":
      return phase ? phaseWh("gridImport", index) : bay.totalsWh.gridImport;
    case "energy_Wh_export":
      return phase ? phaseWh("gridExport", index) : bay.totalsWh.gridExport;
    case "power_W":
      return !phase ? gridPowerW : carries ? gridPowerW / gridPhases : 0;
    case "voltage_V":
      return bay.fittings.gridVoltageV;
    case "current_A":
      return carries ? gridCurrentA : 0;
    case "frequency_Hz":
      return GRID_HZ;
    case "reactive_power_VAR":
      return 0;
  }
}

function dcValue({ quantity, phase }: Field, { flow, totalsWh }: Bay): number {
  const values: Partial<Record<Field["quantity"], number>> = {
    energy_Wh_import: totalsWh.carReceived,
    energy_Wh_export: totalsWh.carGave,
    power_W: flow.carPowerW,
    voltage_V: flow.dcVoltageV,
    current_A: flow.dcCurrentA,
  };
  return (phase ?? "L1") === "L1" ? values[quantity] ?? 0 : 0;
}
