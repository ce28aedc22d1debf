/** One outlet of a board: the orders that stand for it, and what the board has said of it. */

import type { Ampacity, ConnectorLock, EvseBoardSupport, PilotState } from "../../contracts/board_support.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Log } from "../../runtime/log.ts";
import { CABLES, DUTY, type Flags, LOCK_STATES, type OutletReport, PILOT_STATES } from "../framing/board_messages.ts";
import { type BoardFault, FAULTS, LINK_LOST } from "./faults.ts";
import { Gaps } from "./gaps.ts";
import { MotorLock } from "./lock.ts";

/** The outlet takes relays for welded after two seconds. */
const RELAYS_OPEN_MS = 1000;
/** The order to open may be damaged on its way, and cannot wait for the next second. */
const INSISTENCE = { everyMs: 20, times: 10 };

/** How one kind of board is given its orders. */
export interface ConnectorWire {
  duty(hundredths: number): void;
  allowPower(allowed: boolean): void;
  lock(locked: boolean): void;
  threePhases(three: boolean): void;
  doubt(cause: string): void;
  lagMs(): number;
}

export interface ConnectorParts {
  readonly board: Provided<typeof EvseBoardSupport>;
  readonly lock: Provided<typeof ConnectorLock>;
  readonly clock: Clock;
  readonly log: Log;
}

interface Reported {
  readonly pilot: PilotState;
  readonly relaysClosed: boolean;
  readonly cable: typeof CABLES[number];
  readonly flags: Flags;
}

const IDLE: Reported = { pilot: "A", relaysClosed: false, cable: "None", flags: {} };

export class Connector {
  readonly #lock: MotorLock;
  readonly #orders = { enabled: false, duty: DUTY.X1 as number, powerAllowed: false };
  #link: "lost" | "booted" | "awake" | "settled" = "lost";
  #reported = IDLE;
  #published: { pilot?: PilotState; relaysClosed?: boolean; ampacity?: Ampacity } = {};
  #sentPower = false;
  readonly #gaps = new Gaps();
  /** From the order to show state F until the board has left it. */
  #isHiding = false;
  #insistence: Timer | undefined;
  /** Since when the relays should have been open. Infinity once that has been doubted, as they may be welded. */
  #unwantedSinceMs: number | undefined;

