/** A station's first minutes, which end in a power cut while its backend is out of reach. */

import { cpSync } from "node:fs";
import { join } from "node:path";
import { ConsoleHost } from "../../src/cli/console/host.ts";
import { loadConfig } from "../../src/cli/station/config.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { Director } from "../../src/cli/station/director.ts";
import type { OcppVersion } from "../../src/cli/station/refit.ts";
import { Simulation } from "../../src/cli/station/simulation.ts";
import { EvseSecurity } from "../../src/contracts/evse_security.ts";
import { Kvs } from "../../src/contracts/kvs.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import { systemTime, virtualTime } from "../../src/platform/time.ts";
import { Clock } from "../../src/runtime/clock.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import { DevPki, pemOf, readCsr } from "../../src/security/mod.ts";
import { ordersFor } from "./orders.ts";

/** What was true outside the station, by the simulation's physics. */
export interface Facts {
  readonly cutAt: string;
  readonly firmwareDueAt: string;
  /** By outlet, from 1. */
  readonly registersWh: readonly number[];
  /** Where the register of outlet 1 stood between its two charges. */
  readonly firstChargeWh: number;
  /** Of the charge at outlet 2, whose start the backend has. */
  readonly knownTransactionId: string | number;
  readonly leafSerial: string;
  readonly firmwareRootSerial: string;
}

const OCPP16_ID = 4711;
const MINUTE_MS = 60_000;
/** Logs are flushed in real time. */
const FLUSH_MS = 1500;
const CONSOLE = { address: "127.0.0.1", port: 0, access_token: "", host_names: "", config_editor: false };

/** Copies the data directory to `target` as the cut leaves it, with no database closed. */
export async function liveUntilPowerCut(ocpp: OcppVersion, configPath: string, target: string): Promise<Facts> {
  using data = new DataDirectory();
  const [plan, time] = [await loadConfig(configPath), virtualTime()];
  await using host = new ConsoleHost({ settings: CONSOLE, directory: join(data.path, "configs"), log() {} });
  await using watch = host.watch(plan, configPath, time, inlineStorage(data.place));
  const setup = { plan, configPath, time, data, seed: 1, log(): void {}, logLevel: "off" } as const;
  const simulation = new Simulation({ ...setup, observers: [watch.observer] });
  const { station, world: { site: { outlets } } } = simulation;
  const [csms, director] = [simulation.csms!, new Director(simulation)];
  const charge = async (number: number, card: string): Promise<void> => {
    const outlet = outlets[number - 1];
    director.driving.plug(outlet, {});
    await time.advance(1000);
    director.driving.swipe(outlet, card);
    await time.advance(2 * MINUTE_MS);
    if (outlet.bay.flow.carPowerW === 0) throw new Error(`Outlet ${number} does not charge.`);
  };
  watch.follow(station);
  await station.start();
  await time.advance(5000);

  const pki = DevPki.make({ random: seededRandom(1, "fixture"), atMs: time.wallTime() });
  const firmwareRoot = pki.get("MF_ROOT_CA").certificate;
  const firmwareDueAt = new Date(time.wallTime() + 30 * MINUTE_MS).toISOString();
  const leafSerial = await time.resolve(installLeaf(simulation, pki));
  for (const [action, payload] of ordersFor(ocpp, { firmwareRootPem: firmwareRoot.pem, firmwareDueAt })) {
    const answer = JSON.stringify(await time.resolve(csms.call(action, payload)));
    if (/(status|Status)":"(?!Accepted)/.test(answer)) throw new Error(`${action} is answered ${answer}`);
  }
  const store = station.connect({ module_id: "store", implementation_id: "main" }, Kvs);
  await time.resolve(store.store({ key: "makers_own", value: { name: "Süd", counts: [1, 2.5], on: true } }));

  // A backend that starts afresh gives its own ids from 1.
  csms.answer("StartTransaction", () => ({ transactionId: OCPP16_ID, idTagInfo: { status: "Accepted" } }));
  await charge(2, "CACHED");
  simulation.setOnline(false);
  await charge(1, "LISTED");
  director.driving.unplug(outlets[0]);
  await time.advance(10_000);
  const firstChargeWh = outlets[0].bay.totalsWh.gridImport;
  await charge(1, "LISTED");
  director.perform({ outlet: 4, fault: "emergency_stop" });
  await time.advance(7000);

  await new Clock(systemTime()).sleep(FLUSH_MS);
  cpSync(data.path, target, { recursive: true });
  const facts = {
    cutAt: new Date(time.wallTime()).toISOString(),
    firmwareDueAt,
    registersWh: outlets.map(({ bay }) => bay.totalsWh.gridImport),
    firstChargeWh,
    knownTransactionId: ocpp === "1.6" ? OCPP16_ID : csms.bills[0].transactionId,
    leafSerial,
    firmwareRootSerial: hashDataOf(firmwareRoot, firmwareRoot).serial_number,
  };
  await station.halt();
  return facts;
}

/** With a key of the station's own making, and a response to staple. Returns its serial number. */
async function installLeaf({ station, time }: Simulation, pki: DevPki): Promise<string> {
  const security = station.connect({ module_id: "security", implementation_id: "main" }, EvseSecurity);
  await security.install_ca_certificate({
    certificate: pki.get("V2G_ROOT_CA").certificate.pem,
    certificate_type: "V2G",
  });
  const subject = { country: "DE", organization: "Test", common: "CP-1", use_tpm: false };
  const { csr } = await security.generate_certificate_signing_request({ certificate_type: "V2G", ...subject });
  const chain = [pki.issue("SECC_LEAF", readCsr(csr!)), ...pki.subCasOf("SECC_LEAF")];
  await security.update_leaf_certificate({ certificate_chain: pemOf(chain), certificate_type: "V2G" });
  const certificate_hash_data = hashDataOf(chain[0], chain[1]);
  const response = pki.ocspResponse({ certificate: chain[0], status: "good", atMs: time.wallTime() });
  await security.update_ocsp_cache({ certificate_hash_data, ocsp_response: response.toBase64() });
  return certificate_hash_data.serial_number;
}
