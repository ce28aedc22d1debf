import { PROTOCOL_VIOLATION } from "../../contracts/car.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { StationError } from "../../runtime/errors.ts";
import { type Bay, LINK_FAULTS } from "../physics/bay.ts";
import type { Site } from "../site.ts";

/** Where the simulated cars find that the charger breaks a protocol. A car on a faulty link is no judge of that. */
export class CarComplaints implements Observer {
  readonly messages: string[] = [];
  /** The bays whose link has had a fault since their last car came. */
  readonly #troubled = new Set<Bay | undefined>();

  constructor(private readonly site: Site) {
    for (const { bay } of site.outlets) {
      let wasPlugged = false;
      bay.watchForGood(() => {
        if (bay.faults.size > 0 && LINK_FAULTS.some((fault) => bay.faults.has(fault))) this.#troubled.add(bay);
        else if (bay.plugged && !wasPlugged) this.#troubled.delete(bay);
        wasPlugged = bay.plugged;
      });
    }
  }

  error({ sub_type, state, message, origin }: StationError): void {
    if (sub_type !== PROTOCOL_VIOLATION || state !== "Active") return;
    if (!this.#troubled.has(this.site.findBay(origin.module_id))) this.messages.push(message);
  }
}
