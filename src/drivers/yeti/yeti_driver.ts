import { z } from "zod";
import {
  AcRcd,
  ConnectorLock,
  EvseBoardSupport,
  type HardwareCapabilities,
  type PilotState,
} from "../../contracts/board_support.ts";
import { GpioPort } from "../../contracts/ports/gpio.ts";
import { SerialPort } from "../../contracts/ports/serial.ts";
import { Powermeter } from "../../contracts/powermeter.ts";
import { type ContextOf, defineManifest, defineModule } from "../../runtime/module.ts";
import { clamp } from "../../runtime/numbers.ts";
import { Connector } from "../board/connector.ts";
import { FAULTS } from "../board/faults.ts";
import { BoardLink, type LinkUser } from "../board/link.ts";
import type { FromYeti, ToYeti, YetiIdentity } from "../framing/yeti_messages.ts";
import { serialSettings } from "../serial_settings.ts";
import { YetiMeter } from "./meter.ts";
import { YETI } from "./protocol.ts";

/** The state that each whole number of volts stands for, where it leaves no doubt. */
const STATE_AT_VOLTS: Readonly<Record<number, PilotState>> = {
  12: "A",
  11: "A",
  9: "B",
  8: "B",
  6: "C",
  5: "C",
  3: "D",
};
/** The firmware reports a state before it sends the voltage that it has taken it from. */
const CONTRADICTIONS_BORNE = 2;

const amps = (help: string): z.ZodDefault<z.ZodInt> =>
  z.int().min(-1).default(-1).describe(`${help} With -1, what the board says.`);

const manifest = defineManifest({
  name: "YetiDriver",
  summary: "The BelayBox's power board, with its meter, lock and residual current device.",
  config: z.object({
    ...serialSettings("/dev/ttyUSB0"),
    reset_gpio_chip: z.string().default("gpiochip0").describe("The chip of the board's reset pin. Empty for none."),
    reset_gpio: z.int().default(27).describe("The line of the reset pin, which is active when low."),
    caps_min_current_A: amps("The least current that the outlet offers."),
    caps_max_current_A: amps("The most current that it offers, up to the board's own rating."),
  }),
  provides: { powermeter: Powermeter, board_support: EvseBoardSupport, rcd: AcRcd, connector_lock: ConnectorLock },
  ports: { serial: SerialPort, gpio: GpioPort },
});

export const YetiDriver = defineModule({
  ...manifest,
  start(context) {
    const yeti = new Yeti(context);
    return { ready: () => yeti.link.open(), stop: () => yeti.stop(), failed: () => void yeti.stop() };
  },
});

class Yeti implements LinkUser<FromYeti> {
  readonly link: BoardLink<FromYeti, ToYeti>;
  readonly #connector: Connector;
  readonly #meter: YetiMeter;
  #identity: YetiIdentity | undefined;
  #threePhases = true;
  /** Only a socket has a proximity contact to report. */
  #hasSocket = false;
  #contradictions = 0;

  constructor(private readonly context: ContextOf<typeof manifest>) {
    const { config, provides, ports: { serial, gpio }, clock, log } = context;
    const { serial_port: path, baud_rate: baudRate, reset_gpio_chip: chip, reset_gpio: line } = config;
    const resetPin = chip === "" || line < 0 ? undefined : { chip, line };
    const link = this.link = new BoardLink(
      YETI,
      { line: serial({ path, baudRate }), gpio, resetPin, clock, log },
      this,
    );
    this.#meter = new YetiMeter(provides.powermeter, clock);
    this.#connector = new Connector({ board: provides.board_support, lock: provides.connector_lock, clock, log }, {
      duty: (duty) => link.send({ duty }),
      allowPower: (allowPower) => link.send({ allowPower }),
      lock: (lock) => link.send({ lock }),
      threePhases: (threePhases) => {
        link.send({ threePhases: this.#threePhases = threePhases });
        this.#publishPhases();
      },
      doubt: (cause) => link.doubt(cause),
      lagMs: () => link.lagMs,
    });
    provides.rcd.serve({
      self_test: () => log.info("The RCD is not tested: the Yeti's firmware has no command for that."),
      // The board rearms it by itself, once the car has left.
      reset: () => !provides.board_support.errors.isActive(FAULTS.rcdTripped.type),
    });
  }

