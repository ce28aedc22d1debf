/** An operator's side of an update, on loopback: ocpp-rpc's strict server, a file server, and a signer. */

import { sign } from "node:crypto";
import { systemRandom } from "../../src/platform/random.ts";
import { DevPki } from "../../src/security/mod.ts";
import { GUEST_PORTS, HOST_ADDRESS } from "../../tools/image/qemu.ts";
import { startStrictCsms } from "../support/strict_csms.ts";

export const FILES_URL = `http://${HOST_ADDRESS}:${GUEST_PORTS.files}`;

export async function startBackend() {
  const csms = await startStrictCsms({ stationId: "DENALI", patienceMs: 1_200_000 });
  const pki = DevPki.make({ random: systemRandom, atMs: Date.now() });
  const uploads: Uint8Array[] = [];
  let [served, requestId] = ["", 0];
  const files = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (request.method === "GET") return new Response((await Deno.open(served)).readable);
    uploads.push(await request.bytes());
    return new Response();
  });
  const ask = (action: string, payload: object) => csms.call(action, payload) as Promise<Record<string, unknown>>;

  return {
    csms,
    ask,
    uploads,
    ports: { backend: Number(new URL(csms.url).port), files: files.addr.port },
    manufacturerRoot: pki.get("MF_ROOT_CA").certificate.pem,
    /** Sends a rightly signed request for `bundle`. Gives the way to read the statuses of that request. */
    async update(bundle: string) {
      const [id, signer] = [++requestId, pki.get("MF_LEAF")];
      const firmware = {
        location: `${FILES_URL}/update.raucb`,
        retrieveDateTime: new Date(Date.now() - 3_600_000).toISOString(),
        signingCertificate: signer.certificate.pem,
        signature: sign("sha256", await Deno.readFile(served = bundle), signer.privateKey).toString("base64"),
      };
      const { status } = await ask("SignedUpdateFirmware", { requestId: id, firmware });
      if (status !== "Accepted") throw new Error(`The update is ${status}.`);
      return () =>
        csms.payloads("SignedFirmwareStatusNotification").filter((told) => told.requestId === id)
          .map(({ status }) => status as string);
    },
    async [Symbol.asyncDispose]() {
      await Promise.all([csms[Symbol.asyncDispose](), files.shutdown()]);
    },
  };
}

export type Backend = Awaited<ReturnType<typeof startBackend>>;
