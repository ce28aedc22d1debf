/** A whole station whose car pays by contract, with the built-in backend as its mobility operator. */

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import * as schemas201 from "typed-ocpp/dist/ocpp20/schemas.js";
import { furnishBackend } from "../../src/cli/station/backend_pki.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { furnishCertificates } from "../../src/cli/station/test_pki.ts";
import { AuthTokenValidator, type ProvidedIdToken } from "../../src/contracts/authorization.ts";
import { EvseSecurity } from "../../src/contracts/evse_security.ts";
import { SchemaBook } from "../../src/ocpp/core/rpc/schema_book.ts";
import { hashDataOnWire } from "../../src/ocpp/core/security/hash_data.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import { Certificate, DEV_EMAID, DevPki, pemOf } from "../../src/security/mod.ts";
import { AC_HLC, type Changes, CHARGE_AC_HLC, merged, planOf, SimulatedStation } from "../support/simulated_station.ts";
import { configText } from "./bench.ts";

const vendorId = "org.openchargealliance.iso15118pnc";
export const DAY_S = 86_400;
export const time = virtualTime();
const random = () => seededRandom(1, "contracts");
export const pki = DevPki.make({ random: random(), atMs: time.wallTime() });
export const foreignPki = DevPki.make({ random: seededRandom(2, "contracts"), atMs: time.wallTime() });
export const hashOfRoot = (root: Certificate) => hashDataOnWire(hashDataOf(root, root));

const STATION = merged(AC_HLC, {
  validator: null,
  security: { module: "EvseSecurity" },
  v2g: { connections: { security: "security" } },
  car_v2g: { config: { tls_active: true } },
  auth: {
    connections: { token_provider: ["reader", "outlet.token_provider"], token_validator: "ocpp.auth_validator" },
  },
  ocpp: {
    module: "OCPP",
    connections: { evse_manager: "outlet.evse", security: "security", extensions_15118: "v2g.extensions" },
  },
});
export const INSTALLING: Changes = { car_v2g: { config: { is_cert_install_needed: true } } };

/** The content of a DataTransfer, which must pass the OCA's schema for that message of OCPP 2.0.1. */
function conforming(messageId: string, part: "Request" | "Response", data: unknown) {
  const content = JSON.parse(data as string);
  assert.equal(new SchemaBook(schemas201).flaw(messageId, part, content), undefined);
  return content;
}

/** The hierarchy is made once, and each station gets a copy. */
const master = new DataDirectory(undefined);
addEventListener("unload", () => master[Symbol.dispose]());
const plan = await planOf(STATION);
const carCredentials = await furnishCertificates({ plan, data: master, time, random: random() });

export async function pncStation(
  PnC: object = {},
  { changes = {}, Core = {}, Security = { CpoName: "Acme" } as object } = {},
) {
  const data = new DataDirectory(undefined);
  cpSync(master.path, data.path, { recursive: true });
  const keys = { ISO15118PnCEnabled: true, ISO15118CertificateManagementEnabled: true, ...PnC };
  Deno.writeTextFileSync(`${data.path}/ocpp-config.json`, configText({ PnC: keys, Core, Security }));
  const station = await SimulatedStation.startIn(data.path, merged(STATION, changes), { carCredentials });
  const csms = station.simulation.csms!;
  assert.equal(furnishBackend(csms, { plan, data, time: station.time, random: seededRandom(3, "backend") }), undefined);
  await station.wait(2);
  const dispose = station[Symbol.asyncDispose].bind(station);
  const store = station.connect("security", EvseSecurity);
  const verdict = (more: Partial<ProvidedIdToken> = {}) => {
    const id_token = { value: DEV_EMAID, type: "eMAID" } as const;
    const certificate = pemOf(pki.chainOf("MO_LEAF"));
    const provided_token = { id_token, authorization_type: "PlugAndCharge", certificate, ...more } as const;
    const validator = station.connect("ocpp.auth_validator", AuthTokenValidator);
    return station.time.resolve(validator.validate_token({ provided_token }));
  };
  return Object.assign(station, {
    csms,
    store,
    /** The status of the DataTransfer if that is not Accepted, and otherwise its content. */
    async send(messageId: string, content?: object) {
      const payload = { vendorId, messageId, data: content && JSON.stringify(content) };
      const { status, data } = await station.time.resolve(csms.call("DataTransfer", payload));
      await station.wait(2);
      return status === "Accepted" ? conforming(messageId, "Response", data) : status;
    },
    change: (key: string, value: string) => station.time.resolve(csms.call("ChangeConfiguration", { key, value })),
    sent: (messageId: string) =>
      csms.received.filter(({ payload }) => payload.messageId === messageId)
        .map(({ atMs, payload }) => ({ atMs, ...conforming(messageId, "Request", payload.data) })),
    /** From now on, every DataTransfer gets this content. */
    answerWith: (content: object) =>
      csms.answer("DataTransfer", () => ({ status: "Accepted", data: JSON.stringify(content) })),
    /** Plugs in a car with no card. Resolves to whether it charges. */
    async drive() {
      await station.step({ car: CHARGE_AC_HLC });
      return await station.time.runUntil(() => station.bay.flow.carPowerW > 0, 30_000);
    },
    verdict,
    judge: async (more?: Partial<ProvidedIdToken>) => (await verdict(more)).authorization_status,
    async leaf() {
      const query = { certificate_type: "V2G", encoding: "PEM", include_ocsp: true } as const;
      const { info } = await station.time.resolve(store.get_leaf_certificate_info(query));
      const staples = info!.ocsp!.filter(({ ocsp_response }) => ocsp_response).length;
      return { subject: Certificate.readAll(info!.chain_pem, "leaf")[0].subject.text, staples };
    },
    [Symbol.asyncDispose]: () => dispose().finally(() => data[Symbol.dispose]()),
  });
}
