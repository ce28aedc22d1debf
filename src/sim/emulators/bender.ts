/** Bender's isoCHA425HV, as it behaves on Modbus. */

import {
  AlarmLevel,
  Channel,
  encodeChannel,
  NAME_WORDS,
  Range,
  Register,
  SelfTestMode,
  START_SELF_TEST,
  Test,
  Unit,
} from "../../drivers/framing/bender.ts";
import { Fn, wordsOf } from "../../drivers/framing/modbus.ts";
import type { EmulatedDevice, Emulator, Mount } from "./bench.ts";
import { joinModbus } from "./modbus_bus.ts";

const BOOT_MS = 4000;
const SELF_TEST_MS = { fast: 3000, long: 12_000 };
const INSULATION_OHM = { sound: 2_000_000, faulty: 20_000 };
const Description = { insulation: 71, voltage: 76 };
const [FIRST_PARAMETER, PARAMETER_COUNT] = [3000, 29];
const [PRE_ALARM, ALARM] = [3005, 3007];
const NAME = wordsOf(new TextEncoder().encode("isoCHA425HV-D4-4".padEnd(2 * NAME_WORDS)));

export const emulate: Emulator = (mount) => new EmulatedIsometer(mount);

export class EmulatedIsometer implements EmulatedDevice {
  /** They outlast a restart. */
  readonly parameters = new Map<number, number>([
    ...Array.from({ length: PARAMETER_COUNT }, (_, index) => [FIRST_PARAMETER + index, 0] as const),
    [PRE_ALARM, 600],
    [ALARM, 120],
    [Register.running, 1],
  ]);
  /** Times 100. */
  version = 501;
  /** Its next self-test finds it faulty. */
  isBroken = false;
  writes = 0;
  #hasFailed = false;
  #awakeAtMs = 0;
  #testEndsMs = 0;

  constructor(private readonly mount: Mount) {
    joinModbus(mount, mount.module.implementationConfig.main.imd_device_id as number, {
      isAwake: () => mount.clock.now() >= this.#awakeAtMs,
      read: (fn, first, length) => {
        const [start, words] = this.#blockAt(first);
        return Array.from({ length }, (_, index) => fn === Fn.readHolding ? words[first - start + index] : undefined);
      },
      write: (address, value) => this.#write(address, value),
    });
  }

  reboot(): void {
    [this.#awakeAtMs, this.#testEndsMs, this.#hasFailed] = [this.mount.clock.now() + BOOT_MS, 0, false];
  }

  #blockAt(address: number): [start: number, words: readonly number[]] {
    if (address >= Register.firmware) return [Register.firmware, [1, this.version, 2024, 1, 1, 1]];
    if (address >= Register.name) return [Register.name, NAME];
    if (address >= FIRST_PARAMETER) return [FIRST_PARAMETER, [...this.parameters.values()]];
    const { bay: { faults, flow: { dcVoltageV } }, clock } = this.mount;
    const test = clock.now() < this.#testEndsMs ? Test.external : Test.none;
    const ohms = INSULATION_OHM[faults.has("insulation") ? "faulty" : "sound"];
    const isLow = ohms < 1000 * this.parameters.get(ALARM)!;
    const alarm = this.#hasFailed ? AlarmLevel.deviceError : isLow ? AlarmLevel.alarm : AlarmLevel.none;
    const range = this.parameters.get(Register.running) && test === Test.none ? Range.exact : Range.invalid;
    const volts = (value: number, known: number = range): number[] =>
      encodeChannel({ value, test, alarm: AlarmLevel.none, range: known, unit: Unit.volt }, Description.voltage);
    const unused = volts(0, Range.invalid);
    const resistance = encodeChannel({ value: ohms, test, alarm, range, unit: Unit.ohm }, Description.insulation);
    return [
      Channel.resistance,
      [resistance, unused, volts(dcVoltageV), unused, volts(dcVoltageV / 2), volts(-dcVoltageV / 2)].flat(),
    ];
  }

  #write(address: number, value: number): boolean {
    const { parameters } = this;
    if (address === Register.selfTest && value === START_SELF_TEST && parameters.get(Register.running)) {
      const isFast = parameters.get(Register.selfTestMode) === SelfTestMode.fast;
      this.#testEndsMs = this.mount.clock.now() + SELF_TEST_MS[isFast ? "fast" : "long"];
      this.#hasFailed = this.isBroken;
      return true;
    }
    const crosses = address === PRE_ALARM
      ? value <= parameters.get(ALARM)!
      : address === ALARM && value >= parameters.get(PRE_ALARM)!;
    if (!parameters.has(address) || crosses) return false;
    parameters.set(address, value);
    this.writes++;
    return true;
  }
}
