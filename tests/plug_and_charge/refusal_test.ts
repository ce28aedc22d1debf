import assert from "node:assert/strict";
import type { CertificateStatus } from "../../src/contracts/authorization.ts";
import { devSubject } from "../../src/security/internal.ts";
import { signElements } from "../../src/v2g/pnc/signature.ts";
import { assertNear } from "../support/simulated_station.ts";
import {
  CONTRACT,
  contractLike,
  DAY_MS,
  foreignContract,
  type Message,
  NOW_MS,
  type Options,
  pki,
  plugAndCharge,
  validatorSaying,
} from "./station.ts";

const CENTRAL = { outlet: { config: { central_contract_validation_allowed: true } } };
const EXPIRED = { notBeforeMs: NOW_MS - 9 * DAY_MS, notAfterMs: NOW_MS - DAY_MS };

function underExpiredSubCa() {
  const subCa = pki.issue("MO_SUB_CA2", { publicKey: CONTRACT.chain[1].publicKey!, ...EXPIRED });
  return { ...CONTRACT, chain: CONTRACT.chain.with(1, subCa) };
}

const onProof = (change: (message: Message) => unknown) => ({
  tamper: (message: Message) => void (message.Body.AuthorizationReq?.Id && change(message)),
});
const onDetails = (change: (details: NonNullable<Message["Body"]["PaymentDetailsReq"]>) => unknown) => ({
  tamper: ({ Body }: Message) => void (Body.PaymentDetailsReq && change(Body.PaymentDetailsReq)),
});

/** Behind the contract validator stands one that accepts any token, so each of these has to fail by itself. */
const REFUSALS: Record<string, Record<string, () => Options>> = {
  "PaymentDetailsRes FAILED_CertificateExpired": {
    "an expired contract": () => ({ contract: contractLike(EXPIRED) }),
    "an expired contract on AC": () => ({ kind: "AC", contract: contractLike(EXPIRED) }),
    "a contract that is not valid yet": () => ({ contract: contractLike({ notBeforeMs: NOW_MS + DAY_MS }) }),
    "a contract under an expired sub-CA": () => ({ contract: underExpiredSubCa(), changes: [CENTRAL] }),
  },
  "PaymentDetailsRes FAILED_CertificateRevoked": {
    "a revoked contract": () => ({ revoked: CONTRACT.chain[0] }),
    "a contract under a revoked sub-CA": () => ({ kind: "AC", revoked: CONTRACT.chain[2] }),
  },
  "PaymentDetailsRes FAILED_NoCertificateAvailable": {
    "a foreign chain": () => ({ contract: foreignContract() }),
    "a home-made leaf in front of someone's good chain": () => {
      const { chain: [leaf], key } = foreignContract();
      return { contract: { chain: [leaf, ...CONTRACT.chain], key } };
    },
    "an incomplete chain": () => ({ contract: { ...CONTRACT, chain: CONTRACT.chain.toSpliced(1, 1) } }),
  },
  "PaymentDetailsRes FAILED_CertChainError": {
    "an eMAID that is not the certificate's": () => onDetails((details) => details.eMAID = "DEDNLC87654321"),
    "a damaged certificate": () => onDetails((details) => details.ContractSignatureCertChain.Certificate = "MIIB"),
    "a charger's certificate with an eMAID for its name": () => ({
      contract: contractLike({ subject: devSubject("DEDNLC12345678", "CPO") }, "CPO_SUB_CA2"),
    }),
    "a contract whose key may not sign": () => ({ contract: contractLike({ keyUsage: ["keyAgreement"] }) }),
    "a contract that another contract has issued": () => ({
      contract: contractLike({}, "MO_LEAF"),
      changes: [CENTRAL],
    }),
  },
  "AuthorizationRes FAILED_SignatureError": {
    "a signature by another key": () => ({ contract: { ...CONTRACT, key: pki.get("OEM_LEAF").privateKey } }),
    "a missing signature on AC": () => ({ kind: "AC", ...onProof(({ Header }) => delete Header.Signature) }),
    "a good signature over another request": () =>
      onProof(({ Header }) => Header.Signature = signElements([{ AuthorizationReq: { Id: "id1" } }], CONTRACT.key)),
  },
  "AuthorizationRes FAILED_ChallengeInvalid": {
    "a signed request without the challenge": () =>
      onProof(({ Header, Body }) => {
        Body.AuthorizationReq = { Id: "id1" };
        Header.Signature = signElements([Body], CONTRACT.key);
      }),
  },
  "AuthorizationRes FAILED_NoCertificateAvailable": {
    "a foreign chain that a validator accepts by its eMAID alone": () => ({
      kind: "AC",
      contract: foreignContract(),
      changes: [CENTRAL],
    }),
  },
  "AuthorizationRes FAILED": {
    "a contract that is not on the list": () => ({
      changes: [{
        contracts: { config: { emaids: "DEABCC00000001" } },
        auth: { connections: { token_validator: "contracts" } },
      }],
    }),
  },
  "PaymentDetailsRes FAILED_SequenceError": {
    "a second PaymentDetails, for another challenge": () => {
      let details: Message | undefined;
      return {
        tamper(message) {
          if (message.Body.PaymentDetailsReq) details = message;
          if (message.Body.AuthorizationReq) Object.assign(message, details);
        },
      };
    },
  },
};