  hear(message: FromYeti): void {
    const { keepAlive, meter, pilotVoltage, cable, relaysClosed } = message;
    if (keepAlive) this.#identity = keepAlive;
    if (meter) this.#meter.hear(meter);
    if (pilotVoltage) this.#checkPilot(STATE_AT_VOLTS[pilotVoltage.high]);
    if (cable && !this.#hasSocket) {
      this.#hasSocket = true;
      if (this.#connector.isSettled) this.#publishCapabilities();
    }
    this.#connector.hear(message, relaysClosed);
  }

  booted(): void {
    this.#connector.booted();
    this.#meter.booted();
  }

  woke(): void {
    this.#connector.woke();
  }

  settled(): void {
    const { version, hardwareRevision, maxCurrentA } = this.#identity!;
    const { config, log } = this.context;
    log.info(`Yeti revision ${hardwareRevision}, firmware ${JSON.stringify(version)}, rated for ${maxCurrentA} A.`);
    if (config.caps_max_current_A > maxCurrentA) log.warning(`caps_max_current_A is held to ${maxCurrentA} A.`);
    this.link.send({ threePhases: this.#threePhases });
    this.#publishCapabilities();
    this.#publishPhases();
    this.#connector.settled();
    this.#meter.settled();
  }

  lost(cause: string): void {
    this.#connector.lost(cause);
    this.#meter.lost(cause);
  }

  repeatOrders(): void {
    this.link.send({ threePhases: this.#threePhases });
    this.#connector.repeatOrders();
  }

  stop(): Promise<void> {
    this.#connector.switchOff();
    return this.link.end();
  }

  /** The voltage is sent all the time, so it shows a report that was lost without a trace. */
  #checkPilot(measured: PilotState | undefined): void {
    const { pilot, flags } = this.#connector.reported;
    const contradicts = measured !== undefined && measured !== pilot && !flags.diode;
    this.#contradictions = contradicts ? this.#contradictions + 1 : 0;
    if (this.#contradictions <= CONTRADICTIONS_BORNE) return;
    this.#contradictions = 0;
    this.link.doubt(`The pilot's voltage is that of state ${measured}, and the board has last reported ${pilot}.`);
  }

  #publishPhases(): void {
    if (this.#identity === undefined) return;
    const phases = phaseCount(this.#threePhases ? this.#identity.maxPhases : 1);
    this.context.provides.board_support.publish("ac_nr_of_phases_available", phases);
  }

  #publishCapabilities(): void {
    const { config, provides } = this.context;
    const { minCurrentA, maxCurrentA, minPhases, maxPhases, switchesPhases } = this.#identity!;
    const ratedA = maxCurrentA > 0 && Number.isFinite(maxCurrentA) ? maxCurrentA : 0;
    const capabilities: HardwareCapabilities = {
      max_current_A_import: config.caps_max_current_A < 0 ? ratedA : Math.min(ratedA, config.caps_max_current_A),
      min_current_A_import: config.caps_min_current_A < 0 ? minCurrentA || 0 : config.caps_min_current_A,
      max_phase_count_import: phaseCount(maxPhases),
      min_phase_count_import: phaseCount(minPhases),
      max_current_A_export: 0,
      min_current_A_export: 0,
      max_phase_count_export: phaseCount(maxPhases),
      min_phase_count_export: phaseCount(minPhases),
      supports_changing_phases_during_charging: switchesPhases,
      supports_cp_state_E: false,
      connector_type: this.#hasSocket ? "IEC62196Type2Socket" : "IEC62196Type2Cable",
    };
    provides.board_support.publish("capabilities", capabilities);
  }
}

function phaseCount(told: number): number {
  return clamp(told, 1, 3);
}
