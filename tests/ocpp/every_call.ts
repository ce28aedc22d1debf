/**
 * Drives the module through every message of the everyday profiles, in real time, for backends that we did not write.
 */

import assert from "node:assert/strict";
import { AuthTokenValidator } from "../../src/contracts/authorization.ts";
import { EvseManager } from "../../src/contracts/evse_manager.ts";
import { OcppDataTransfer } from "../../src/contracts/ocpp.ts";
import { Reservation } from "../../src/contracts/reservation.ts";
import { System } from "../../src/contracts/system.ts";
import { MEASURANDS } from "../../src/ocpp/core/billing/samples.ts";
import { OCPP } from "../../src/ocpp/v16/ocpp_module.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { systemTime } from "../../src/platform/time.ts";
import { webSocketBackend } from "../../src/platform/websocket.ts";
import { Station } from "../../src/runtime/station.ts";
import { Rig } from "../support/rig.ts";
import { card, FakeOutlet, filesOf, logsIn } from "./bench.ts";

export interface Peer {
  url: string;
  call(action: string, payload: object): Promise<unknown>;
  /** Resolves once the station has made such a call. */
  received(action: string): Promise<unknown>;
}

const idTagInfo = { status: "Accepted", expiryDate: "2099-01-01T00:00:00Z", parentIdTag: "FLEET" };

const WHILE_IDLE: [string, object, string?][] = [
  ["GetConfiguration", {}],
  ["GetConfiguration", { key: ["HeartbeatInterval", "AuthorizationKey", "Nothing"] }],
  ["ChangeConfiguration", { key: "StopTxnSampledData", value: MEASURANDS.join() }, "Accepted"],
  ["ChangeConfiguration", { key: "MeterValuesAlignedData", value: MEASURANDS.join() }, "Accepted"],
  ["ChangeConfiguration", { key: "ClockAlignedDataInterval", value: "1" }, "Accepted"],
  ["ChangeAvailability", { connectorId: 0, type: "Inoperative" }, "Accepted"],
  ["ChangeAvailability", { connectorId: 0, type: "Operative" }, "Accepted"],
  [
    "SendLocalList",
    { listVersion: 1, updateType: "Full", localAuthorizationList: [{ idTag: "A", idTagInfo }] },
    "Accepted",
  ],
  ["GetLocalListVersion", {}],
  ["ClearCache", {}, "Accepted"],
  ["DataTransfer", { vendorId: "acme", messageId: "m", data: "d" }, "UnknownVendorId"],
  ["ReserveNow", { connectorId: 1, reservationId: 1, idTag: "A", expiryDate: idTagInfo.expiryDate }, "Accepted"],
  ["CancelReservation", { reservationId: 1 }, "Accepted"],
  ["TriggerMessage", { requestedMessage: "Heartbeat" }, "Accepted"],
  ["UnlockConnector", { connectorId: 1 }, "Unlocked"],
  ["RemoteStartTransaction", { connectorId: 1, idTag: "A" }, "Accepted"],
];

function stationFor(url: string, outlet: FakeOutlet, rig: Rig) {
  outlet.evse = rig.fake("evse", EvseManager, {
    get_evse: () => ({ id: 1, connectors: [{ id: 1 }] }),
    external_ready_to_start_charging: () => outlet.enable(true),
    enable_disable: ({ cmd_source }) => outlet.enable(cmd_source.enable_state !== "Disable"),
    force_unlock: () => true,
    stop_transaction({ request: { reason } }) {
      const signed_meter_value = { signed_meter_data: "OCMF|{}|{}", signing_method: "", encoding_method: "OCMF" };
      outlet.emit("TransactionFinished", {
        transaction_finished: { meter_value: outlet.reading, reason, signed_meter_value },
      });
      return true;
    },
  });
  rig.fake("system", System, { is_reset_allowed: () => true, get_boot_reason: () => "PowerUp" });
  rig.fake("desk", Reservation, {
    reserve_now: () => "Accepted",
    cancel_reservation: () => true,
    exists_reservation: () => "NotReserved",
  });
  const connections = { evse_manager: "evse", system: "system", reservation: "desk" };
  return new Station(rig.add("ocpp", OCPP, { config: { CentralSystemUrl: url }, connections }).plan, {
    time: systemTime(),
    random: () => systemRandom,
    ports: [filesOf({}), logsIn(), webSocketBackend(), inlineStorage(() => ":memory:")],
    log: (entry) => rig.logs.push(entry),
    logLevel: "warning",
    checkValues: true,
  });
}

/** Fails if the station refuses a call, or has anything to complain of. The peer names the transaction 4711. */
export async function exchangeEveryCall(peer: Peer) {
  const [rig, outlet] = [new Rig(), new FakeOutlet(1)];
  const station = stationFor(peer.url, outlet, rig);
  const expect = async (action: string, payload: object, status?: string) =>
    assert.equal((await peer.call(action, payload) as { status?: string }).status, status, action);
  const at = (implementation_id: string) => ({ module_id: "ocpp", implementation_id });
  try {
    await station.start();
    await station.connect(at("auth_validator"), AuthTokenValidator).validate_token({ provided_token: card() });
    for (const call of WHILE_IDLE) await expect(...call);
    const transfer = station.connect(at("data_transfer"), OcppDataTransfer);
    assert.equal((await transfer.data_transfer({ request: { vendor_id: "acme", data: "up" } })).status, "Accepted");
    outlet.start(card("A"), 1);
    const phases = { L1: 1, L2: 2, L3: 3 };
    outlet.meter(500, {
      power_W: { total: 6, ...phases },
      VAR: { total: -1 },
      voltage_V: phases,
      frequency_Hz: phases,
    });
    outlet.evse.publish("telemetry", {
      evse_temperature_C: 31,
      fan_rpm: 0,
      supply_voltage_12V: 12,
      supply_voltage_minus_12V: -12,
      relais_on: true,
    });
    outlet.evse.errors.raise({ type: "evse_manager/MREC4OverCurrentFailure", message: "35 A" });
    await peer.received("MeterValues");
    await expect("RemoteStopTransaction", { transactionId: 4711 }, "Accepted");
    await peer.received("StopTransaction");
    await expect("Reset", { type: "Soft" }, "Accepted");
  } finally {
    await station.stop();
  }
  assert.deepEqual(rig.logs, []);
}
