/** The modules that feed one outlet in parallel: what each has said, and what follows from that. No I/O. */

import type { SupplyCapabilities } from "../../contracts/dc_hardware.ts";
import { rounded } from "../../runtime/numbers.ts";
import { type Alarm, alarmOf } from "./alarms.ts";
import {
  Kind,
  type Message,
  PICK_OUTPUT,
  PICK_SIGNALS,
  RATING,
  Refusal,
  SETPOINT_SCALE,
  Signal,
} from "../framing/huawei.ts";

/** Counted in polls and not in time, so that a pause of the driver's own is not held against a module. */
const POLLS_TO_SILENCE = 4;
/** An answer does not say which poll it belongs to. One that comes later than this is taken for none. */
const LATEST_ANSWER_MS = 1000;
/** A module that was found, not configured, is given up after this long, and the others go on without it. */
export const FORGOTTEN_AFTER_MS = 30_000;

/** Assumed, at full load. Fuses and budgets are on the grid's side, and carry the modules' loss as well. */
const EFFICIENCY = 0.95;

/** The totals that the station's cables and fuses allow. */
export interface Ceiling {
  readonly currentA: number;
  readonly powerW: number;
}

export interface Setpoint {
  readonly voltageV: number;
  readonly currentA: number;
}

interface Member {
  readonly address: number;
  heardAtMs: number;
  unanswered: number;
  /** Its answer to the latest poll. */
  output?: Setpoint;
  alarm?: Alarm;
}

export function request(address: number, kind: number, signal: number, head: number = 0, value: number = 0): Message {
  return { address, kind, signal, head, value, fromController: true, refusal: Refusal.none };
}

export class Rack {
  readonly #members = new Map<number, Member>();
  #polledAtMs = -Infinity;

  /** Without `addresses`, every module that answers belongs to it. */
  constructor(private readonly addresses: readonly number[], private readonly ceiling: Ceiling) {
    for (const address of addresses) this.#members.set(address, { address, heardAtMs: -Infinity, unanswered: 0 });
  }

  get members(): readonly Readonly<Member>[] {
    return [...this.#members.values()];
  }

  get capabilities(): SupplyCapabilities {
    const total = (modules: number): Ceiling => ({
      currentA: Math.min(modules * RATING.currentA, this.ceiling.currentA),
      powerW: Math.min(modules * RATING.powerW, this.ceiling.powerW),
    });
    const [now, nominal] = [total(this.#fit.length), total(this.#members.size)];
    return {
      bidirectional: false,
      conversion_efficiency_export: EFFICIENCY,
      current_regulation_tolerance_A: 1,
      peak_current_ripple_A: 0.5,
      min_export_voltage_V: RATING.minVoltageV,
      max_export_voltage_V: RATING.maxVoltageV,
      min_export_current_A: 0,
      max_export_current_A: now.currentA,
      max_export_power_W: now.powerW,
      nominal_max_export_current_A: nominal.currentA,
      nominal_max_export_power_W: nominal.powerW,
    };
  }

  /** Only once every module has answered the latest poll: a sum with a part missing would be invented. */
  get output(): Setpoint | undefined {
    const outputs = this.members.flatMap(({ output }) => output ?? []);
    if (outputs.length === 0 || outputs.length < this.#members.size) return undefined;
    return {
      // The highest, since the outlet unlocks by it.
      voltageV: Math.max(...outputs.map(({ voltageV }) => voltageV)),
      currentA: rounded(outputs.reduce((sum, { currentA }) => sum + currentA, 0), 1),
    };
  }

  get #fit(): Member[] {
    return [...this.#members.values()].filter(({ alarm }) => alarm === undefined);
  }

  /** Takes in a module's answer. False if it is none of this rack's. */
  hear({ address, kind, signal, value }: Message, nowMs: number): boolean {
    if (this.addresses.length === 0 && kind === Kind.identity && !this.#members.has(address)) {
      this.#members.set(address, { address, heardAtMs: nowMs, unanswered: 0 });
    }
    const member = this.#members.get(address);
    if (member === undefined) return false;
    if (signal === Signal.alarms) member.alarm = alarmOf(value);
    if (signal === Signal.output && nowMs - this.#polledAtMs <= LATEST_ANSWER_MS) {
      [member.heardAtMs, member.unanswered] = [nowMs, 0];
      member.output = { voltageV: (value & 0xffff) / 10, currentA: (value >>> 16) / 10 };
    }
    return true;
  }

  /** The addresses of the modules whose output is not known. */
  get silent(): number[] {
    return this.members.filter(({ unanswered }) => unanswered >= POLLS_TO_SILENCE).map(({ address }) => address);
  }

  /** Returns the addresses that it has given up. */
  forgetLost(nowMs: number): number[] {
    if (this.addresses.length > 0) return [];
    const lost = this.members.filter(({ heardAtMs }) => nowMs - heardAtMs > FORGOTTEN_AFTER_MS);
    return lost.map(({ address }) => address).filter((address) => this.#members.delete(address));
  }

  /** No answer counts until the next poll. */
  abandonPoll(): void {
    this.#polledAtMs = -Infinity;
    for (const member of this.#members.values()) member.output = undefined;
  }

  poll(nowMs: number): Message[] {
    this.abandonPoll();
    this.#polledAtMs = nowMs;
    for (const member of this.#members.values()) member.unanswered++;
    return this.members.map(({ address }) =>
      request(address, Kind.realTimeData, Signal.batch, PICK_SIGNALS, PICK_OUTPUT)
    );
  }

  /** All that the modules must be told to hold `wanted`, or to be off. It never matters what they were told before. */
  orders(wanted: Setpoint | undefined): Message[] {
    const { max_export_current_A: maxA, max_export_power_W: maxW } = this.capabilities;
    const sharing = this.#fit.length;
    return this.members.flatMap(({ address, alarm }) => {
      const control = (signal: number, head: number, units: number = 0): Message =>
        request(address, Kind.control, signal, head, Math.floor(units * SETPOINT_SCALE));
      // Its lowest voltage would be more than was asked for.
      if (wanted === undefined || alarm !== undefined || wanted.voltageV < RATING.minVoltageV) {
        return [control(Signal.off, 1)];
      }
      const voltageV = Math.min(wanted.voltageV, RATING.maxVoltageV);
      // The modules keep to their own power rating, but know nothing of a lower ceiling.
      const byPowerA = maxW < sharing * RATING.powerW ? maxW / voltageV : Infinity;
      const currentA = Math.max(0, Math.min(wanted.currentA, maxA, byPowerA));
      return [
        control(Signal.voltage, 0, voltageV),
        control(Signal.current, sharing, currentA / sharing),
        control(Signal.off, 0),
      ];
    });
  }
}
