/** Plug & Charge between two outsiders: Josev's EVCC on the cable, and another's OCPP 2.0.1 backend over TLS. */

import assert from "node:assert/strict";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { DEV_EMAID, diskFiles, systemRandom } from "../../src/security/mod.ts";
import { provisionContract } from "../../src/v2g/pnc/provisioning.ts";
import { at } from "../ocpp/v2/device_model_support.ts";
import { CHARGER_DEVICE, LiveSil } from "../support/live_sil.ts";
import { Namespace, testInNamespace } from "../support/namespace.ts";
import { assertPaysByContract, handToJosev, linked } from "./josev/contract.ts";
import { installJosev, Josev, OUTLINES } from "./josev/peer.ts";
import { installPeer } from "./ocpp_processes/peer.ts";
import { type Answers201, pki, serverFiles, startPythonBackend, startRpcBackend } from "./ocpp_security_peers/peers.ts";

const CAR_DEVICE = "inlet";
const CAR = {
  supportedProtocols: ["ISO_15118_2"],
  energyTransferMode: "DC_extended",
  useTls: true,
  enforceTls: true,
  isCertInstallNeeded: true,
  chargeLoopCycle: 12, // Josev asks for 1 A, and the bill must come to a whole watt-hour.
};

type Named = { serialNumber: string };
type Event = {
  eventType: string;
  idToken?: object;
  meterValue?: { sampledValue: { value: number }[] }[];
};

const serialsOf = (role: "MO_LEAF" | "SECC_LEAF") =>
  pki.chainOf(role).map((certificate) => certificate.serial.toHex().replace(/^0+/, ""));

/** The backends have no PKI of their own, so the test hierarchy signs for them. */
const ANSWERS: Answers201 = {
  Authorize: () => ({ idTokenInfo: { status: "Accepted" }, certificateStatus: "Accepted" }),
  NotifyEVChargingNeeds: () => ({ status: "Rejected" }),
  NotifyEVChargingSchedule: () => ({ status: "Accepted" }),
  Get15118EVCertificate: ({ exiRequest }) => ({
    status: "Accepted",
    ...provisionContract(exiRequest, { pki, random: systemRandom, atMs: Date.now() }),
  }),
  GetCertificateStatus({ ocspRequestData }) {
    const certificate =
      pki.chainOf("SECC_LEAF")[serialsOf("SECC_LEAF").indexOf((ocspRequestData as unknown as Named).serialNumber)];
    const response = pki.ocspResponse({ certificate, status: "good", atMs: Date.now(), lifetimeMs: 86_400_000 });
    return { status: "Accepted", ocspResult: response.toBase64() };
  },
};

async function chargeByContract(startBackend: typeof startPythonBackend, chargerSide: Namespace) {
  await using carSide = await Namespace.create();
  await chargerSide.addCable(CHARGER_DEVICE, CAR_DEVICE, carSide);
  using directory = temporaryDirectory();
  const { path } = directory;
  await pki.write(diskFiles({ durable: false }), `${path}/data/certs`);
  await using backend = await startBackend(serverFiles(path), ANSWERS);
  const sent = <Payload>(action: string) =>
    backend.calls.filter((call) => call.action === action).map(({ payload }) => payload as Payload);
  const url = `wss://127.0.0.1:${backend.port}/cp1`;
  await using sil = new LiveSil(chargerSide, "--json", "--data-dir", `${path}/data`, "--csms", url, "--ocpp", "2.0.1");
  await sil.until(() => sent("StatusNotification").length > 0);
  await backend.call("SetVariables", {
    setVariableData: [{ ...at("ISO15118Ctrlr.PnCEnabled"), attributeValue: "true" }],
  });
  await sil.until(() => sent("GetCertificateStatus").length === 3);
  await linked(sil);

  await using josev = Josev.evcc(carSide, CAR_DEVICE, CAR, handToJosev(pki, `${path}/josev`));
  await assertPaysByContract(josev, OUTLINES.isoDc, ["CertificateInstallation"]);
  await sil.until(() => sent<Event>("TransactionEvent").at(-1)?.eventType === "Ended");

  const contract = { idToken: DEV_EMAID, type: "eMAID" };
  const [{ idToken, iso15118CertificateHashData: hashes }] = sent<
    { idToken: object; iso15118CertificateHashData: Named[] }
  >("Authorize");
  assert.deepEqual([idToken, hashes.map(({ serialNumber }) => serialNumber)], [contract, serialsOf("MO_LEAF")]);
  const events = sent<Event>("TransactionEvent");
  const [startWh, endWh] = [events[0], events.at(-1)!].map(({ meterValue }) =>
    meterValue!.at(-1)!.sampledValue[0].value
  );
  const metered = sil.everything.sessionEvents.flatMap((event) =>
    event.transaction_started ?? event.transaction_finished ?? []
  )
    .map(({ meter_value }) => meter_value.energy_Wh_import.total);
  assert.deepEqual(events.find((event) => event.idToken)!.idToken, contract);
  assert.ok(
    endWh > startWh && Math.abs(endWh - startWh - (metered[1] - metered[0])) <= 1,
    `${[startWh, endWh]} of ${metered}`,
  );
  await sil.assertCleanExit();
  assert.deepEqual([sent("Get15118EVCertificate").length, backend.faults], [1, []]);
}

for (
  const [name, startBackend] of [["the PyPI package ocpp", startPythonBackend], [
    "ocpp-rpc in strict mode",
    startRpcBackend,
  ]] as const
) {
  testInNamespace(
    import.meta.url,
    `Josev gets a contract from ${name}, and is billed to it`,
    (chargerSide) => chargeByContract(startBackend, chargerSide),
    () => Promise.all([installJosev(), installPeer()]),
  );
}
