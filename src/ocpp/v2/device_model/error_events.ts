/** The errors of modules, as hard-wired notifications. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { ErrorReport, Problem } from "../../core/outlets/outlet_status.ts";
import { CONNECTOR_ID } from "../status.ts";
import { type Address, idOf } from "./names.ts";

export type EventDraft = Omit<V2.EventDataType, "eventId" | "timestamp">;

const MAX_CHARACTERS = { techCode: 50, techInfo: 500 };
const LOCK_FAILURE = /^(\w+\/)?\w*ConnectorLock\w*/;

/**
 * An error is the `Problem` of the station, an EVSE, a connector or its lock, which lasts until its last error ends.
 */
export class ErrorEvents {
  /** The types of the errors that stand, by the variable that shows them. */
  readonly #standing = new Map<string, string[]>();

  of({ problem, outlet, connector, cleared }: ErrorReport): EventDraft[] {
    if (outlet === 0) return [this.#event({ name: "ChargingStation" }, problem, cleared)];
    if (LOCK_FAILURE.test(problem.type)) return this.#ofLock(outlet, problem, cleared);
    const component = { name: connector ? "Connector" : "EVSE", evse: { id: outlet, connectorId: connector } };
    // An outlet names the error that has stopped it, which places a lock whose module has no mapping.
    const cause = problem.type === "evse_manager/Inoperative" && LOCK_FAILURE.exec(problem.message ?? "")?.[0];
    return [this.#event(component, problem, cleared), ...(cause ? this.#ofLock(outlet, { type: cause }, cleared) : [])];
  }

  /** G05.FR.02. It is told once, though both the lock and its outlet may report it. */
  #ofLock(outlet: number, problem: Problem, cleared: boolean): EventDraft[] {
    const component = { name: "ConnectorPlugRetentionLock", evse: { id: outlet, connectorId: CONNECTOR_ID } };
    const stands = this.#standingAt(problemOf(component)).includes(problem.type);
    return stands === cleared ? [this.#event(component, problem, cleared)] : [];
  }

  #event(component: V2.ComponentType, problem: Problem, cleared: boolean): EventDraft {
    const address = problemOf(component);
    const standing = this.#standingAt(address);
    if (!cleared) standing.push(problem.type);
    else if (standing.includes(problem.type)) standing.splice(standing.indexOf(problem.type), 1);
    return {
      trigger: "Alerting",
      eventNotificationType: "HardWiredNotification",
      ...address,
      actualValue: String(standing.length > 0),
      cleared,
      ...detailsOf(problem),
    };
  }

  #standingAt(address: Address): string[] {
    return this.#standing.getOrInsert(idOf(address), []);
  }
}

function problemOf(component: V2.ComponentType): Address {
  return { component, variable: { name: "Problem" } };
}

/** An error of the MREC's has its code, as in CX002. */
function detailsOf({ type, subType, message }: Problem): Pick<EventDraft, "techCode" | "techInfo"> {
  const name = subType ? `${type}/${subType}` : type;
  const mrec = /\bMREC(\d+)/.exec(name)?.[1];
  return {
    techCode: mrec ? `CX${mrec.padStart(3, "0")}` : name.slice(0, MAX_CHARACTERS.techCode).toWellFormed(),
    techInfo: (message ? `${name}: ${message}` : name).slice(0, MAX_CHARACTERS.techInfo).toWellFormed(),
  };
}
