/** Huawei's charging modules in parallel on one bay, as they behave on CAN. */

import type { CanFrame } from "../../contracts/ports/can.ts";
import {
  AlarmBit,
  BROADCAST,
  decodeMessage,
  encodeMessage,
  Kind,
  type Message,
  PICK_OUTPUT,
  PICK_SIGNALS,
  RATING,
  Refusal,
  SETPOINT_SCALE,
  Signal,
} from "../../drivers/framing/huawei.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Bay } from "../physics/bay.ts";

/** A module that hears nothing for this long switches itself off. */
export const WATCHDOG_MS = 5000;
const BOOT_MS = 4000;

export interface PowerModule {
  readonly address: number;
  on: boolean;
  voltageV: number;
  currentA: number;
  overheated: boolean;
  /** Until then it neither hears nor gives power. */
  deadUntilMs: number;
  heardAtMs: number;
}

type Answer = Partial<Pick<Message, "signal" | "head" | "value" | "refusal">>;

export class HuaweiModules {
  readonly modules: readonly PowerModule[];

  constructor(
    addresses: readonly number[],
    private readonly bay: Bay,
    private readonly clock: Clock,
    private readonly send: (frame: CanFrame) => void,
  ) {
    const fresh = { on: false, voltageV: 0, currentA: 0, overheated: false, deadUntilMs: 0, heardAtMs: 0 };
    this.modules = addresses.map((address) => ({ address, ...fresh }));
    clock.every(WATCHDOG_MS / 10, () => this.#regulate());
  }

  reboot(): void {
    const deadUntilMs = this.clock.now() + BOOT_MS;
    for (const module of this.modules) Object.assign(module, { on: false, voltageV: 0, currentA: 0, deadUntilMs });
    this.#regulate();
  }

  hear(frame: CanFrame): void {
    const message = decodeMessage(frame);
    if (!message?.fromController) return;
    for (const module of this.modules) {
      const { address, deadUntilMs } = module;
      if ((message.address !== address && message.address !== BROADCAST) || this.clock.now() < deadUntilMs) continue;
      module.heardAtMs = this.clock.now();
      for (const answer of this.#answer(module, message)) {
        this.send(encodeMessage({ ...message, address, fromController: false, ...answer }));
      }
    }
    if (message.kind === Kind.control) this.#regulate();
  }

  #answer(module: PowerModule, { kind, signal, head, value }: Message): Answer[] {
    if (kind === Kind.identity) {
      return [{ signal: Signal.serialNumber, value: module.address }, {
        signal: Signal.versions,
        head: 1,
        value: 0x01000100,
      }];
    }
    if (kind === Kind.realTimeData) return head !== PICK_SIGNALS || value & PICK_OUTPUT ? [this.#output(module)] : [];
    if (kind === Kind.query && signal === Signal.output) return [this.#output(module)];
    if (kind === Kind.query && signal === Signal.alarms) {
      const heat = module.overheated ? AlarmBit.overTemperature | AlarmBit.protected : 0;
      return [{ value: heat | (module.on ? 0 : AlarmBit.off) }];
    }
    const units = value / SETPOINT_SCALE;
    if (signal === Signal.voltage && units >= RATING.minVoltageV && units <= RATING.maxVoltageV) {
      module.voltageV = units;
    } else if (signal === Signal.current && units <= RATING.currentA) module.currentA = units;
    else if (signal === Signal.off) module.on = head === 0;
    else if (signal !== Signal.automaticRange) return [{ refusal: Refusal.invalidCommand }];
    return [{}];
  }

  #output(module: PowerModule): Answer {
    const { flow, charger: { supply } } = this.bay;
    const amps = module.on && supply.currentA > 0 ? flow.dcCurrentA * module.currentA / supply.currentA : 0;
    return {
      signal: Signal.output,
      head: 0,
      value: Math.round(10 * amps) * 0x10000 + Math.round(10 * flow.dcVoltageV),
    };
  }

  #regulate(): void {
    const nowMs = this.clock.now();
    for (const module of this.modules) {
      module.on &&= !module.overheated && nowMs >= module.deadUntilMs && nowMs - module.heardAtMs < WATCHDOG_MS;
    }
    const running = this.modules.filter(({ on }) => on);
    const supply = {
      mode: running.length > 0 ? "Export" as const : "Off" as const,
      voltageV: Math.max(0, ...running.map(({ voltageV }) => voltageV)),
      currentA: running.reduce((sum, { currentA }) => sum + currentA, 0),
      maxPowerW: running.length * RATING.powerW,
    };
    const before = this.bay.charger.supply;
    if (Object.entries(supply).every(([name, value]) => before[name as keyof typeof supply] === value)) return;
    this.bay.change(({ charger }) => charger.supply = supply);
  }
}