for (const [outcome, cases] of Object.entries(REFUSALS)) {
  for (const [what, options] of Object.entries(cases)) {
    Deno.test(`${what} gets ${outcome.split(" ")[1]}, and never power`, async () => {
      await using site = await plugAndCharge(options());
      if (outcome.endsWith("SequenceError")) site.station.expectedFailures = /response-type/;
      await site.plugIn();
      assert.equal(await site.outcome(), outcome);
      await site.assertNoPower();
    });
  }
}

Deno.test("a signed challenge that is replayed on a later connection never gets power", async () => {
  await using site = await plugAndCharge();
  await site.station.step({ car: "iso_wait_slac_matched;iso_start_v2g_session DC" });
  await site.station.until(() => site.station.events.includes("TransactionStarted"));
  const recorded = site.tap.requests.find(({ Header }) => Header.Signature)!;
  await site.station.step({ car: "unplug" });
  await site.station.wait(30);

  site.tap.tamper = onProof((message) => {
    message.Header.Signature = recorded.Header.Signature;
    message.Body = recorded.Body;
  }).tamper;
  await site.plugIn();
  assert.equal(await site.outcome(), "AuthorizationRes FAILED_ChallengeInvalid");
  await site.station.wait(30);
  assert.equal(site.station.bay.totalsWh.carReceived, 0);
  assert.equal(site.station.events.filter((event) => event === "TransactionStarted").length, 1);
});

Deno.test("case 34: without TLS only external payment is offered, and a contract never gets power", async () => {
  const changes = [{ v2g: { config: { tls_security: "prohibit" } }, car: { config: { force_payment_option: true } } }];
  await using site = await plugAndCharge({ changes });
  await site.plugIn("Contract");
  await site.assertNoPower();
  assert.match(site.warnings().join(), /cannot pay by contract here/);
});

const CODES: [CertificateStatus | undefined, string][] = [
  [undefined, "FAILED"],
  ["CertificateRevoked", "FAILED_CertificateRevoked"],
  ["CertificateExpired", "FAILED_CertificateExpired"],
  ["ContractCancelled", "FAILED_ContractCanceled"],
  ["CertChainError", "FAILED_CertChainError"],
  ["SignatureError", "FAILED_SignatureError"],
];

Deno.test("a backend's reason for refusing a contract reaches the car", async () => {
  for (const [certificate_status, code] of CODES) {
    const changes = [validatorSaying({ authorization_status: "Invalid", certificate_status })];
    await using site = await plugAndCharge({ changes });
    await site.plugIn();
    assert.equal(await site.outcome(), `AuthorizationRes ${code}`);
  }
});

Deno.test("a good account does not make up for a revoked certificate", async () => {
  const changes = [validatorSaying({ authorization_status: "Accepted", certificate_status: "CertificateRevoked" })];
  await using site = await plugAndCharge({ kind: "AC", changes });
  await site.plugIn();
  assert.equal(await site.outcome(), "AuthorizationRes FAILED_CertificateRevoked");
  await site.assertNoPower();
});

Deno.test("a contract that the backend calls revoked is not rescued by the validator behind it", async () => {
  const changes = [
    validatorSaying({ authorization_status: "Invalid", certificate_status: "CertificateRevoked" }),
    { auth: { connections: { token_validator: ["fixed", "contracts"] } } },
  ];
  await using site = await plugAndCharge({ changes });
  await site.plugIn();
  assert.equal(await site.outcome(), "AuthorizationRes FAILED_CertificateRevoked");
  await site.assertNoPower();
});

Deno.test("a contract that nobody judges fails after auth_timeout_pnc, and the late answer is dropped", async () => {
  const changes = [validatorSaying({}, 30_000), { v2g: { config: { auth_timeout_pnc: 10 } } }];
  await using site = await plugAndCharge({ changes });
  await site.plugIn();
  await site.station.until(() => site.answers("AuthorizationRes").length > 0);
  const askedMs = site.station.time.now();
  assert.equal(await site.outcome(), "AuthorizationRes FAILED");
  assertNear(site.station.time.now() - askedMs, 10_000, 300);
  await site.assertNoPower();
});

const BEFORE_A_CARD: Record<string, () => Options> = {
  "a refused contract": () => ({ contract: contractLike(EXPIRED) }),
  "a foreign contract that a validator took by its eMAID alone": () => ({
    contract: foreignContract(),
    changes: [CENTRAL],
  }),
  "a revoked contract with a good account": () => ({
    changes: [validatorSaying({ certificate_status: "CertificateRevoked" })],
  }),
};

for (const [what, options] of Object.entries(BEFORE_A_CARD)) {
  Deno.test(`after ${what}, the driver can still pay by card`, async () => {
    await using site = await plugAndCharge(options());
    await site.plugIn();
    assert.match(await site.outcome(), /FAILED_/);
    await site.station.step({ token: "CARD" });
    await site.station.step({ car: `sleep 10;iso_wait_slac_matched;${site.talk()}` });
    await site.station.until(site.flows);
    assert.equal(site.station.seen("v2g.charger.selected_payment_option").at(-1), "ExternalPayment");
  });
}
