import type { CanBus } from "../../contracts/ports/can.ts";
import type { Timer } from "../../runtime/clock.ts";
import { type ContextOf, defineModule } from "../../runtime/module.ts";
import { openCanBus } from "../can_bus.ts";
import {
  BIT_RATE,
  BROADCAST,
  decodeMessage,
  encodeMessage,
  Kind,
  type Message,
  parseAddresses,
  Refusal,
  Signal,
} from "../framing/huawei.ts";
import { REST_MS, untilBeat } from "../polling.ts";
import { manifest } from "./manifest.ts";
import { Rack, request, type Setpoint } from "./rack.ts";

/**
 * Modules that hear nothing raise an alarm, so idle ones are polled too. Those that were lost are polled so seldom that
 * a late answer cannot pass for a prompt one.
 */
const POLL_MS = { live: 250, idle: 1000, lost: 3000 };
/** How long a bus may be empty before that is a fault. */
const SEARCH_MS = 3000;
/** How often all orders are given again, for a module that has restarted or a frame that was lost. */
const REFRESH_MS = 1000;
const DISCOVERY_MS = 5000;
const ALL_DUE = { refresh: 0, restingRefresh: 0, discovery: 0, poll: 0 };
const SILENT = "power_supply_DC/CommunicationFault";

export const Huawei_R100040Gx = defineModule({
  ...manifest,
  start(context) {
    const driver = new Driver(context);
    return { ready: () => driver.run(), failed: () => driver.switchOff(), stop: () => driver.switchOff() };
  },
});

class Driver {
  readonly #bus: CanBus;
  readonly #rack: Rack;
  readonly #discovers: boolean;
  readonly #named = new Set<number>();
  #setpoint: Setpoint = { voltageV: 0, currentA: 0 };
  #isOn = false;
  #isLive = false;
  /** Why the interface cannot be used, or else since when it can. */
  #link: string | number;
  #timer: Timer | undefined;
  #dueMs = { ...ALL_DUE };
  #shown = { capabilities: "", alarms: "" };

  constructor(private readonly context: ContextOf<typeof manifest>) {
    const { config, provides: { main }, ports, clock, log } = context;
    const addresses = parseAddresses(config.module_addresses)!;
    const ceiling = {
      currentA: config.max_export_current_A || Infinity,
      powerW: config.max_export_power_W || Infinity,
    };
    this.#rack = new Rack(addresses, ceiling);
    this.#discovers = addresses.length === 0;
    this.#bus = openCanBus(config.can_device, BIT_RATE, ports, clock);
    this.#link = clock.now();
    main.serve({
      setMode: ({ mode }): void => {
        if (mode === "Import") log.warning("These modules cannot take power from a car, and stay off.");
        this.#switch(mode === "Export" && !main.errors.isActive(SILENT));
        if (this.#isOn && !this.#isLive) this.#tick();
      },
      setExportVoltageCurrent: ({ voltage: voltageV, current: currentA }): void => {
        this.#setpoint = { voltageV, currentA };
        if (this.#isOn) this.#giveOrders();
      },
      setImportVoltageCurrent: () => log.warning("These modules cannot take power from a car."),
    });
  }

  run(): void {
    const { clock } = this.context;
    this.#bus.listen({
      up: (): void => {
        this.#link = clock.now();
        this.#dueMs = { ...ALL_DUE };
        this.#tick();
      },
      down: (cause): void => {
        this.#link = cause;
        this.#judge();
      },
      frame: (frame): void => {
        const message = decodeMessage(frame);
        if (message !== undefined && !message.fromController) this.#hear(message);
      },
    });
    if (this.#timer === undefined) this.#tick();
  }

  switchOff(): void {
    this.#switch(false);
  }

  /** Every module has just said that it is off, and none has an alarm. */
  get #isAtRest(): boolean {
    const isWell = this.#rack.output !== undefined && this.context.provides.main.errors.active().length === 0;
    return isWell && !this.#isOn && !this.#isLive;
  }

