import type { HardwareCapabilities } from "../../contracts/board_support.ts";
import { defineModule } from "../../runtime/module.ts";
import { Connector } from "../board/connector.ts";
import { BoardLink, type LinkUser, type Protocol } from "../board/link.ts";
import { RESET_REASONS } from "../framing/board_messages.ts";
import {
  Coil,
  FROM_PHYVERSO,
  type FromPhyverso,
  HARDWARE_REVISION_A,
  PortKind,
  type PortSetup,
  TO_PHYVERSO,
  type ToPhyverso,
} from "../framing/phyverso_messages.ts";
import {
  type ConnectorNumber,
  CONNECTORS,
  manifest,
  type PhyversoContext,
  type PortSettings,
  portSettings,
} from "./manifest.ts";
import { Rcd } from "./rcd.ts";
import { watchStopButton } from "./stop_button.ts";

const PHYVERSO: Protocol<FromPhyverso, ToPhyverso> = {
  incoming: FROM_PHYVERSO,
  outgoing: TO_PHYVERSO,
  keepAlive: { keepAlive: { version: "Denali" } },
  reset: { reset: true },
  resetPulse: { high: true, ms: 25 },
  // It asks for its set-up only after a boot, and that may be the first frame to come through.
  bootCause: ({ booted, wantsSetup }) =>
    booted === undefined && !wantsSetup ? undefined : RESET_REASONS[+(booted === 1)],
  isBeat: ({ keepAlive }) => keepAlive?.isSetUp === true,
};

export const PhyVersoBSP = defineModule({
  ...manifest,
  start(context) {
    const board = new Phyverso(context);
    return { ready: () => board.link.open(), stop: () => board.stop(), failed: () => void board.stop() };
  },
});

interface Port {
  readonly settings: PortSettings;
  readonly connector: Connector;
  readonly rcd: Rcd;
}

class Phyverso implements LinkUser<FromPhyverso> {
  readonly link: BoardLink<FromPhyverso, ToPhyverso>;
  readonly #ports: readonly Port[];
  #version = "";

  constructor(private readonly context: PhyversoContext) {
    const { config, ports: { serial, gpio }, clock, log } = context;
    const line = serial({ path: config.serial_port, baudRate: config.baud_rate });
    const pin = { chip: `gpiochip${config.reset_gpio_bank}`, line: config.reset_gpio_pin };
    const resetPin = config.reset_gpio > 0 ? pin : undefined;
    this.link = new BoardLink(PHYVERSO, { line, gpio, resetPin, clock, log }, this);
    this.#ports = CONNECTORS.map((number) => this.#serve(number));
  }

  hear(message: FromPhyverso): void {
    const { connector: number = 0, keepAlive, wantsSetup, coil, flags } = message;
    if (keepAlive) this.#version = keepAlive.version;
    if (wantsSetup) {
      const ports = this.#ports.map(({ settings }) => setupOf(settings));
      this.link.send({ setup: { hardwareRevision: HARDWARE_REVISION_A, ports } });
    }
    const port = this.#ports[number - 1] as Port | undefined;
    const relaysClosed = port && coil?.coil === coilOf(port.settings) ? coil.closed : undefined;
    port?.connector.hear(flags ? { flags: port.rcd.hear(flags) } : message, relaysClosed);
  }

  booted(): void {
    for (const { connector, rcd } of this.#ports) {
      connector.booted();
      rcd.booted();
    }
  }

  woke(): void {
    for (const { connector } of this.#ports) connector.woke();
  }

  settled(): void {
    this.context.log.info(`phyVERSO firmware ${JSON.stringify(this.#version)}.`);
    for (const { connector, rcd } of this.#ports) {
      connector.settled();
      rcd.settled();
    }
  }

  lost(cause: string): void {
    for (const { connector, rcd } of this.#ports) {
      connector.lost(cause);
      rcd.lost();
    }
  }

  repeatOrders(): void {
    for (const { connector, rcd } of this.#ports) {
      connector.repeatOrders();
      // The outlet asks for this only once, and only if it is wired to the RCD.
      if (rcd.hasTripped && connector.reported.pilot === "A") this.context.spawn(() => rcd.rearm());
    }
  }

  stop(): Promise<void> {
    for (const { connector } of this.#ports) connector.switchOff();
    return this.link.end();
  }

  #serve(number: ConnectorNumber): Port {
    const { config, provides, clock, log } = this.context;
    const settings = portSettings(config, number);
    const board = provides[`connector_${number}`];
    const send = (order: ToPhyverso): void => {
      if (!settings.disable_port) this.link.send({ ...order, connector: number });
    };
    board.publish("capabilities", capabilitiesOf(settings));
    if (settings.gpio_stop_button_enabled) {
      watchStopButton(this.context, settings, () => board.publish("request_stop_transaction", { reason: "Local" }));
    }
    const connector = new Connector({ board, lock: provides[`connector_lock_${number}`], clock, log }, {
      duty: (duty) => send({ duty }),
      allowPower: (closed) => send({ coil: { coil: coilOf(settings), closed } }),
      lock: (lock) => send({ lock }),
      threePhases: () => log.warning("The phyVERSO cannot switch phases."),
      doubt: (cause) => this.link.doubt(cause),
      lagMs: () => this.link.lagMs,
    });
    return { settings, connector, rcd: new Rcd(provides[`rcd_${number}`], clock, (rcd) => send({ rcd })) };
  }
}

function coilOf({ dc }: PortSettings): number {
  return dc ? Coil.DC : Coil.AC;
}

function setupOf(port: PortSettings): PortSetup {
  return {
    kind: port.disable_port ? PortKind.disabled : port.dc ? PortKind.DC : PortKind.AC,
    feedbackActiveLow: port.feedback_active_low,
    feedbackPull: port.feedback_pull,
    lock: { type: port.motor_lock_type },
    hasSocket: port.has_socket,
  };
}

function capabilitiesOf(port: PortSettings): HardwareCapabilities {
  return {
    max_current_A_import: port.max_current_A_import,
    min_current_A_import: port.min_current_A_import,
    max_phase_count_import: port.max_phase_count_import,
    min_phase_count_import: port.min_phase_count_import,
    max_current_A_export: port.max_current_A_export,
    min_current_A_export: port.min_current_A_export,
    max_phase_count_export: port.max_phase_count_export,
    min_phase_count_export: port.min_phase_count_export,
    supports_changing_phases_during_charging: false,
    supports_cp_state_E: false,
    connector_type: port.has_socket ? "IEC62196Type2Socket" : "IEC62196Type2Cable",
  };
}
