/** A hardware config has no cars, so a simulation parks one at each of its outlets. */

import { planModule } from "../../runtime/config/plan.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { SimulatedInlet } from "../../sim/devices/inlet.ts";
import { isEmulated } from "../../sim/emulators/table.ts";
import { modulesNamed, neighbours, talksToCars } from "../../sim/site.ts";
import { loadModule } from "../catalogue.ts";
import type { Plan } from "./config.ts";
import { freeId, to } from "./refit.ts";

const DC_CAR = { dc_target_voltage: 380, dc_target_current: 100, dc_max_voltage_limit: 450 };

export async function withCarsAtRealBoards(plan: Plan): Promise<Plan> {
  for (const outlet of modulesNamed(plan, "EvseManager")) {
    const board = plan.find(({ id }) => id === neighbours(outlet, "bsp")[0])!;
    if (isEmulated(board)) plan = [...plan, ...await carAt(outlet, plan)];
  }
  return plan;
}

async function carAt(outlet: PlannedModule, plan: Plan): Promise<PlannedModule[]> {
  const { connector_id, charge_mode } = outlet.config;
  const id = (part: string): string => freeId(plan, `car_${connector_id}${part}`);
  const inlet = planModule(id("_inlet"), SimulatedInlet, { connections: { board: outlet.connections.bsp } });
  const [slac, v2g]: PlannedModule[] = !talksToCars(outlet) ? [] : [
    planModule(id("_slac"), await loadModule("EvSlac")),
    planModule(id("_v2g"), await loadModule("EvV2G"), {
      config: { device: "auto", supported_ISO15118_2: true, supported_DIN70121: true },
    }),
  ];
  const car = planModule(id(""), await loadModule("EvManager"), {
    config: { connector_id, auto_enable: true, ...charge_mode === "DC" && DC_CAR },
    connections: {
      ev_board_support: to(inlet.id, "ev_board_support"),
      slac: slac ? to(slac.id, "main") : [],
      ev: v2g ? to(v2g.id, "ev") : [],
    },
  });
  return [inlet, ...slac ? [slac, v2g] : [], car];
}
