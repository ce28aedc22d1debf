import assert from "node:assert/strict";
import { makeHierarchy, openTls, shakeHands } from "./rig.ts";

const iso2 = makeHierarchy("ISO-2");
const iso20 = makeHierarchy("ISO-20", "P-521");
const vehicle = makeHierarchy("Vehicle", "P-521");

Deno.test("a car and a charger agree on TLS 1.2 with the suite of ISO 15118-2, and talk", async () => {
  await using port = openTls();
  const link = shakeHands(port.service, { chains: [iso2.chain] }, { trust: iso2.trust });
  const { car, charger } = link;
  assert.deepEqual([car.why, charger.why], [undefined, undefined]);
  assert.deepEqual([car.session?.version, car.session?.cipher], ["1.2", "ECDHE-ECDSA-AES128-SHA256"]);
  assert.deepEqual(car.session?.peerCertificates, [iso2.leaf.der, iso2.sub.der, iso2.root.der]);
  assert.deepEqual(charger.session?.peerCertificates, []);
  car.say("request");
  charger.say("response");
  link.settle();
  assert.deepEqual([charger.heard, car.heard], ["request", "response"]);
});

Deno.test("in TLS 1.3 both sides show a P-521 chain, under the first suite of ISO 15118-20", async () => {
  await using port = openTls();
  const { car, charger } = shakeHands(
    port.service,
    { chains: [iso20.chain], clientTrust: { ...vehicle.trust, required: true } },
    { trust: iso20.trust, versions: ["1.3"], chain: vehicle.chain },
  );
  assert.deepEqual([car.why, charger.why], [undefined, undefined]);
  assert.deepEqual([car.session?.version, car.session?.cipher], ["1.3", "TLS_AES_256_GCM_SHA384"]);
  assert.deepEqual(charger.session?.peerCertificates[0], vehicle.leaf.der);
});
