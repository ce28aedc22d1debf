import assert from "node:assert/strict";
import { der, pem } from "../../support/certificate_builder.ts";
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

Deno.test("the car judges the charger's chain at the time that it is given", async () => {
  await using port = openTls();
  const whyAt = (wallTimeMs: number) =>
    shakeHands(port.service, { chains: [iso2.chain] }, { trust: { ...iso2.trust, wallTimeMs } }).car.why;
  assert.equal(whyAt(Date.UTC(2044, 11, 31)), undefined);
  assert.equal(whyAt(Date.UTC(2045, 0, 2)), "the peer's certificate is not trusted: certificate has expired");
  assert.equal(whyAt(0), "the peer's certificate is not trusted: certificate is not yet valid");
});

Deno.test("a foreign or incomplete chain fails, and both sides can say why", async () => {
  await using port = openTls();
  for (const chain of [makeHierarchy("Foreign").chain, { ...iso2.chain, certificatesPem: pem(iso2.leaf.der) }]) {
    const { car, charger, carWire, chargerWire } = shakeHands(port.service, { chains: [chain] }, { trust: iso2.trust });
    assert.equal(car.why, "the peer's certificate is not trusted: unable to get local issuer certificate");
    assert.equal(charger.why, 'the peer has sent the alert "unknown CA"');
    assert.deepEqual([car.log, charger.log], [["failed", "ended"], ["failed", "ended"]]);
    assert.ok(carWire.closed && chargerWire.closed);
  }
});

Deno.test("a car's certificate may be optional, but one that is shown must be good", async () => {
  await using port = openTls();
  const meet = (required: boolean, chain?: typeof vehicle.chain) =>
    shakeHands(
      port.service,
      { chains: [iso20.chain], clientTrust: { ...vehicle.trust, required } },
      { trust: iso20.trust, versions: ["1.3"], chain },
    );
  assert.deepEqual(meet(false).charger.session?.peerCertificates, []);
  assert.match(meet(false, iso20.chain).charger.why!, /not trusted: unable to get local issuer/);
  const { car, charger } = meet(true);
  assert.equal(charger.why, "peer did not return a certificate");
  assert.deepEqual([charger.log, car.log], [["failed", "ended"], ["established", "failed", "ended"]]);
});

Deno.test("a car in TLS 1.2 is never asked for a certificate", async () => {
  await using port = openTls();
  const server = { chains: [iso2.chain, iso20.chain], clientTrust: { ...vehicle.trust, required: true } };
  assert.equal(shakeHands(port.service, server, { trust: iso2.trust }).charger.session?.version, "1.2");
});

Deno.test("the leaf's OCSP response is stapled for a car that asks, in either version", async () => {
  await using port = openTls();
  const [leafs, subs] = [der(0x30, "0a0101"), der(0x30, "0a0102")];
  for (const [{ chain, trust }, version] of [[iso2, "1.2"], [iso20, "1.3"]] as const) {
    const staples = (ocspResponses: (Uint8Array | undefined)[], requestStaple: boolean) => {
      const client = { trust, requestStaple, versions: [version] };
      const { car, charger } = shakeHands(port.service, { chains: [{ ...chain, ocspResponses }] }, client);
      return [car.session!.staple, charger.session!.staple];
    };
    assert.deepEqual(staples([leafs, subs], true), [leafs, leafs]);
    assert.deepEqual(staples([leafs, subs], false), [undefined, undefined]);
    assert.deepEqual(staples([undefined, subs], true), [undefined, undefined]);
  }
});

Deno.test("a new leaf serves the next car, while the present one talks on", async () => {
  await using port = openTls();
  const renewed = makeHierarchy("Renewed");
  const first = shakeHands(port.service, { chains: [iso2.chain] }, { trust: iso2.trust });
  const second = shakeHands(port.service, { chains: [renewed.chain] }, { trust: renewed.trust });
  assert.deepEqual(second.car.session?.peerCertificates[0], renewed.leaf.der);
  first.car.say("still here");
  assert.equal(first.settle().charger.heard, "still here");
});

Deno.test("the key log has the same secrets on both sides", async () => {
  await using port = openTls();
  const [chargers, cars] = [[] as string[], [] as string[]];
  shakeHands(
    port.service,
    { chains: [iso2.chain], keyLog: (line) => chargers.push(line) },
    { trust: iso2.trust, keyLog: (line) => cars.push(line) },
  );
  assert.match(chargers.join("\n"), /^CLIENT_RANDOM [0-9a-f]{64} [0-9a-f]{96}$/);
  assert.deepEqual(cars, chargers);
});

Deno.test("the key log also opens a TLS 1.3 handshake that has failed", async () => {
  await using port = openTls();
  const lines: string[] = [];
  const client = { trust: iso2.trust, versions: ["1.3"], keyLog: (line: string) => lines.push(line) } as const;
  assert.match(shakeHands(port.service, { chains: [iso20.chain] }, client).car.why!, /not trusted/);
  assert.match(lines.join("\n"), /^SERVER_HANDSHAKE_TRAFFIC_SECRET /m);
});
