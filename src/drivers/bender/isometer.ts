import type { Clock } from "../../runtime/clock.ts";
import type { Log } from "../../runtime/log.ts";
import {
  Channel,
  CHANNEL_WORDS,
  type ChannelReading,
  decodeChannel,
  LAST_SLOW_VERSION,
  NAME_WORDS,
  Register,
  SelfTestMode,
  START_SELF_TEST,
} from "../framing/bender.ts";
import { bytesOf } from "../framing/modbus.ts";
import { type ModbusDevice, Refused } from "../modbus/device.ts";
import { parametersOf, type Settings } from "./settings.ts";

/** The device needs this long to store a parameter, and misses a request that comes sooner. */
const STORE_MS = 20;

/** The monitor's registers, as things to do. Every failure is thrown as a `DeviceError`. */
export class Isometer {
  #isConfigured = false;
  #isRunning: boolean | undefined;
  #identity = "";

  constructor(
    private readonly device: ModbusDevice,
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** It may have restarted or been replaced, so `prepare` looks at all of its parameters again. */
  doubt(): void {
    [this.#isConfigured, this.#isRunning] = [false, undefined];
  }

  async prepare(running: boolean): Promise<void> {
    if (!this.#isConfigured) await this.#configure();
    if (running !== this.#isRunning) await this.#write(Register.running, Number(running));
    [this.#isConfigured, this.#isRunning] = [true, running];
  }

  startSelfTest(): Promise<void> {
    return this.#write(Register.selfTest, START_SELF_TEST);
  }

  async resistance(): Promise<ChannelReading> {
    return decodeChannel(await this.device.read({ address: Channel.resistance, count: CHANNEL_WORDS }));
  }

  /** Between the poles, and from each to earth. */
  async voltages(): Promise<ChannelReading[]> {
    const between = await this.device.read({ address: Channel.voltage, count: CHANNEL_WORDS });
    const toEarth = await this.device.read({ address: Channel.plusToEarth, count: 2 * CHANNEL_WORDS });
    return [between, toEarth, toEarth.slice(CHANNEL_WORDS)].map(decodeChannel);
  }

  async #configure(): Promise<void> {
    const { device, log } = this;
    const [, version] = await device.read({ address: Register.firmware, count: 2 });
    const letters = bytesOf(await device.read({ address: Register.name, count: NAME_WORDS }));
    const identity = `${String.fromCharCode(...letters).replace(/[^ -~]/g, " ").trim()}, firmware ${version / 100}`;
    const isFast = version > LAST_SLOW_VERSION;
    if (identity !== this.#identity) {
      this.#identity = identity;
      if (isFast) log.info(identity);
      else log.warning(`${identity}: without the fast self-test of later versions, some cars give up the cable check.`);
    }
    const mode = [Register.selfTestMode, isFast ? SelfTestMode.fast : SelfTestMode.long];
    const parameters = [...parametersOf(this.settings), mode];
    // One limit may be refused until another has moved, so what fails is tried again at the end.
    const refused: number[][] = [];
    for (const [register, value] of parameters) {
      if (await this.#holds(register, value)) continue;
      await this.#write(register, value).catch(() => refused.push([register, value]));
    }
    for (const [register, value] of refused) await this.#write(register, value);
  }

  /** Only what differs is written, to spare its EEPROM. */
  async #holds(address: number, value: number): Promise<boolean> {
    try {
      return (await this.device.read({ address, count: 1 }))[0] === value;
    } catch (thrown) {
      if (thrown instanceof Refused) return false;
      throw thrown;
    }
  }

  async #write(register: number, value: number): Promise<void> {
    await this.device.write(register, value);
    await this.clock.sleep(STORE_MS);
  }
}