  #switch(on: boolean): void {
    this.#isOn = on;
    this.#giveOrders();
    this.context.provides.main.publish("mode", on ? "Export" : "Off");
  }

  #giveOrders(): void {
    this.#send(...this.#rack.orders(this.#isOn ? this.#setpoint : undefined));
  }

  #send(...messages: Message[]): void {
    for (const message of messages) this.#bus.send(encodeMessage(message));
  }

  #tick(): void {
    const { clock, log } = this.context;
    const nowMs = clock.now();
    for (const address of this.#rack.forgetLost(nowMs)) {
      this.#named.delete(address);
      log.warning(`Module ${address} is given up, until it answers again.`);
    }
    this.#judge();
    if (nowMs >= this.#dueMs.discovery) {
      this.#dueMs.discovery = nowMs + (this.#rack.members.length === 0 ? REFRESH_MS : DISCOVERY_MS);
      const unnamed = this.#rack.members.map(({ address }) => address).filter((address) => !this.#named.has(address));
      for (const address of this.#discovers ? [BROADCAST] : unnamed) {
        this.#send(request(address, Kind.identity, Signal.batch));
      }
    }
    if (nowMs >= (this.#isAtRest ? this.#dueMs.restingRefresh : this.#dueMs.refresh)) {
      this.#dueMs.refresh = nowMs + untilBeat(clock, REFRESH_MS);
      this.#dueMs.restingRefresh = nowMs + untilBeat(clock, REST_MS);
      this.#giveOrders();
      for (const { address } of this.#rack.members) {
        if (!this.#isOn) this.#send(request(address, Kind.configuration, Signal.automaticRange, 1));
        this.#send(request(address, Kind.query, Signal.alarms));
      }
    }
    const isLost = this.context.provides.main.errors.isActive(SILENT);
    if (!isLost || nowMs >= this.#dueMs.poll) {
      this.#dueMs.poll = nowMs + POLL_MS.lost;
      this.#send(...this.#rack.poll(nowMs));
    }
    this.#isLive ||= this.#isOn;
    this.#timer?.cancel();
    this.#timer = clock.after(this.#isLive ? POLL_MS.live : untilBeat(clock, POLL_MS.idle), () => this.#tick());
  }

  #hear(message: Message): void {
    const { provides: { main }, clock, log } = this.context;
    const { address, signal, head, value } = message;
    if (message.refusal !== Refusal.none) {
      return log.debug(`Module ${address} refuses signal 0x${signal.toString(16)}, with code ${message.refusal}.`);
    }
    const size = this.#rack.members.length;
    if (!this.#rack.hear(message, clock.now())) return;
    // A newcomer may be on, and takes its share of the current from the others.
    if (this.#rack.members.length > size) this.#giveOrders();
    if (signal === Signal.versions && !this.#named.has(address)) {
      this.#named.add(address);
      log.info(`Module ${address}: hardware ${head}, firmware ${value.toString(16).padStart(8, "0")}.`);
    }
    if (signal === Signal.alarms) this.#showState();
    const output = signal === Signal.output ? this.#rack.output : undefined;
    if (output === undefined) return;
    this.#isLive = this.#isOn || output.voltageV >= 1;
    main.publish("voltage_current", { voltage_V: output.voltageV, current_A: output.currentA });
    this.#judge();
  }

  /** Brings errors and capabilities into line with what is known now. */
  #judge(): void {
    const { provides: { main }, clock, config: { can_device } } = this.context;
    const [link, { members, silent, output }] = [this.#link, this.#rack];
    if (typeof link === "string") this.#lose(link);
    else if (output !== undefined) main.errors.clear(SILENT);
    else if (members.length === 0 ? clock.now() - link > SEARCH_MS : silent.length === members.length) {
      this.#lose(`No power module answers on ${can_device}.`);
    } else if (silent.length > 0) this.#lose(`Power module ${silent.join(" and ")} is silent on ${can_device}.`);
    this.#showState();
  }

  #showState(): void {
    this.#showAlarms();
    const { capabilities, members } = this.#rack;
    const summary = `${capabilities.max_export_current_A} ${capabilities.max_export_power_W} ${members.length}`;
    if (summary === this.#shown.capabilities || members.length === 0) return;
    this.#shown.capabilities = summary;
    this.context.provides.main.publish("capabilities", capabilities);
  }

  /** A module that is not heard may still be on, so the others stop too. None starts again without a new order. */
  #lose(message: string): void {
    const { errors } = this.context.provides.main;
    if (errors.isActive(SILENT)) return;
    errors.raise({ type: SILENT, severity: "High", message });
    this.#rack.abandonPoll();
    this.#dueMs.poll = this.context.clock.now() + POLL_MS.lost;
    this.switchOff();
  }

  /** While any module is left to carry the load, one that has shut down only lowers the capabilities. */
  #showAlarms(): void {
    const { errors } = this.context.provides.main;
    const { members } = this.#rack;
    const alarms = members.flatMap(({ address, alarm }) => alarm ? [{ address, ...alarm }] : []);
    const isFatal = alarms.length === members.length;
    const wanted = alarms.map(({ address, type, cause }) => ({
      type: isFatal ? type : "power_supply_DC/VendorWarning" as const,
      sub_type: `Module${address}`,
      severity: isFatal ? "High" as const : "Low" as const,
      message: `Module ${address} has shut down: ${cause}.`,
    }));
    const summary = JSON.stringify(wanted);
    if (summary === this.#shown.alarms) return;
    this.#shown.alarms = summary;
    for (const error of wanted) errors.raise(error);
    for (const { type, sub_type } of errors.active()) {
      const isOver = !wanted.some((error) => error.type === type && error.sub_type === sub_type);
      if (isOver && /^Module\d/.test(sub_type)) errors.clear(type as typeof SILENT, sub_type);
    }
    if (isFatal && this.#isOn) this.switchOff();
    else this.#giveOrders();
  }
}
