import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo, LookupFunction } from "node:net";
import { createServer, type TlsOptions } from "node:tls";
import type { BackendPolicy, Tls } from "../../src/contracts/ports/tls.ts";
import { connectSecurely, dialFaultOf } from "../../src/platform/backend_tls.ts";
import { openSslTls } from "../../src/platform/openssl/mod.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { DevPki } from "../../src/security/mod.ts";

const NOW_MS = Date.UTC(2026, 0);
const pki = DevPki.make({ random: seededRandom(1, "backend"), atMs: NOW_MS });
const { certificate, privateKey } = pki.issueWithKey("CSMS_SERVER", { hosts: ["*.csms.invalid", "csms.invalid"] });
const STRICT = { checksName: true, allowsWildcards: false, suites12: [], suites13: ["TLS_AES_256_GCM_SHA384"] };
/** Every name is this machine. */
const lookup: LookupFunction = (_, { all }, done) =>
  done(null, all ? [{ address: "127.0.0.1", family: 4 }] : "127.0.0.1", 4);

/** "open", or else the kind of fault, or else its words. */
async function dial(host: string, policy: Partial<BackendPolicy> = {}, trust = {}, backend: TlsOptions = {}) {
  const key = privateKey.export({ format: "pem", type: "pkcs8" });
  const server = createServer(
    { cert: certificate.pem, key, ...backend },
    (socket) => socket.on("error", () => {}).end("open"),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cleanUps: (() => unknown)[] = [];
  const tls = openSslTls().open({
    id: "ocpp",
    guard: (callback) => callback,
    onStop: (work) => cleanUps.push(work),
  }) as Tls;
  const rootsPem = pki.get("CSMS_ROOT_CA").certificate.pem;
  const options = { rootsPem, systemRoots: false, wallTimeMs: NOW_MS, ...trust, policy: { ...STRICT, ...policy } };
  const url = new URL(`wss://${host}:${(server.address() as AddressInfo).port}`);
  const socket = connectSecurely(tls, options, url, { lookup });
  const outcome = await once(socket, "data").then(String, ({ message }) => dialFaultOf(message) ?? message);
  socket.destroy();
  server.close();
  for (const cleanUp of cleanUps) cleanUp();
  return outcome;
}

Deno.test("the backend's name must be in its certificate, by a wildcard only where that is allowed", async () => {
  assert.equal(await dial("csms.invalid"), "open");
  assert.equal(await dial("a.csms.invalid"), "untrusted");
  assert.equal(await dial("a.csms.invalid", { allowsWildcards: true }), "open");
  assert.equal(await dial("other.invalid", { allowsWildcards: true }), "untrusted");
  assert.equal(await dial("other.invalid", { checksName: false }), "open");
});

Deno.test("case 45: with a wrong clock the backend is not trusted, and with no root at all neither", async () => {
  assert.equal(await dial("csms.invalid", {}, { wallTimeMs: 0 }), "untrusted");
  assert.match(await dial("csms.invalid", { checksName: false }, { rootsPem: "" }), /untrusted|root|no certificate/);
});

Deno.test("a backend that shares no version or no suite with the station is told apart", async () => {
  assert.equal(await dial("csms.invalid", {}, {}, { maxVersion: "TLSv1.2" }), "tls_version");
  assert.equal(await dial("csms.invalid", { suites12: ["AES128-GCM-SHA256"], suites13: [] }), "cipher_suite");
});
