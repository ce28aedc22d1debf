import { z } from "zod";
import { GpioPort, type OutputPin } from "../../contracts/ports/gpio.ts";
import { LanPort } from "../../contracts/ports/lan.ts";
import { SerialPort } from "../../contracts/ports/serial.ts";
import { SerialCommunicationHub } from "../../contracts/serial_communication_hub.ts";
import { configured, type ContextOf, defineManifest, defineModule } from "../../runtime/module.ts";
import type { Master } from "../framing/modbus.ts";
import { isTcpBus, tcpAddressOf } from "../framing/modbus_tcp.ts";
import { hubCommands } from "./commands.ts";
import { RtuMaster } from "./rtu_master.ts";
import { tcpMaster } from "./tcp_master.ts";

const PARITIES = ["none", "odd", "even"] as const;

const Settings = z.object({
  serial_port: z.string().min(1).default("/dev/ttyUSB0")
    .refine((port) => !isTcpBus(port) || tcpAddressOf(port) !== undefined, {
      error: "this is not the address of a Modbus TCP device",
      params: { fix: "Write it as in tcp://192.168.1.20 or tcp://192.168.1.20:502." },
    }).describe("The serial port, or tcp://HOST:PORT for Modbus TCP."),
  baudrate: z.int().min(50).max(230_400).default(9600).describe("Bits per second."),
  parity: z.int().min(0).max(2).default(0).describe("0 for none, 1 for odd, 2 for even."),
  rtscts: z.boolean().default(false).describe("Flow control by RTS and CTS."),
  ignore_echo: z.boolean().default(false).describe("The port hears what it sends, and that is passed over."),
  rxtx_gpio_chip: z.string().default("").describe("The chip of the pin that turns the transceiver. Empty for none."),
  rxtx_gpio_line: z.int().min(0).default(0).describe("That pin's line."),
  rxtx_gpio_tx_high: z.boolean().default(false).describe("That pin is high while sending, and not low."),
  max_packet_size: z.int().min(7).max(65_536).default(256).describe("In bytes. Longer transfers are cut into pieces."),
  initial_timeout_ms: z.int().min(1).default(500).describe("How long a device may take to begin its answer."),
  within_message_timeout_ms: z.int().min(0).default(100).describe("How long it may pause within an answer."),
  retries: z.int().min(0).max(10).default(2).describe("How often a request without a valid answer is repeated."),
});

const manifest = defineManifest({
  name: "SerialCommHub",
  summary: "A Modbus master, on RS-485 or on TCP, for all the devices of one bus.",
  provides: { main: configured(SerialCommunicationHub, Settings) },
  ports: { serial: SerialPort, gpio: GpioPort, lan: LanPort },
  check({ id, definition, implementationConfig: { main: { serial_port } } }, station) {
    const first = station.find((other) =>
      other.definition === definition && other.implementationConfig.main.serial_port === serial_port
    )!;
    return first.id === id || isTcpBus(serial_port as string) ? [] : [{
      at: ["config_implementation", "main", "serial_port"],
      cause: `${first.id} is the master of ${serial_port} already`,
      fix: "Connect all the devices of one bus to one hub.",
    }];
  },
});

export const SerialCommHub = defineModule({
  ...manifest,
  start(context) {
    const { provides: { main }, ports: { lan }, clock, log } = context;
    const { serial_port, initial_timeout_ms, retries, max_packet_size } = main.config;
    const server = tcpAddressOf(serial_port);
    const master = server ? tcpMaster(lan, server, clock, initial_timeout_ms, retries) : rtuMaster(context);
    main.serve(hubCommands(master, max_packet_size, log));
  },
});

function rtuMaster({ provides: { main: { config } }, ports, clock }: ContextOf<typeof manifest>): Master {
  const { serial_port: path, baudrate: baudRate, rtscts, rxtx_gpio_chip: chip, rxtx_gpio_tx_high: txHigh } = config;
  const serial = { path, baudRate, rtscts, parity: PARITIES[config.parity] };
  const master = new RtuMaster(ports.serial(serial), clock, {
    serial,
    echoes: config.ignore_echo,
    firstByteMs: config.initial_timeout_ms,
    nextByteMs: config.within_message_timeout_ms,
    retries: config.retries,
    transmit: (on) => pin?.set(on === txHigh),
  });
  const pin: OutputPin | undefined = chip === "" ? undefined : ports.gpio.output(
    { chip, line: config.rxtx_gpio_line },
    !txHigh,
    { up: () => master.setObstacle("pin", undefined), down: (cause) => master.setObstacle("pin", cause) },
  );
  return (request) => master.ask(request);
}
