/** A whole AC station with OCPP, System and a certificate store, and a tap on each dial. */

import { sign } from "node:crypto";
import { DataDirectory } from "../../../src/cli/station/data_directory.ts";
import {
  type Backend,
  type BackendAddress,
  BackendPort,
  type DialFault,
} from "../../../src/contracts/ports/backend.ts";
import { virtualTime } from "../../../src/platform/time.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { seededRandom } from "../../../src/runtime/random.ts";
import { type Credential, DevPki, diskFiles } from "../../../src/security/mod.ts";
import { AC, type Changes, merged, SimulatedStation } from "../../support/simulated_station.ts";
import { configText } from "../bench.ts";

export const DAY_S = 86_400;
export const PASSWORD = "a password of some length";
export const pki = DevPki.make({ random: seededRandom(1, "whitepaper"), atMs: virtualTime().wallTime() });
export const foreignPki = DevPki.make({ random: seededRandom(2, "whitepaper"), atMs: virtualTime().wallTime() });

const WITH_OCPP: Changes = {
  validator: null,
  board: { config: { reset_powermeter_on_session_start: false } },
  store: { module: "PersistentStore" },
  security: { module: "EvseSecurity" },
  system: { module: "System", connections: { store: "store" } },
  outlet: { config: { external_ready_to_start_charging: true } },
  auth: { connections: { token_validator: "ocpp.auth_validator" } },
  ocpp: { module: "OCPP", connections: { evse_manager: "outlet.evse", system: "system", security: "security" } },
};

interface Options {
  keys?: Record<string, object>;
  changes?: Changes;
  /** The store starts empty. */
  bare?: boolean;
}

export async function securedStation({ keys = {}, changes = {}, bare = false }: Options = {}) {
  const directory = new DataDirectory();
  const Internal = { ChargeBoxSerialNumber: "SN-1", RetryBackoffRandomRange: 0, ...keys.Internal };
  const Security = { AuthorizationKey: PASSWORD, CpoName: "Acme", ...keys.Security };
  Deno.writeTextFileSync(`${directory.path}/ocpp-config.json`, configText({ ...keys, Internal, Security }));
  if (!bare) await pki.writeStation(diskFiles({ inline: true, durable: false }), `${directory.path}/certs`);
  const station = await SimulatedStation.startIn(directory.path, merged(AC, WITH_OCPP, changes), { data: directory });
  const { simulation, time } = station;
  const csms = simulation.csms!;
  csms.answer("SignCertificate", () => ({ status: "Accepted" }));

  const tap = { dials: [] as BackendAddress[], refuse: (_: BackendAddress): DialFault | undefined => undefined };
  const open = csms.binding.open;
  csms.binding.open = bindPort(BackendPort, (user) => {
    const backend = open(user) as Backend;
    return {
      connect(address, subprotocols, listener) {
        tap.dials.push(address);
        const fault = tap.refuse(address);
        if (fault === undefined) return backend.connect(address, subprotocols, listener);
        time.after(10, user.guard(() => listener.closed(fault, fault)));
        return { send() {}, ping() {}, close() {} };
      },
    };
  }).open;

  const pass = (seconds: number) => simulation.runUntil(() => false, seconds * 1000);
  /** As after a power cut: the station gets no notice. */
  const restart = async () => {
    await simulation.station.halt();
    simulation.host.restartWanted = true;
    await pass(3);
  };
  const ask = async <Answer = Record<string, unknown>>(action: string, payload: object = {}) => {
    const answer = await time.resolve(csms.call<Answer>(action, payload));
    await pass(0.2);
    return answer;
  };
  const status = async (action: string, payload: object = {}) => (await ask(action, payload)).status;
  await restart(); // From here on the tap is in place.
  csms.received.length = 0;
  return {
    station,
    csms,
    tap,
    pass,
    restart,
    ask,
    status,
    host: simulation.host,
    server: simulation.fileServer,
    change: (key: string, value: unknown) => status("ChangeConfiguration", { key, value: String(value) }),
    read: async (key: string) =>
      (await ask<{ configurationKey: { value?: string }[] }>("GetConfiguration", { key: [key] })).configurationKey[0]
        .value,
    told: (action: string) => csms.payloads(action).map(({ status }) => status),
    events: () => csms.payloads("SecurityEventNotification").map(({ type }) => type),
    inSeconds: (seconds: number) => new Date(time.wallTime() + seconds * 1000).toISOString(),
    async [Symbol.asyncDispose]() {
      using _directory = directory;
      await station[Symbol.asyncDispose]();
    },
  };
}

export function signatureOf(image: Uint8Array, { privateKey }: Credential = pki.get("MF_LEAF")) {
  return sign("sha256", image, privateKey).toString("base64");
}
