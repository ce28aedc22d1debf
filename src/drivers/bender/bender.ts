import { IsolationMonitor } from "../../contracts/dc_hardware.ts";
import { SerialCommunicationHub } from "../../contracts/serial_communication_hub.ts";
import type { Timer } from "../../runtime/clock.ts";
import { configured, type ContextOf, defineManifest, defineModule, one } from "../../runtime/module.ts";
import { rounded } from "../../runtime/numbers.ts";
import { AlarmLevel, type ChannelReading, Range, Test } from "../framing/bender.ts";
import { ModbusDevice } from "../modbus/device.ts";
import { Poller } from "../polling.ts";
import { Isometer } from "./isometer.ts";
import { Settings } from "./settings.ts";

const CYCLE_MS = 500;
const CYCLES_TO_FAULT = 2;
const SELF_TEST_LIMIT_MS = 30_000;
/** After a self-test it is left on for the measurement that follows. */
const LINGER_MS = 10_000;
const SILENT = "isolation_monitor/CommunicationFault";
const FAULTY = "isolation_monitor/DeviceFault";

const manifest = defineManifest({
  name: "Bender_isoCHA425HV",
  summary: "Bender's insulation monitor isoCHA425HV, on Modbus.",
  provides: { main: configured(IsolationMonitor, Settings) },
  requires: { serial_comm_hub: one(SerialCommunicationHub) },
  check: ({ implementationConfig: { main } }) =>
    Number(main.r2_alarm_kohm) < Number(main.r1_prealarm_kohm) ? [] : [{
      at: ["config_implementation", "main", "r2_alarm_kohm"],
      cause: "r2_alarm_kohm is not below r1_prealarm_kohm, and the monitor would refuse it",
      fix: "Lower the one, or raise the other.",
    }],
});

export const Bender_isoCHA425HV = defineModule({
  ...manifest,
  start(context) {
    const driver = new Driver(context);
    return { ready: () => context.spawn(() => driver.poller.run()) };
  },
});

/** A test has passed only if it was seen to run, after it was asked for, and then to end without an error. */
interface SelfTest {
  stage: "wanted" | "asked" | "running";
  readonly limit: Timer;
}

/** Commands only note what is wanted. The cycle, which alone uses the bus, brings the device into line. */
class Driver {
  readonly poller: Poller;
  readonly #isometer: Isometer;
  #measuring = false;
  #test: SelfTest | undefined;
  #lingersUntilMs = -Infinity;
  #failures = 0;

  constructor(private readonly context: ContextOf<typeof manifest>) {
    const { provides: { main }, requires: { serial_comm_hub }, clock, log } = context;
    this.#isometer = new Isometer(
      new ModbusDevice(serial_comm_hub, main.config.imd_device_id),
      main.config,
      clock,
      log,
    );
    this.poller = new Poller(clock, {
      periodMs: CYCLE_MS,
      cycle: () => this.#cycle(),
      failed: (cause) => this.#failed(cause),
      isAtRest: () => !this.#isNeeded && !main.errors.isActive(FAULTY),
    });
    main.serve({
      start: (): void => {
        this.#measuring = true;
        this.poller.wake();
      },
      stop: (): void => {
        this.#measuring = false;
        this.#lingersUntilMs = -Infinity;
      },
      start_self_test: (): void => {
        this.#test?.limit.cancel();
        this.#test = { stage: "wanted", limit: clock.after(SELF_TEST_LIMIT_MS, () => this.#endTest(false)) };
        this.poller.wake();
      },
    });
  }

  get #publishes(): boolean {
    return this.#measuring || this.context.provides.main.config.always_publish_measurements;
  }

  get #isNeeded(): boolean {
    return this.#publishes || this.#test !== undefined || this.context.clock.now() < this.#lingersUntilMs;
  }

  async #cycle(): Promise<void> {
    const { main } = this.context.provides;
    const [isometer, test, publishes] = [this.#isometer, this.#test, this.#publishes];
    await isometer.prepare(this.#isNeeded || !main.config.disable_device_on_stop);

    const resistance = await isometer.resistance();
    const isTesting = resistance.test !== Test.none;
    const isFaulty = !isTesting && resistance.alarm === AlarmLevel.deviceError;
    if (isFaulty) main.errors.raise({ type: FAULTY, severity: "High", message: "The monitor reports a device error." });
    else if (!isTesting) main.errors.clear(FAULTY);

    if (test?.stage === "wanted" && !isTesting) {
      await isometer.startSelfTest();
      test.stage = "asked";
      if ((await isometer.resistance()).test === Test.external) test.stage = "running";
    } else if (test?.stage === "asked" && resistance.test === Test.external) test.stage = "running";
    else if (test?.stage === "running" && !isTesting && test === this.#test) this.#endTest(!isFaulty);
    else if (publishes && !isTesting && !isFaulty) await this.#publish(resistance);
    this.#failures = 0;
    main.errors.clear(SILENT);
  }

  async #publish(resistance: ChannelReading): Promise<void> {
    const resistance_F_Ohm = valueOf(resistance);
    if (resistance_F_Ohm === undefined) return;
    const [voltage_V, voltage_to_earth_l1e_V, voltage_to_earth_l2e_V] = (await this.#isometer.voltages()).map(valueOf);
    if (!this.#publishes) return;
    this.context.provides.main.publish("isolation_measurement", {
      resistance_F_Ohm,
      voltage_V,
      voltage_to_earth_l1e_V,
      voltage_to_earth_l2e_V,
    });
  }

  #endTest(passed: boolean): void {
    if (this.#test === undefined) return;
    this.#test.limit.cancel();
    this.#test = undefined;
    this.#lingersUntilMs = this.context.clock.now() + LINGER_MS;
    this.context.provides.main.publish("self_test_result", passed);
  }

  #failed(cause: string): void {
    // It may have restarted meanwhile, and then the end of the test would look like a pass.
    if (this.#test !== undefined) this.#test.stage = "wanted";
    this.#isometer.doubt();
    if (++this.#failures < CYCLES_TO_FAULT) return;
    const message = `The insulation monitor cannot be read: ${cause}.`;
    this.context.provides.main.errors.raise({ type: SILENT, severity: "High", message });
    this.#endTest(false);
  }
}

function valueOf({ value, range }: ChannelReading): number | undefined {
  return range === Range.invalid || !Number.isFinite(value) ? undefined : rounded(value, 1);
}
