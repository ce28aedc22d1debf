/** Chain verdicts against `openssl verify`, on chains that the `openssl` command made. */

import assert from "node:assert/strict";
import { Certificate, pemOf, seededRandom, verifyChain } from "../../src/security/mod.ts";
import { CA, LEAF, type Order, P256, Workshop } from "./certificates/openssl.ts";

const DAY_MS = 86_400_000;
const LEVELS = ["root", "sub1", "sub2", "leaf"] as const;
type Level = typeof LEVELS[number];

interface Recipe extends Partial<Record<Level, Order>> {
  sent?: string[];
  trusted?: string[];
  /** The certificate whose signature is spoilt. */
  forged?: Level;
  day?: number;
  /** Makes further certificates. */
  also?(shop: Workshop): void;
}

const ca = (line: string) => ({ extensions: `${CA}\n${line}` });
const leaf = (line: string) => ({ extensions: `${LEAF}\n${line}` });
const limited = (length: number) => ({ extensions: CA.replace("CA:true", `CA:true,pathlen:${length}`) });
const everywhere = (order: Order) => Object.fromEntries(LEVELS.map((level) => [level, order]));
const curve = (name: string) => P256.replace("P-256", name);
const ONLY_ACME = "nameConstraints=critical,permitted;dirName:acme\n[acme]\nO=Acme";
const crossSign = (shop: Workshop) => {
  shop.issue("old", { extensions: CA });
  shop.issue("cross", { issuer: "old", extensions: CA, keyOf: "root", subject: "/CN=root" });
};

const RECIPES: Record<string, [result: string, recipe: Recipe]> = {
  "sound": ["Valid", {}],
  "ISO 15118's path lengths": ["Valid", { sub1: limited(1), sub2: limited(0) }],
  "sent in another order, with the root": ["Valid", { sent: ["sub1", "root", "leaf", "sub2"] }],
  "sub-CAs installed, not sent": ["Valid", { sent: ["leaf"], trusted: ["sub2", "sub1", "root"] }],
  "P-384": ["Valid", everywhere({ key: curve("P-384"), signing: "-sha384" })],
  "P-521 with SHA-512": ["Valid", everywhere({ key: curve("P-521"), signing: "-sha512" })],
  "P-521 with SHA-256": ["Valid", everywhere({ key: curve("P-521") })],
  "P-521 with SHA-256, forged": ["InvalidSignature", { ...everywhere({ key: curve("P-521") }), forged: "sub2" }],
  "Ed448": ["Valid", everywhere({ key: "ed448" })],
  "RSA": ["Valid", { sub2: { key: "rsa:2048" } }],
  "RSA-PSS": ["Valid", { sub2: { key: "rsa:2048" }, leaf: { signing: "-sigopt rsa_padding_mode:pss" } }],
  "RSA-PSS, forged": ["InvalidLeafSignature", {
    sub2: { key: "rsa:2048" },
    leaf: { signing: "-sigopt rsa_padding_mode:pss" },
    forged: "leaf",
  }],
  "RSA of 1024 bits": ["InvalidChain", { sub2: { key: "rsa:1024" } }],
  "SHA-1 on a sub-CA": ["InvalidChain", { sub2: { signing: "-sha1" } }],
  "SHA-1 on the root": ["Valid", { root: { signing: "-sha1" } }],
  "version 1 root and leaf": ["Valid", { root: { extensions: undefined }, leaf: { extensions: undefined } }],
  "version 1 sub-CA": ["InvalidChain", { sub1: { extensions: undefined } }],
  "valid beyond 2049": ["Valid", { ...everywhere({ days: 20_000 }), day: 15_000 }],
  "not valid yet": ["Expired", { day: -1 }],
  "expired leaf": ["Expired", { leaf: { days: 1 }, day: 2 }],
  "expired sub-CA": ["Expired", { sub1: { days: 1 }, day: 2 }],
  "expired root": ["Expired", { root: { days: 1 }, day: 2 }],
  "incomplete": ["IssuerNotFound", { sent: ["leaf", "sub2"] }],
  "only a sub-CA installed": ["IssuerNotFound", { trusted: ["sub1"] }],
  "foreign root of the same name": ["IssuerNotFound", {
    sent: [...LEVELS].reverse(),
    trusted: ["twin"],
    also: (shop) => shop.issue("twin", { extensions: CA, subject: "/CN=root" }),
  }],
  "forged leaf": ["InvalidLeafSignature", { forged: "leaf" }],
  "forged sub-CA": ["InvalidSignature", { forged: "sub1" }],
  "issuer that is no CA": ["InvalidChain", { sub2: { extensions: "basicConstraints=CA:false" } }],
  "issuer without basicConstraints": ["InvalidChain", { sub2: { extensions: "keyUsage=keyCertSign" } }],
  "issuer without keyCertSign": ["InvalidChain", {
    sub2: { extensions: "basicConstraints=CA:true\nkeyUsage=cRLSign" },
  }],
  "issuer without keyUsage": ["Valid", { sub2: { extensions: "basicConstraints=CA:true" } }],
  "path too long for a sub-CA": ["InvalidChain", { sub1: limited(0) }],
  "path too long for the root": ["InvalidChain", { root: limited(1) }],
  "a CA's new key does not count as a step": ["Valid", { sub1: limited(0), sub2: { subject: "/CN=sub1" } }],
  "unknown extension": ["Valid", { leaf: leaf("1.2.3.4=DER:0500") }],
  "unknown critical extension on the leaf": ["InvalidChain", { leaf: leaf("1.2.3.4=critical,DER:0500") }],
  "unknown critical extension on the root": ["InvalidChain", { root: ca("1.2.3.4=critical,DER:0500") }],
  "critical purposes and policies": ["Valid", {
    leaf: leaf("extendedKeyUsage=critical,serverAuth\ncertificatePolicies=critical,1.2.3"),
  }],
  "permitted name": ["Valid", { sub2: ca(ONLY_ACME), leaf: { subject: "/O=ACME/CN=leaf" } }],
  "name not permitted": ["InvalidChain", { sub2: ca(ONLY_ACME), leaf: { subject: "/O=Other/CN=leaf" } }],
  "permitted host and address": ["Valid", {
    sub1: ca("nameConstraints=critical,permitted;DNS:cpo.test,permitted;IP:10.0.0.0/255.0.0.0"),
    leaf: leaf("subjectAltName=DNS:a.CPO.test,IP:10.1.2.3"),
  }],
  "host that only ends alike": ["InvalidChain", {
    sub1: ca("nameConstraints=critical,permitted;DNS:cpo.test"),
    leaf: leaf("subjectAltName=DNS:notcpo.test"),
  }],
  "excluded address": ["InvalidChain", {
    sub1: ca("nameConstraints=critical,excluded;IP:10.0.0.0/255.0.0.0"),
    leaf: leaf("subjectAltName=IP:10.1.2.3"),
  }],
  "cross-signed to the old root": ["Valid", {
    also: crossSign,
    sent: ["leaf", "sub2", "sub1", "cross"],
    trusted: ["old"],
  }],
  "cross-signed, with the new root": ["Valid", { also: crossSign, sent: ["leaf", "sub2", "sub1", "cross"] }],
  "cross-signed, without the link": ["IssuerNotFound", { also: crossSign, trusted: ["old"] }],
  "only the link installed": ["IssuerNotFound", { also: crossSign, trusted: ["cross"] }],
};

