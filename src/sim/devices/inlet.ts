import { EvBoardSupport, EvseBoardSupport } from "../../contracts/board_support.ts";
import { defineModule, one } from "../../runtime/module.ts";
import { BayPort } from "../physics/bay.ts";
import { runCarBoard } from "./car_board.ts";

export const SimulatedInlet = defineModule({
  name: "SimulatedInlet",
  summary: "A simulated car's end of the cable, at an outlet whose board is emulated.",
  provides: { ev_board_support: EvBoardSupport },
  /** It only says which outlet that is. */
  requires: { board: one(EvseBoardSupport) },
  ports: { bay: BayPort },
  start: ({ provides, ports }) => runCarBoard(provides.ev_board_support, ports.bay),
});