  constructor(private readonly parts: ConnectorParts, private readonly wire: ConnectorWire) {
    const mayMove = (locked: boolean): boolean =>
      this.#link === "settled" ? locked || !this.#reported.relaysClosed : this.#link === "awake" && locked;
    this.#lock = new MotorLock(parts.lock, parts.clock, wire, mayMove, () => this.#followPower());
    const signal = (orders: { enabled: boolean } | { duty: number }): void => {
      Object.assign(this.#orders, orders);
      if (this.#link !== "booted") this.#sendPilot();
    };
    parts.board.serve({
      enable: ({ value }) => signal({ enabled: value }),
      pwm_on: ({ value }) => signal({ duty: Math.floor(value * 100 + 1e-6) }),
      cp_state_X1: () => signal({ duty: DUTY.X1 }),
      cp_state_F: () => signal({ duty: DUTY.F }),
      cp_state_E(): void {
        parts.log.warning("The board cannot show state E, and shows F.");
        signal({ duty: DUTY.F });
      },
      allow_power_on: ({ value }) => {
        this.#orders.powerAllowed = value.allow_power_on;
        this.#sendPower();
      },
      ac_switch_three_phases_while_charging: ({ value }) => wire.threePhases(value),
      // Neither board takes a limit. The outlet holds the meter's current against its offer.
      ac_set_overcurrent_limit_A(): void {},
    });
  }

  get reported(): Reported {
    return this.#reported;
  }

  get isSettled(): boolean {
    return this.#link === "settled";
  }

  hear(report: OutletReport, relaysClosed: boolean | undefined): void {
    const { pilot, cable, lock, flags } = report;
    if (lock !== undefined) this.#lock.hear(LOCK_STATES[lock] ?? "unknown");
    if ((pilot ?? cable ?? flags ?? relaysClosed) === undefined) return;
    if (pilot !== undefined && !(pilot in PILOT_STATES)) return this.wire.doubt(`There is no pilot state ${pilot}.`);
    const before = this.#reported;
    this.#reported = {
      pilot: pilot === undefined ? before.pilot : PILOT_STATES[pilot],
      cable: cable === undefined ? before.cable : CABLES[cable] ?? "Fault",
      flags: flags ?? before.flags,
      relaysClosed: relaysClosed ?? before.relaysClosed,
    };
    const gap = this.#gaps.hear(report, relaysClosed);
    if (gap !== undefined) this.wire.doubt(gap);
    if (pilot !== undefined) this.#checkHiding();
    if (flags?.keepAliveMissed && this.isSettled) this.wire.doubt(FAULTS.keepAliveMissed.message!);
    const hasOpened = before.relaysClosed && relaysClosed === false;
    if (hasOpened && this.#sentPower && /[CD]/.test(before.pilot)) this.#gaps.dropped(this.parts.clock.now());
    if (this.#link === "settled") this.#publish();
    else if (this.#link === "lost") this.#publishWhileLost(relaysClosed);
    if (hasOpened) this.#lock.resume(false);
  }

  /** Nothing is published until it has settled: its idle state would be taken for a car that has left. */
  booted(): void {
    [this.#link, this.#reported] = ["booted", IDLE];
    this.#lock.hear("unknown");
    this.#gaps.booted();
  }

  woke(): void {
    this.#link = "awake";
    this.#sendPilot();
    this.#lock.resume(true);
  }

  settled(): void {
    this.#link = "settled";
    if ((this.#published.pilot ?? "A") !== "A" && this.#reported.pilot !== "A") this.#disownCar();
    this.#publish();
    this.parts.board.errors.clear(LINK_LOST.type, LINK_LOST.sub_type);
    this.#lock.resume(false);
    this.repeatOrders();
  }

  /** Power has to be allowed anew afterwards. */
  lost(message: string): void {
    [this.#link, this.#orders.powerAllowed] = ["lost", false];
    this.#sendPower();
    this.parts.board.errors.raise({ ...LINK_LOST, severity: "High", message });
  }

  repeatOrders(): void {
    this.#sendPilot();
    this.#sendPower();
    const nowMs = this.parts.clock.now();
    const gap = this.#gaps.overdue(nowMs);
    if (gap !== undefined) return this.wire.doubt(gap);
    if (!this.#reported.relaysClosed || nowMs - (this.#unwantedSinceMs ?? nowMs) < RELAYS_OPEN_MS) return;
    this.#unwantedSinceMs = Infinity;
    this.wire.doubt("The board has not said that its relays are open.");
  }

  /** For a driver that stops, or has thrown. */
  switchOff(): void {
    Object.assign(this.#orders, { enabled: false, powerAllowed: false });
    this.#sendPower();
    this.#sendPilot();
  }

  /** Nobody has watched the pilot meanwhile, and the next car must not charge on the bill of the one before. */
  #disownCar(): void {
    const { board, log } = this.parts;
    log.warning("The board was away, so this may be another car. It has to be authorised anew.");
    board.publish("request_stop_transaction", { reason: "Other" });
    board.publish("event", { event: "Disconnected" });
    this.#published.pilot = "A";
  }

  #sendPilot(): void {
    this.#isHiding ||= this.#duty === DUTY.F;
    this.wire.duty(this.#duty);
  }

  get #duty(): number {
    return this.#orders.enabled ? this.#orders.duty : DUTY.F;
  }

  /** State F hides a change of cars, and a board that has missed the keep-alive may show it for any length of time. */
  #checkHiding(): void {
    if (this.#reported.pilot !== "F") this.#isHiding = this.#duty === DUTY.F;
    else if (!this.#isHiding && this.isSettled) this.wire.doubt("The board shows state F, which it was not told to.");
  }

  /**
   * Not every firmware opens its relays on a fault of its own, so the driver does not wait for the outlet. Power that
   * was taken away comes back only once they are reported open: that report may have been lost with a car's leaving.
   */
  #isPowerDue(): boolean {
    return this.#orders.powerAllowed && this.isSettled && this.parts.board.errors.active().length === 0 &&
      (this.#sentPower || !(this.#lock.isMoving || this.#reported.relaysClosed));
  }

  #sendPower(): void {
    const wasSent = this.#sentPower;
    this.wire.allowPower(this.#sentPower = this.#isPowerDue());
    if (wasSent && !this.#sentPower) this.#insist(INSISTENCE.times);
    if (this.#sentPower) this.#unwantedSinceMs = undefined;
    else this.#unwantedSinceMs ??= this.parts.clock.now();
  }

  #insist(times: number): void {
    this.#insistence?.cancel();
    this.#insistence = this.parts.clock.after(INSISTENCE.everyMs, () => {
      if (this.#sentPower || !this.#reported.relaysClosed) return;
      this.wire.allowPower(false);
      if (times > 1) this.#insist(times - 1);
    });
  }

  #followPower(): void {
    if (this.#isPowerDue() !== this.#sentPower) this.#sendPower();
  }

  #publish(): void {
    const { board } = this.parts;
    const { pilot, relaysClosed, cable } = this.#reported;
    const [before, ampacity] = [this.#published, cable === "Fault" ? "None" : cable];
    this.#holdFaults(true);
    if (ampacity !== before.ampacity) board.publish("ac_pp_ampacity", { ampacity });
    if (pilot !== before.pilot) board.publish("event", { event: pilot });
    if (relaysClosed !== before.relaysClosed) board.publish("event", { event: relaysClosed ? "PowerOn" : "PowerOff" });
    this.#published = { pilot, relaysClosed, ampacity };
    this.#followPower();
  }

  /** A sound frame is still true. The rest of what was known may not be, so nothing is cleared on it. */
  #publishWhileLost(relaysClosed: boolean | undefined): void {
    this.#holdFaults(false);
    if (relaysClosed === undefined || relaysClosed === this.#published.relaysClosed) return;
    this.#published.relaysClosed = relaysClosed;
    this.parts.board.publish("event", { event: relaysClosed ? "PowerOn" : "PowerOff" });
  }

  #holdFaults(mayClear: boolean): void {
    const { errors } = this.parts.board;
    const { pilot, cable, flags: told } = this.#reported;
    const flags: Flags = { ...told, proximity: told.proximity || cable === "Fault" };
    for (const [flag, { latches, ...fault }] of Object.entries(FAULTS) as [keyof Flags, BoardFault][]) {
      if (flags[flag]) errors.raise({ ...fault, severity: "High" });
      else if (mayClear && (!latches || pilot === "A")) errors.clear(fault.type, fault.sub_type);
    }
    if (flags.lock || mayClear) this.#lock.setFailed(flags.lock === true);
  }
}
