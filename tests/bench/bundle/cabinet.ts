/**
 * The hardware of assets/stations/phyverso_dc.yaml, for a Denali in another process: each device's emulator at the far
 * end of a pty, a TCP port or a veth pair. It must be in a network namespace of its own.
 */

import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { filesBeside, loadConfig } from "../../../src/cli/station/config.ts";
import { World } from "../../../src/cli/station/world.ts";
import { type Lan, LanPort } from "../../../src/contracts/ports/lan.ts";
import { assetPath } from "../../../src/platform/files.ts";
import { openFrames } from "../../../src/platform/network/frames.ts";
import { Pty } from "../../../src/platform/pty.ts";
import { systemTime } from "../../../src/platform/time.ts";
import type { PortUser } from "../../../src/runtime/port.ts";
import { Bench } from "../../../src/sim/emulators/bench.ts";
import { loadEmulators } from "../../../src/sim/emulators/table.ts";
import { EmulatedModem } from "../../../src/slac/emulator/modem.ts";
import type { Namespace } from "../../support/namespace.ts";

const user: PortUser = { id: "cabinet", guard: (callback) => callback, onStop() {} };

/**
 * Writes the config into `folder`, and gives its path. It differs from the one that ships in its addresses, in CAN
 * through SLCAN adapters, and in having no reset pin: not every kernel has CAN and GPIO to test with.
 */
export async function wireUp(namespace: Namespace, folder: string, backendUrl: string) {
  const configPath = join(folder, "station.yaml");
  const config = Deno.readTextFileSync(assetPath("stations/phyverso_dc.yaml"))
    .replaceAll("/dev/", `${folder}/`).replace(/can0(?=.*: "(\d))/g, `${folder}/can$1`).replace(/ +reset_gpio: 1\n/, "")
    .replaceAll("192.0.2.", "127.0.0.").replace(/ws:\S+/, backendUrl);
  Deno.writeTextFileSync(configPath, config);
  const [plan, time] = [await loadConfig(configPath), systemTime()];
  const setup = { emulators: await loadEmulators(plan), seed: 1, files: filesBeside(configPath) };
  const bench = new Bench(new World(plan, time).site, time, setup);

  for (const [path, wire] of bench.wires) {
    const line = wire.open({ path, baudRate: 115_200 }, user, bench.conditionOf(user.id));
    const pty = new Pty(path, (bytes) => line.send(bytes));
    line.listen({ up() {}, down() {}, data: (bytes) => pty.write(bytes) });
  }

  const lan = bench.ports.find(({ port }) => port === LanPort)!.open(user) as Lan;
  for (const host of config.match(/(?<=ip_address: )[\d.]+/g)!) {
    createServer({ noDelay: true }, (socket: Socket) => {
      const meter = lan({ host, port: 80 }, { data: (bytes) => socket.write(bytes), ended: () => socket.end() });
      socket.on("data", (bytes: Uint8Array) => meter.write(bytes)).on("close", () => meter.close()).on(
        "error",
        () => {},
      );
    }).listen(80, host);
  }

  for (const device of new Set(config.match(/\beth\d/g))) {
    await namespace.addCable(device, `${device}modem`);
    const host = Uint8Array.fromHex((await namespace.mac(device)).replaceAll(":", ""));
    const modem = new EmulatedModem(time, host, { transmit() {}, hasLink: () => false }).open(user);
    const cable = openFrames(`${device}modem`, user);
    cable.listen({ up() {}, down() {}, frame: (frame) => modem.send(frame) });
    modem.listen({ up() {}, down() {}, frame: (frame) => cable.send(frame) });
  }
  return configPath;
}
