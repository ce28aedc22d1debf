/** Other people's Modbus, CAN and OCMF, pinned and kept under .cache/, and our drivers on real ports. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { configFiles } from "../../../src/cli/station/config.ts";
import { devicePorts } from "../../../src/cli/station/device_ports.ts";
import { systemRandom } from "../../../src/platform/random.ts";
import { systemTime } from "../../../src/platform/time.ts";
import type { Origin, StationError } from "../../../src/runtime/errors.ts";
import type { Interface } from "../../../src/runtime/interface.ts";
import { Station } from "../../../src/runtime/station.ts";
import { HERE } from "../../support/command.ts";
import { installPython } from "../../support/install.ts";
import { type Entries, planOf } from "../../support/simulated_station.ts";
import { WatchedProcess } from "../../support/watched_process.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const VENV = here("../../../.cache/meter-peers");
const PACKAGES = ["pymodbus==3.16.3", "pyserial==3.5", "pyocmf[crypto]==0.6.0", "ecdsa==0.19.2", "python-can==4.6.1"];

export async function python(script: string, ...args: string[]) {
  await installPython(VENV, ...PACKAGES);
  return [`${VENV}/bin/python`, here(script), ...args];
}

/** Its first line says where it is. */
export async function startPeer(script: string, ...args: string[]) {
  const peer = new WatchedProcess(HERE, await python(script, ...args));
  await peer.until(() => peer.stdout[0], 60);
  return peer;
}

/** Some drivers, in real time. */
export async function runDrivers(entries: Entries) {
  const plan = await planOf(entries);
  const values = new Map<string, unknown>();
  const errors: StationError[] = [];
  const station = new Station(plan, {
    time: systemTime(),
    random: () => systemRandom,
    ports: [...await devicePorts(plan), configFiles(here("station.yaml"))],
    log: () => {},
    logLevel: "off",
    observers: [{
      variable: ({ module_id }: Origin, name: string, value: unknown) => values.set(`${module_id}.${name}`, value),
      error: (error) => errors.push(error),
    }],
    checkValues: true,
  });
  await station.start();
  return {
    errors,
    latest: <T>(name: string) => values.get(name) as T | undefined,
    connect: <I extends Interface>(module_id: string, contract: I) =>
      station.connect({ module_id, implementation_id: "main" }, contract),
    async [Symbol.asyncDispose]() {
      await station.stop();
      assert.deepEqual(station.failedModules, []);
    },
  };
}
