/** Holds a simulated station to the five invariants of docs/architecture.md. It shares no logic with the outlet. */

import type { TimeSource } from "../../runtime/clock.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin, StationError } from "../../runtime/errors.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { offeredAmps } from "../car/vehicle.ts";
import type { Bill } from "../csms/csms.ts";
import type { Bay } from "../physics/bay.ts";
import { modulesNamed, type SimulatedOutlet, type Site } from "../site.ts";
import { auditOutlet } from "./audit.ts";
import { RULES } from "./invariants.ts";
import { Watch } from "./watch.ts";
import { Witness } from "./witness.ts";

const FUSE_GRACE_MS = { offered: 100, drawn: 10_000 };
const FUSE_TOLERANCE = 1.01;

/** The commands that can turn a sound state into a breach by themselves. */
const TELLING_COMMANDS = new Set(["enforce_limits", "stop_transaction"]);

export interface Breach {
  readonly atMs: number;
  readonly invariant: number;
  /** The id of the outlet or the energy node. */
  readonly module: string;
  readonly what: string;
}

export class SafetyMonitor implements Observer {
  readonly breaches: Breach[] = [];
  readonly #posts: { readonly witness: Witness; readonly look: () => void }[];
  readonly #auditedWh = new Map<SimulatedOutlet, Bay["totalsWh"]>();

  constructor(site: Site, private readonly time: TimeSource) {
    this.#posts = site.outlets.map((outlet) => this.#post(outlet));
    for (const node of modulesNamed(site.plan, "EnergyNode")) this.#watchFuse(node, site.outletsBelow(node));
  }

  command(origin: Origin, command: string, args: unknown): void {
    for (const { witness, look } of this.#posts) {
      witness.sawCommand(origin, command, args);
      if (TELLING_COMMANDS.has(command) && origin.module_id === witness.outlet.manager.id) look();
    }
  }

  variable(origin: Origin, variable: string, value: unknown): void {
    for (const { witness } of this.#posts) witness.sawVariable(origin, variable, value);
  }

  error(error: StationError): void {
    for (const { witness, look } of this.#posts) {
      witness.sawError(error);
      look();
    }
  }

  /**
   * Invariant 5, for the outlet's transactions since its last audit, which are then forgotten. Where OCPP's transaction
   * `startsWithEnergy`, none is due for one that has not moved the register.
   */
  audit(outlet: SimulatedOutlet, bills: readonly Bill[] | undefined, startsWithEnergy: boolean): void {
    const { account } = this.#posts.find(({ witness }) => witness.outlet === outlet)!.witness;
    const due = account.transactions.splice(0);
    const findings = auditOutlet(outlet, due, bills, this.#auditedWh.get(outlet), startsWithEnergy);
    for (const what of findings) this.#report(5, outlet.manager.id, what);
    this.#auditedWh.set(outlet, { ...outlet.bay.totalsWh });
  }

  /** What a station's modules had raised and granted ends with them. */
  stationEnded(): void {
    for (const { witness } of this.#posts) witness.sawEnd();
  }

  #post(outlet: SimulatedOutlet): { witness: Witness; look: () => void } {
    const { time } = this;
    const witness = new Witness(outlet, time);
    const watches = RULES.map(({ invariant, graceMs, breach }) =>
      new Watch(
        { graceMs, breach: () => breach(witness, time.now()) },
        time,
        (what) => this.#report(invariant, outlet.manager.id, what),
      )
    );
    const look = (): void => {
      for (const watch of watches) watch.look();
    };
    // A bay steps at least once a second while power flows, so what only the passing of time breaks is seen too.
    outlet.bay.watchForGood(() => {
      witness.sawBay();
      look();
    });
    return { witness, look };
  }

  /** The station answers at once for what it has offered. For a car that takes more, it has until the cut-off. */
  #watchFuse(node: PlannedModule, outlets: readonly SimulatedOutlet[]): void {
    const fuseA = node.config.fuse_limit_A as number;
    const lastOfferA = new Map<Bay, number>();
    // Once PWM is withdrawn, a car may draw on for a while at what it was last offered.
    const offered = (bay: Bay): number => Math.min(bay.flow.gridCurrentA, lastOfferA.get(bay) ?? Infinity);
    const watches = [
      { graceMs: FUSE_GRACE_MS.offered, ampsOf: offered },
      { graceMs: FUSE_GRACE_MS.drawn, ampsOf: ({ flow }: Bay) => flow.gridCurrentA },
    ].map(({ graceMs, ampsOf }) => {
      const onPhase = (phase: number): number =>
        Math.abs(outlets.reduce((sum, { bay }) => sum + (bay.flow.gridPhases >= phase ? ampsOf(bay) : 0), 0));
      const breach = (): string | false => {
        const amps = Math.max(onPhase(1), onPhase(3)); // A car uses L1 alone, or all three.
        return amps > fuseA * FUSE_TOLERANCE && `${amps.toFixed(1)} A flow through a fuse of ${fuseA} A`;
      };
      return new Watch({ graceMs, breach }, this.time, (what) => this.#report(3, node.id, what));
    });
    for (const { bay } of outlets) {
      bay.watchForGood(() => {
        const { pilot } = bay.charger;
        if (typeof pilot === "number") lastOfferA.set(bay, offeredAmps(pilot) || Infinity);
        for (const watch of watches) watch.look();
      });
    }
  }

  #report(invariant: number, module: string, what: string): void {
    this.breaches.push({ atMs: this.time.now(), invariant, module, what });
  }
}
