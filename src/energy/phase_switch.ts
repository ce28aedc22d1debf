/** When an outlet that can switch is told to use one phase, and when three. */

export interface SwitchPolicy {
  readonly mode: "Never" | "Oneway" | "Both";
  /** Per session; 0 for no limit. */
  readonly maxSwitches: number;
  readonly whenSpent: "SinglePhase" | "ThreePhase" | "DontChange";
  readonly hysteresisW: number;
  readonly hysteresisMs: number;
}

/** What the limits would allow a car. If they allow nothing at all, a switch would not help. */
export type Affordable = "three" | "one" | "nothing";

/** One session's choice of phases. */
export class PhaseSwitch {
  count: 1 | 3 = 3;
  switchedAtMs = -Infinity;
  /** When three phases will have been affordable for long enough. */
  dueAtMs = Infinity;
  #switches = 0;

  constructor(private readonly policy: SwitchPolicy) {}

  /** Whether a car that has begun to charge could be put on one phase now. */
  get mayUseOne(): boolean {
    return this.count === 1 || (this.policy.mode !== "Never" && !this.#spent);
  }

  /** Before a car has drawn anything, the choice is free and does not count as a switch. */
  preset(count: 1 | 3, nowMs: number): void {
    if (count !== this.count) this.switchedAtMs = nowMs;
    this.count = count;
    this.dueAtMs = Infinity;
    this.#switches = 0;
  }

  /** `oneOnly` says that a limit forbids three phases. That outweighs the count of switches. */
  decide(affordable: Affordable, oneOnly: boolean, nowMs: number): void {
    const { mode, whenSpent, hysteresisMs } = this.policy;
    if (mode === "Never") return;
    const mayRise = this.count === 1 && mode === "Both" && !oneOnly;
    const rising = mayRise && !this.#spent && affordable === "three";
    this.dueAtMs = rising ? Math.min(this.dueAtMs, nowMs + hysteresisMs) : Infinity;
    if (oneOnly) this.#switchTo(1, nowMs);
    else if (this.#spent) {
      if (whenSpent === "ThreePhase" && mayRise) this.#switchTo(3, nowMs);
    } else if (affordable === "one") this.#switchTo(1, nowMs);
    else if (nowMs >= this.dueAtMs) this.#switchTo(3, nowMs);
  }

  /** The last switch is not made if it leads away from where the outlet is to stay: it would be undone at once. */
  get #spent(): boolean {
    const { maxSwitches, whenSpent } = this.policy;
    const staysHere = whenSpent === (this.count === 1 ? "SinglePhase" : "ThreePhase");
    return maxSwitches > 0 && this.#switches + (staysHere ? 1 : 0) >= maxSwitches;
  }

  #switchTo(count: 1 | 3, nowMs: number): void {
    if (count === this.count) return;
    this.count = count;
    this.switchedAtMs = nowMs;
    this.dueAtMs = Infinity;
    this.#switches++;
  }
}
