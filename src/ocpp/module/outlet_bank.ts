import type { EvseManager } from "../../contracts/evse_manager.ts";
import type { StopReason } from "../../contracts/session.ts";
import { isModuleFailure, type StationError } from "../../runtime/errors.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { OutletControls, OutletDescription } from "../core/equipment.ts";
import type { Core } from "../core/feature.ts";
import type { Problem } from "../core/outlets/outlet_status.ts";
import type { SharedContext } from "./manifest.ts";
import { Outlet } from "./outlet.ts";

/** The backend's rank among those who can switch an outlet off. A lower number overrules it. */
const BACKEND_PRIORITY = 5000;
const NOMINAL_VOLTAGE_V = 230;
const INOPERATIVE = "evse_manager/Inoperative";

/** The station's EvseManagers, by the ids of their outlets, and the errors of the whole station, laid to them. */
export class OutletBank implements OutletControls {
  readonly #all: readonly Outlet[];
  readonly #byId = new Map<number, Outlet>();
  readonly #connectorTypes = new Map<number, string | undefined>();
  /** The active errors of every module, oldest first. */
  readonly #errors = new Map<string, StationError>();
  #core: Core | undefined;

  constructor({ requires, clock, onAnyError }: SharedContext) {
    this.#all = requires.evse_manager.map((evse) => new Outlet(evse, clock));
    // An error and the Inoperative that it causes come one by one, and should make one change of status.
    const showSoon = (): unknown => clock.after(0, () => this.#showErrors());
    onAnyError(
      (error) => this.#errors.set(error.uuid, error) && showSoon() && this.#report(error, false),
      (error) => this.#errors.delete(error.uuid) && showSoon() && this.#report(error, true),
    );
  }

  /** The ids of the outlets. One that does not tell its id is left out, so that the others still charge. */
  async identify(): Promise<number[]> {
    const answers = await Promise.allSettled(this.#all.map(({ evse }) => evse.get_evse()));
    for (const [index, answer] of answers.entries()) {
      if (answer.status === "rejected") continue;
      const [outlet, { id }] = [this.#all[index], answer.value];
      const twin = this.#byId.get(id);
      if (twin !== undefined) {
        const names = [twin, outlet].map(({ evse }) => evse.origin.module_id).join(" and ");
        throw new Error(`${names} both have the id ${id}, so their bills could not be told apart.`);
      }
      this.#byId.set(id, outlet);
      this.#connectorTypes.set(id, answer.value.connectors[0].type);
    }
    return [...this.#byId.keys()];
  }

  /** Lets the outlets charge, now that whatever they do will be recorded. */
  release(core: Core): void {
    this.#core = core;
    this.#showErrors();
    for (const error of this.#errors.values()) this.#report(error, false);
    for (const [id, outlet] of this.#byId) {
      outlet.attach(id, core);
      outlet.evse.external_ready_to_start_charging();
    }
  }

  /** What the outlets tell from now on is kept for the next `release`. */
  hold(): void {
    this.#core = undefined;
    for (const outlet of this.#all) outlet.detach();
  }

  /** The EvseManager of an outlet, once `identify` has resolved. */
  evse(outlet: number): Connection<typeof EvseManager> | undefined {
    return this.#byId.get(outlet)?.evse;
  }

  describe(outlet: number): OutletDescription {
    const evse = this.evse(outlet);
    const known = { connectorType: this.#connectorTypes.get(outlet), evseId: evse?.latest("evse_id") };
    if (evse?.latest("supported_energy_transfer_modes")?.some((mode) => /^(DC|MCS)/.test(mode))) {
      return { ...known, phases: 0 };
    }
    const board = evse?.latest("hw_capabilities");
    const phases = board?.max_phase_count_import;
    return { ...known, phases, maxPowerW: board && board.max_current_A_import * phases! * NOMINAL_VOLTAGE_V };
  }

  stopTransaction(outlet: number, reason: StopReason): void {
    this.evse(outlet)?.stop_transaction({ request: { reason } });
  }

  /** The charge may be just about to begin, and then only a stop takes hold. */
  withdraw(outlet: number, reason: StopReason): void {
    this.evse(outlet)?.withdraw_authorization();
    this.stopTransaction(outlet, reason);
  }

  pause(outlet: number): void {
    this.evse(outlet)?.pause_charging();
  }

  resume(outlet: number): void {
    this.evse(outlet)?.resume_charging();
  }

  /** To be operative is to have no objection: a key switch or a technician may still hold the outlet off. */
  setOperative(outlet: number, operative: boolean): void {
    const enable_state = operative ? "Unassigned" : "Disable";
    const cmd_source = { enable_source: "CSMS", enable_state, enable_priority: BACKEND_PRIORITY } as const;
    this.evse(outlet)?.enable_disable({ connector_id: 0, cmd_source });
  }

  /** An EvseManager answers false if it has no lock. */
  async unlock(outlet: number): Promise<true | undefined> {
    return await this.evse(outlet)?.force_unlock({ connector_id: 1 }) || undefined;
  }

  /** An error is laid to the place that its module is mapped to. An EvseManager needs no mapping. */
  #report({ type, sub_type: subType, message, origin: { mapping, module_id } }: StationError, cleared: boolean): void {
    const own = [...this.#byId].find(([, { evse }]) => evse.origin.module_id === module_id)?.[0];
    const place = mapping !== undefined && this.#byId.has(mapping.evse)
      ? { outlet: mapping.evse, connector: mapping.connector }
      : { outlet: own ?? 0 };
    this.#core?.news.tell("error", { problem: { type, subType, message }, ...place, cleared });
  }

  #showErrors(): void {
    const outlets = this.#core?.outlets;
    if (outlets === undefined) return;
    const errors = [...this.#errors.values()];
    const claimed = new Set<StationError>();
    for (const [id, { evse }] of this.#byId) {
      const own = errors.filter(({ origin }) => origin.module_id === evse.origin.module_id);
      const stopper = own.find(isModuleFailure) ?? own.find(({ type }) => type === INOPERATIVE);
      const mapped = errors.filter((error) => own.includes(error) || error.origin.mapping?.evse === id);
      // Inoperative names the error behind it, whose module may have no mapping.
      const cause = stopper && [...mapped, ...errors].find(({ type }) => stopper.message.startsWith(type));
      const shown = stopper === undefined ? mapped.at(-1) : cause ?? stopper;
      for (const error of cause === undefined ? mapped : [...mapped, cause]) claimed.add(error);
      outlets.update(id, { faulted: stopper !== undefined, problem: shown && problemOf(shown) });
    }
    const general = errors.findLast((error) => !claimed.has(error));
    outlets.update(0, { problem: general && problemOf(general) });
  }
}

function problemOf({ type, sub_type, message, vendor_id }: StationError): Problem {
  return { type: type === INOPERATIVE ? message : type, subType: sub_type, message, vendorId: vendor_id };
}
