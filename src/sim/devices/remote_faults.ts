/** What EVerest's Node-RED flows can do to a simulated power board. */

import { z } from "zod";
import { AcRcd, ConnectorLock, EvseBoardSupport } from "../../contracts/board_support.ts";
import { type Broker, flowTopic, json } from "../../contracts/ports/broker.ts";
import { Powermeter } from "../../contracts/powermeter.ts";
import type { ErrorRaiser } from "../../runtime/errors.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Bay } from "../physics/bay.ts";

/** It keeps the board from clearing the error as it does its own, once the bay shows no cause. */
const SUB_TYPE = "Simulated";

interface Board {
  readonly board_support: Provided<typeof EvseBoardSupport>;
  readonly rcd: Provided<typeof AcRcd>;
  readonly connector_lock: Provided<typeof ConnectorLock>;
  readonly powermeter: Provided<typeof Powermeter>;
}

export function takeRemoteFaults(broker: Broker, outlet: number, board: Board, bay: Bay): void {
  const faults = new Map<string, { type: string; errors: ErrorRaiser }>();
  for (
    const [prefix, contract, namespace, { errors }] of [
      ["", EvseBoardSupport, "evse_board_support/", board.board_support],
      ["ac_rcd_", AcRcd, "ac_rcd/", board.rcd],
      ["lock_", ConnectorLock, "connector_lock/", board.connector_lock],
      ["powermeter/", Powermeter, "generic/", board.powermeter],
    ] as const
  ) {
    for (const type of Object.keys(contract.errors).filter((type) => type.startsWith(namespace))) {
      faults.set(prefix + type.slice(namespace.length), { type, errors: errors as ErrorRaiser });
    }
  }
  const Order = z.object({
    error_type: z.string().refine((name) => faults.has(name), "the board has no such error"),
    raise: z.literal(["true", "false", true, false]).default(false),
  });
  broker.subscribe(flowTopic(broker, outlet, "carsim/error"), json(Order), ({ error_type, raise }) => {
    const { type, errors } = faults.get(error_type)!;
    if (`${raise}` === "false") errors.clear(type, SUB_TYPE);
    else errors.raise({ type, sub_type: SUB_TYPE, severity: "High", message: "It was asked for over MQTT." });
    bay.change(() => {}); // Has the board look at its relays.
  });
}
