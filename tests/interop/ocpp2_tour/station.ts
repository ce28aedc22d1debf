/** The module OCPP201 in real time, with a stand-in for everything that it can require. */

import { DisplayMessage } from "../../../src/contracts/display_message.ts";
import { ExternalEnergyLimits } from "../../../src/contracts/energy.ts";
import { EvseManager } from "../../../src/contracts/evse_manager.ts";
import { EvseSecurity } from "../../../src/contracts/evse_security.ts";
import { Iso15118Extensions } from "../../../src/contracts/iso15118_extensions.ts";
import { Reservation } from "../../../src/contracts/reservation.ts";
import { System } from "../../../src/contracts/system.ts";
import { OCPP201 } from "../../../src/ocpp/v2/ocpp201_module.ts";
import { systemRandom } from "../../../src/platform/random.ts";
import { inlineStorage } from "../../../src/platform/storage/mod.ts";
import { systemTime } from "../../../src/platform/time.ts";
import { webSocketBackend } from "../../../src/platform/websocket.ts";
import { Station } from "../../../src/runtime/station.ts";
import { FakeOutlet, filesOf, logsIn } from "../../ocpp/bench.ts";
import { Rig } from "../../support/rig.ts";

const HASH = { hash_algorithm: "SHA256", issuer_name_hash: "aa", issuer_key_hash: "bb", serial_number: "1" } as const;

export async function startStation(url: string, version: string) {
  const [rig, outlet] = [new Rig(), new FakeOutlet(1)];
  outlet.evse = rig.fake("evse", EvseManager, {
    get_evse: () => ({ id: 1, connectors: [{ id: 1 }] }),
    external_ready_to_start_charging: () => outlet.enable(true),
    enable_disable: ({ cmd_source }) => outlet.enable(cmd_source.enable_state !== "Disable"),
    force_unlock: () => true,
    pause_charging: () => true,
    stop_transaction: ({ request }) => (outlet.finish(request.reason), true),
    update_allowed_energy_transfer_modes: () => "Accepted",
  });
  rig.fake("system", System, {
    is_reset_allowed: () => true,
    get_boot_reason: () => "PowerUp",
    set_system_time: () => true,
    update_firmware: () => "Accepted",
    publish_firmware: () => ({}),
    unpublish_firmware: () => "Unpublished",
    upload_logs: () => ({ upload_logs_status: "Accepted", file_name: "log" }),
  });
  rig.fake("store", EvseSecurity, {
    get_root_certificates: () => [],
    is_ca_certificate_installed: () => true,
    get_leaf_expiry_days_count: () => 365,
    install_ca_certificate: () => "Accepted",
    delete_certificate: () => "Accepted",
    update_leaf_certificate: () => "Accepted",
    generate_certificate_signing_request: () => ({ status: "Accepted", csr: "CSR" }),
    get_installed_certificates: () => ({
      status: "Accepted",
      certificate_hash_data_chain: [{ certificate_type: "V2GRootCertificate", certificate_hash_data: HASH }],
    }),
    get_v2g_ocsp_request_data: () => ({
      ocsp_request_data_list: [{ certificate_hash_data: HASH, responder_url: "http://ocsp.invalid" }],
    }),
    get_all_valid_certificates_info: () => ({ status: "Accepted", info: [] }),
  });
  rig.fake("display", DisplayMessage, {
    set_display_message: () => ({ status: "Accepted" }),
    clear_display_message: () => ({ status: "Accepted" }),
  });
  const desk = rig.fake("desk", Reservation, {
    reserve_now: () => "Accepted",
    cancel_reservation: () => true,
    exists_reservation: () => "NotReserved",
  });
  const [sink, car] = [rig.fake("sink", ExternalEnergyLimits), rig.fake("car", Iso15118Extensions)];
  rig.add("ocpp", OCPP201, {
    config: { CentralSystemUrl: url, SupportedOcppVersions: `ocpp${version}` },
    connections: {
      evse_manager: "evse",
      system: "system",
      security: "store",
      display_message: "display",
      reservation: "desk",
      evse_energy_sink: "sink",
      extensions_15118: "car",
    },
  });
  const station = new Station(rig.plan, {
    time: systemTime(),
    random: () => systemRandom,
    ports: [filesOf({}), logsIn(), webSocketBackend(), inlineStorage(() => ":memory:")],
    log: (entry) => rig.logs.push(entry),
    logLevel: "warning",
    checkValues: true,
  });
  await station.start();
  return { station, outlet, desk, sink, car, logs: rig.logs, [Symbol.asyncDispose]: () => station.stop() };
}
