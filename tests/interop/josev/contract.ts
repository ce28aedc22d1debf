/** What a Josev needs to pay by contract, and how to tell that it has. */

import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import type { DevPki, RoleName } from "../../../src/security/mod.ts";
import type { LiveSil } from "../../support/live_sil.ts";
import { type Josev, outline } from "./peer.ts";

/** Josev's names for what its car reads. */
const JOSEV_FILES: [RoleName, string][] = [
  ["V2G_ROOT_CA", "v2gRootCA"],
  ["MO_SUB_CA1", "moSubCA1"],
  ["MO_SUB_CA2", "moSubCA2"],
  ["MO_LEAF", "contractLeaf"],
  ["OEM_LEAF", "oemLeaf"],
];

export function handToJosev(pki: DevPki, path: string) {
  const [certs, keys] = ["certs", "private_keys"].map((folder) => `${path}/iso15118_2/${folder}`);
  for (const folder of [certs, keys]) mkdirSync(folder, { recursive: true });
  for (const [role, name] of JOSEV_FILES) {
    const { certificate, privateKey } = pki.get(role);
    writeFileSync(`${certs}/${name}Cert.der`, certificate.der);
    writeFileSync(`${certs}/${name}Cert.pem`, certificate.pem);
    writeFileSync(`${keys}/${name}.key`, privateKey.export({ format: "pem", type: "pkcs8" }));
    writeFileSync(`${keys}/${name}Password.txt`, "");
  }
  return { PKI_PATH: `${path}/` };
}

/** The charger hears of the link a moment after the car does. */
export function linked(sil: LiveSil) {
  return sil.until(() => sil.everything.values("dlink_ready").filter(Boolean).length >= 2);
}

export async function assertPaysByContract(josev: Josev, charge: string[], before: string[] = []) {
  await josev.says("SessionStopRes received");
  await josev.until(() => josev.exitCode === 0);
  assert.deepEqual(josev.errors, []);
  assert.deepEqual(josev.heard.filter(({ body }) => !/^OK/.test(body.ResponseCode as string)), []);
  const steps = outline(josev.heard.filter(({ name }) => !/^(MeteringReceipt|ServiceDetail)/.test(name)));
  assert.deepEqual(steps, charge.toSpliced(charge.indexOf("Authorization"), 0, ...before, "PaymentDetails"));
}
