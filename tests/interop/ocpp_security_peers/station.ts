/** `denali run` with a store and an installer, and how a backend talks to it. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { diskFiles, readCsr } from "../../../src/security/mod.ts";
import { configText } from "../../ocpp/bench.ts";
import { PASSWORD } from "../../ocpp/security/support.ts";
import { eventually, pki, type TlsBackend } from "./peers.ts";

const MAIN = fileURLToPath(new URL("../../../src/main.ts", import.meta.url));
const to = (module_id: string, implementation_id = "main") => [{ module_id, implementation_id }];
export const basic = (password: string) => `Basic ${btoa(`cp1:${password}`)}`;

/** Its firmware is the file `slot`. */
export async function configure(
  directory: string,
  host: string,
  Internal: object = {},
  { ocpp = {}, system = {} } = {},
) {
  const active_modules = {
    board: { module: "YetiSimulator", config_module: { connector_id: 1 } },
    outlet: {
      module: "EvseManager",
      config_module: { connector_id: 1 },
      connections: { bsp: to("board", "board_support") },
    },
    security: { module: "EvseSecurity" },
    system: {
      module: "System",
      config_module: {
        InstallCommand: `cp "$1" ${directory}/slot`,
        RunningImageCommand: `cksum ${directory}/slot`,
        ...system,
      },
      connections: { security: to("security") },
    },
    ocpp: {
      module: "OCPP",
      connections: { evse_manager: to("outlet", "evse"), security: to("security"), system: to("system") },
      ...ocpp,
    },
  };
  const keys = {
    Internal: { CentralSystemURI: `${host}/ocpp`, ChargeBoxSerialNumber: "SN-1", ...Internal },
    Security: { SecurityProfile: 2, AuthorizationKey: PASSWORD, CpoName: "Acme" },
  };
  Deno.writeTextFileSync(`${directory}/station.yaml`, JSON.stringify({ active_modules }));
  Deno.writeTextFileSync(`${directory}/ocpp-config.json`, configText(keys));
  Deno.writeTextFileSync(`${directory}/slot`, "the first image");
  if (!existsSync(`${directory}/data`)) {
    await pki.writeStation(diskFiles({ durable: false }), `${directory}/data/certs`);
  }
}

/** A process that is killed on disposal. `log` is its stderr. */
export function start(program: string, args: string[], env = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"], env: { ...Deno.env.toObject(), ...env } });
  const exited = once(child, "close").then(([code]) => code);
  const process = { log: "", exited, [Symbol.asyncDispose]: async () => void (child.kill("SIGKILL"), await exited) };
  child.stderr.on("data", (text) => process.log += text);
  return process;
}

export function run(directory: string, env = {}) {
  const flags = ["--config", `${directory}/station.yaml`, "--data-dir", `${directory}/data`];
  return start(Deno.execPath(), ["run", "-A", MAIN, "run", ...flags], env);
}

export function talk(backend: TlsBackend, station: { log: string }) {
  const until = <Found>(look: () => Found) => eventually(look, () => station.log + backend.faults.join("\n"));
  const told = (action: string, word?: string) =>
    until(() =>
      backend.calls.find(({ action: sent, payload }) =>
        sent === action && [undefined, payload.status, payload.type].includes(word)
      )!
    );
  const accepted = async (action: string, payload: object) => {
    const answer = await backend.call(action, payload);
    assert.equal(answer.status, "Accepted", `${action}\n${station.log}`);
    return answer;
  };
  const loginAfter = async (key: string, value: string) => {
    const { length } = backend.logins;
    await accepted("ChangeConfiguration", { key, value });
    return await until(() => backend.logins[length]);
  };
  /** The backend signs a new leaf, raises the profile, and is shown that leaf and no password. */
  const moveToProfile3 = async () => {
    await accepted("ExtendedTriggerMessage", { requestedMessage: "SignChargePointCertificate" });
    const { payload: { csr } } = await told("SignCertificate");
    const leaf = pki.issue("CSMS_LEAF", { ...readCsr(csr), notBeforeMs: Date.now() - 60_000 });
    await accepted("CertificateSigned", { certificateChain: leaf.pem });
    const { basic, serial } = await loginAfter("SecurityProfile", "3");
    assert.deepEqual([basic ?? null, serial?.toLowerCase()], [null, leaf.serial.toHex()]);
  };
  return { told, accepted, loginAfter, moveToProfile3 };
}