/** Both verdicts. Security level 2 is OCPP's floor: 112 bits. */
function judge(recipe: Recipe) {
  using shop = new Workshop();
  for (const [index, level] of LEVELS.entries()) {
    shop.issue(level, { issuer: LEVELS[index - 1], extensions: level === "leaf" ? LEAF : CA, ...recipe[level] });
  }
  recipe.also?.(shop);
  if (recipe.forged) {
    const [{ der }] = shop.certificates(recipe.forged);
    shop.write(`${recipe.forged}.pem`, new Certificate(der.with(-1, der.at(-1)! ^ 1)).pem);
  }
  const sent = shop.certificates(...recipe.sent ?? ["leaf", "sub2", "sub1"]);
  const authorities = shop.certificates(...recipe.trusted ?? ["root"]);
  shop.write("sent.pem", pemOf(sent));
  shop.write("trusted.pem", pemOf(authorities));
  const atMs = Date.now() + 60_000 + (recipe.day ?? 0) * DAY_MS;
  const trust = "-no-CApath -no-CAstore -CAfile trusted.pem -untrusted sent.pem";
  const theirs = shop.attempt(`verify -auth_level 2 -attime ${Math.floor(atMs / 1000)} ${trust} leaf.pem`);
  return { ours: verifyChain(sent, { authorities, atMs }), theirs };
}

for (const [name, [result, recipe]] of Object.entries(RECIPES)) {
  Deno.test(`openssl verify agrees: ${name} is ${result}`, () => {
    const { ours, theirs } = judge(recipe);
    assert.equal(theirs.success, result === "Valid", theirs.text);
    assert.equal(ours.result, result, ours.reason);
  });
}

const DIFFERENCES: Record<string, [result: string, recipe: Recipe]> = {
  "a sent sub-CA above an installed one, where openssl stops looking": ["Valid", { trusted: ["root", "sub2"] }],
  "a leaf that may not sign, which openssl minds only for a purpose": ["InvalidChain", {
    leaf: { extensions: "keyUsage=keyAgreement" },
  }],
};

for (const [name, [result, recipe]] of Object.entries(DIFFERENCES)) {
  Deno.test(`openssl verify differs, as documented: ${name}`, () => {
    const { ours, theirs } = judge(recipe);
    assert.deepEqual([ours.result, theirs.success], [result, result !== "Valid"]);
  });
}

Deno.test("openssl verify agrees on 100 seeded chains with several traits at once", () => {
  const random = seededRandom(5, "chains");
  const now = <T>(usual: T, ...others: T[]) =>
    random.integer(0, 5) ? usual : others[random.integer(0, others.length - 1)];
  const verdicts = Array.from({ length: 100 }, () => {
    const order = (level: Level): Order => ({
      key: now(P256, curve("P-384"), curve("P-521")),
      days: now(30, 1, 400),
      signing: now("-sha256", "-sha1", "-sha384", "-sha512"),
      ...level === "leaf" ? now<Order>({}, leaf("1.2.3=critical,DER:0500"), leaf("1.2.3=DER:0500")) : now<Order>(
        {},
        ...[0, 1, 2].map(limited),
        { extensions: "basicConstraints=CA:false" },
        { extensions: "basicConstraints=CA:true\nkeyUsage=digitalSignature" },
      ),
    });
    const recipe: Recipe = {
      ...Object.fromEntries(LEVELS.map((level) => [level, order(level)])),
      sent: now(["leaf", "sub2", "sub1"], ["leaf", "sub1"], ["sub1", "leaf", "root", "sub2"]),
      trusted: now(["root"], ["root", "sub1"], ["sub1"]),
      forged: now<Level | undefined>(undefined, "leaf", "sub1"),
      day: now(2, 0, -1, 100),
    };
    const { ours, theirs } = judge(recipe);
    assert.equal(ours.result === "Valid", theirs.success, JSON.stringify([recipe, ours.reason, theirs.text]));
    return theirs.success;
  });
  const valid = verdicts.filter(Boolean).length;
  assert.ok(valid >= 15 && valid <= 85, `${valid} of 100 are valid`);
});
