/** The energy transfer modes that cars are offered: what the hardware can do, within what a backend allows. */

import type { EnergyTransferMode } from "../../contracts/iso15118.ts";
import type { OutletContext } from "../manifest.ts";
import { serviceOf } from "../outlet/conditions.ts";
import { type CarLink, transferModes } from "./car_link.ts";
import type { OutletHandle } from "./outlet_handle.ts";

type Verdict = "Accepted" | "NoHlc" | "IncompatibleEnergyTransfer" | "ServiceRenegotiationFailed";

export class ModeOffer {
  #allowed: readonly EnergyTransferMode[] | undefined;
  #possible = "";
  #offered = "";

  constructor(
    private readonly context: OutletContext,
    private readonly outlet: OutletHandle,
    private readonly car: CarLink | undefined,
  ) {
    const { bsp, powersupply_DC } = context.requires;
    bsp.on("capabilities", () => this.#offer());
    powersupply_DC?.on("capabilities", () => this.#offer());
    car?.hlc.on("supported_app_protocols_secc", () => this.#offer());
  }

  /** It holds until the end of the present session, or else of the next. */
  allow(allowed: readonly EnergyTransferMode[]): Verdict {
    const { car, outlet } = this;
    if (car === undefined) return "NoHlc";
    if (this.#usable(allowed).length === 0) return "IncompatibleEnergyTransfer";
    this.#allowed = allowed;
    this.#offer();
    // Only ISO 15118-20 can change the mode of a conversation that is under way.
    const isFixed = outlet.state.conversation.status === "active" && serviceOf(outlet.state) === undefined;
    const inUse = isFixed && car.hlc.latest("requested_energy_transfer_mode");
    return inUse && !this.#usable(allowed).includes(inUse) ? "ServiceRenegotiationFailed" : "Accepted";
  }

  allowAll(): void {
    this.#allowed = undefined;
    this.#offer();
  }

  #usable(allowed: readonly EnergyTransferMode[] | undefined): EnergyTransferMode[] {
    return transferModes(this.context).filter((mode) =>
      !allowed || allowed.includes(mode) || (mode === "DC_extended" && allowed.includes("DC"))
    );
  }

  #offer(): void {
    const { provides, requires } = this.context;
    if (requires.bsp.latest("capabilities") === undefined) return;
    const usable = this.#usable(this.#allowed);
    const modes = usable.length > 0 ? usable : this.#usable(undefined);
    // A backend chooses from what the outlet can do, so that list is never narrowed.
    const possible = this.#usable(undefined);
    if (possible.join() !== this.#possible) provides.evse.publish("supported_energy_transfer_modes", possible);
    this.#possible = possible.join();
    if (modes.join() === this.#offered) return;
    this.#offered = modes.join();
    this.car?.hlc.update_energy_transfer_modes({ supported_energy_transfer_modes: modes });
    // A car that is slow to select anew must not go on discharging meanwhile.
    this.outlet.tell("control", { exportBarred: !modes.some((mode) => mode.endsWith("_BPT")) });
  }
}
