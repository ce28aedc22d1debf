import assert from "node:assert/strict";
import * as fc from "fast-check";
import { InputError } from "../../src/runtime/input_error.ts";
import { makeOcspResponse, type OcspOrder, OcspResponse, pemOf, type RoleName } from "../../src/security/mod.ts";
import { fuzzParameters, mutationsOf } from "../support/mutations.ts";
import { Bench, certificateOf, DAY_MS, foreign, hashOf, pki, START_MS } from "./fixture.ts";

const secc = certificateOf("SECC_LEAF");
const seccHash = hashOf("SECC_LEAF", "CPO_SUB_CA2");
const contractPath = [...pki.chainOf("MO_LEAF"), certificateOf("MO_ROOT_CA")];
const responseAbout = (name: RoleName, order: Partial<OcspOrder> = {}) =>
  pki.ocspResponse({ certificate: certificateOf(name), status: "good", atMs: START_MS, ...order });

Deno.test("request data names the leaf and each sub-CA, but not the root", async () => {
  using bench = await Bench.provisioned();
  const request = (name: RoleName, issuer: RoleName) => ({
    certificate_hash_data: hashOf(name, issuer),
    responder_url: "http://ocsp.denali.invalid/",
  });
  assert.deepEqual(bench.store.v2gOcspRequests(), [
    request("SECC_LEAF", "CPO_SUB_CA2"),
    request("CPO_SUB_CA2", "CPO_SUB_CA1"),
    request("CPO_SUB_CA1", "V2G_ROOT_CA"),
  ]);
  assert.deepEqual(bench.store.contractOcspRequests(pemOf(contractPath.toReversed())), [
    request("MO_LEAF", "MO_SUB_CA2"),
    request("MO_SUB_CA2", "MO_SUB_CA1"),
    request("MO_SUB_CA1", "MO_ROOT_CA"),
  ]);
  assert.deepEqual(bench.store.contractOcspRequests("nonsense"), []);
});

Deno.test("case 32: a contract that names no responder is valid, and has no request of its own", async () => {
  using bench = await Bench.provisioned();
  const chain = pemOf([pki.issueWithKey("MO_LEAF", { ocspUrl: undefined }).certificate, ...pki.subCasOf("MO_LEAF")]);
  assert.equal(bench.store.verify(["MO"], chain).result, "Valid");
  assert.equal(bench.store.contractOcspRequests(chain).length, 2);
});

Deno.test("a response is found from the certificate, whatever its file's name, encoding or hash", async () => {
  using bench = await Bench.provisioned();
  const [ofLeaf, ofSubCa1] = [responseAbout("SECC_LEAF", { algorithm: "SHA256" }), responseAbout("CPO_SUB_CA1")];
  bench.put("ca/v2g/ocsp/anything.der", ofSubCa1.toBase64());
  assert.equal((await bench.store.cacheOcspResponse(seccHash, ofLeaf.toBase64())).result, "Accepted");
  const { ocsp } = bench.store.leaves("V2G", { includeOcsp: true }).info[0];
  assert.deepEqual(ocsp!.map(({ ocsp_response }) => ocsp_response), [
    ofLeaf.toBase64(),
    undefined,
    ofSubCa1.toBase64(),
  ]);
  assert.deepEqual([ocsp![0].hash, Deno.readFileSync(ocsp![0].ocsp_path!)], [seccHash, ofLeaf]);
  assert.deepEqual(bench.store.ocspResponseFor(secc)?.der, ofLeaf);
  assert.deepEqual(bench.updates, [{ operation: "Installed", leaf_certificate_type: "V2G" }]);

  bench.elapsedMs = 8 * DAY_MS;
  assert.equal(bench.store.ocspResponseFor(secc), undefined);
  await bench.store.sweep();
  assert.deepEqual(bench.names("client/cso/ocsp"), []);
});

Deno.test("a response is found for a certificate in hand that the store has never seen", async () => {
  using bench = await Bench.provisioned();
  const sibling = pki.issueWithKey("SECC_LEAF").certificate;
  const [stranger, ...strangersCas] = foreign.chainOf("MO_LEAF");
  const revoked = { status: "revoked", atMs: START_MS } as const;
  bench.put("client/cso/ocsp/a.der", responseAbout("MO_LEAF", revoked));
  bench.put("client/cso/ocsp/b.der", responseAbout("SECC_LEAF", { certificate: sibling }));
  bench.put("client/cso/ocsp/c.der", foreign.ocspResponse({ certificate: stranger, ...revoked }));
  assert.equal(bench.store.ocspResponseFor(certificateOf("MO_LEAF"), pki.subCasOf("MO_LEAF"))?.status, "revoked");
  assert.equal(bench.store.ocspResponseFor(sibling)?.status, "good");
  assert.equal(bench.store.ocspResponseFor(stranger, strangersCas), undefined);
});

Deno.test("a response that is damaged, misdirected, stale or forged does not displace a good one", async () => {
  using bench = await Bench.provisioned();
  const good = responseAbout("SECC_LEAF", { status: "revoked" });
  await bench.store.cacheOcspResponse(seccHash, good);
  const impostor = { certificate: certificateOf("CPO_SUB_CA2"), privateKey: foreign.get("CPO_SUB_CA2").privateKey };
  const cases: [string | Uint8Array, RegExp][] = [
    ["???", /not base64/],
    [good.subarray(0, 99), /not a usable OCSP response/],
    [Uint8Array.fromHex("30030a0103"), /refused, with status 3/],
    [responseAbout("MO_LEAF"), /not about "CN=SECC/],
    [responseAbout("SECC_LEAF", { atMs: START_MS - DAY_MS }), /a newer one is cached/],
    [responseAbout("SECC_LEAF", { atMs: START_MS - 8 * DAY_MS }), /out of date/],
    [responseAbout("SECC_LEAF", { atMs: START_MS + DAY_MS }), /in the future/],
    [makeOcspResponse({ certificate: secc, status: "good", atMs: START_MS }, impostor), /not signed for/],
  ];
  for (const [response, cause] of cases) {
    assert.match((await bench.store.cacheOcspResponse(seccHash, response)).reason, cause);
  }
  assert.equal(bench.store.ocspResponseFor(secc)?.status, "revoked");
});

Deno.test("of the answers about a visiting contract only a revocation is kept, until a newer one lifts it", async () => {
  using bench = await Bench.provisioned();
  const chain = pemOf(pki.chainOf("MO_LEAF"));
  const [{ certificate_hash_data }] = bench.store.contractOcspRequests(chain);
  const states = [];
  for (const status of ["good", "revoked", "good"] as const) {
    const response = responseAbout("MO_LEAF", { status, atMs: START_MS + (bench.elapsedMs += 1000) });
    assert.equal((await bench.store.cacheOcspResponse(certificate_hash_data, response)).result, "Accepted");
    states.push([bench.store.isContractRevoked(chain), bench.names("client/cso/ocsp").length]);
  }
  assert.deepEqual(states, [[false, 0], [true, 1], [false, 1]]);
});

Deno.test("no damage turns a revoked contract into a good one", () => {
  const revoked = responseAbout("MO_LEAF", { status: "revoked" });
  const statusIn = (bytes: Uint8Array) => {
    const answer = new OcspResponse(bytes).about(contractPath, START_MS);
    return typeof answer === "string" ? "disbelieved" : answer.status;
  };
  assert.equal(statusIn(revoked), "revoked");
  fc.assert(
    fc.property(mutationsOf([revoked]), (bytes) => {
      try {
        assert.match(statusIn(bytes), /revoked|disbelieved/);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
    fuzzParameters(300),
  );
});
