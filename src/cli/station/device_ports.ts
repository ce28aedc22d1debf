/** The real wires to a station's devices. The code of each is loaded only if a module needs it. */

import { CanPort } from "../../contracts/ports/can.ts";
import { GpioPort } from "../../contracts/ports/gpio.ts";
import { LanPort } from "../../contracts/ports/lan.ts";
import { SerialPort } from "../../contracts/ports/serial.ts";
import { bindPort, type Port, type PortBinding, type PortUser } from "../../runtime/port.ts";
import type { Plan } from "./config.ts";

type Wire = readonly [port: Port<unknown>, load: () => Promise<PortBinding>];

function wire<Service>(port: Port<Service>, load: () => Promise<(user: PortUser) => NoInfer<Service>>): Wire {
  return [port, async () => bindPort(port, await load())];
}

const WIRES: readonly Wire[] = [
  wire(SerialPort, async () => {
    const { openSerial } = await import("../../platform/tty.ts");
    return (user) => (settings) => openSerial(settings, user);
  }),
  wire(GpioPort, async () => (await import("../../platform/gpio.ts")).openGpio),
  wire(CanPort, async () => {
    const { openCan } = await import("../../platform/network/can.ts");
    return (user) => (device) => openCan(device, user);
  }),
  wire(LanPort, async () => (await import("../../platform/network/lan.ts")).openLan),
];

export function devicePorts(plan: Plan): Promise<PortBinding[]> {
  const needed = new Set(plan.flatMap(({ definition }) => Object.values(definition.ports)));
  return Promise.all(WIRES.filter(([port]) => needed.has(port)).map(([, load]) => load()));
}
