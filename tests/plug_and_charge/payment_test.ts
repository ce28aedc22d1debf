import assert from "node:assert/strict";
import type { ProvidedIdToken } from "../../src/contracts/authorization.ts";
import { Iso15118Extensions } from "../../src/contracts/iso15118_extensions.ts";
import { decode, encodeFragment, type Iso2 } from "../../src/exi/mod.ts";
import { devSubject } from "../../src/security/internal.ts";
import { DEV_EMAID, pemOf } from "../../src/security/mod.ts";
import { writeChain } from "../../src/v2g/pnc/contract.ts";
import { signatureFault, signElements } from "../../src/v2g/pnc/signature.ts";
import { assertNear } from "../support/simulated_station.ts";
import {
  CONTRACT,
  contractLike,
  foreignContract,
  type Message,
  pki,
  plugAndCharge,
  validatorSaying,
} from "./station.ts";

type Site = Awaited<ReturnType<typeof plugAndCharge>>;

const tokens = ({ station }: Site) => station.seen<ProvidedIdToken>("outlet.token_provider.provided_token");
const offers = (site: Site) => site.answers("ServiceDiscoveryRes").map((res) => res.PaymentOptionList.PaymentOption);
const payers = ({ station }: Site) =>
  station.sessionEvents.flatMap(({ transaction_started }) => transaction_started?.id_tag.id_token.value ?? []);
const outlet = (config: Record<string, unknown>) => ({ outlet: { config } });

async function pauseAndResume(site: Site, payment = "") {
  await site.station.step({ car: "iso_pause_charging;iso_wait_v2g_session_stopped" });
  await site.outcome();
  await site.station.step({ car: `sleep 15;iso_start_bcb_toggle 1;${site.talk(payment)}` });
}

for (const kind of ["AC", "DC"] as const) {
  Deno.test(`a contract pays for a charge with no card, ${kind}`, async () => {
    await using site = await plugAndCharge({ kind });
    await site.charge();
    assert.deepEqual(payers(site), [DEV_EMAID]);
    const [{ certificate, iso15118CertificateHashData: hashes, connectors }] = tokens(site);
    assert.deepEqual([certificate, connectors], [pemOf(CONTRACT.chain), [1]]);
    assert.deepEqual(hashes!.map((hash) => hash.serialNumber), CONTRACT.chain.map(({ serial }) => serial.toHex()));
    assert.equal(site.answers("AuthorizationRes")[0].EVSEProcessing, "Ongoing");
    assert.deepEqual(site.station.signals.filter(({ signal }) => signal !== "X1").map(({ signal }) => signal), [5]);
  });
}

Deno.test("an AC outlet that does not use 5 % takes a contract before it shows any PWM", async () => {
  await using site = await plugAndCharge({ kind: "AC", changes: [outlet({ ac_hlc_use_5percent: false })] });
  await site.charge();
  assert.deepEqual(payers(site), [DEV_EMAID]);
  assert.deepEqual(site.station.signals.map(({ signal }) => signal), ["X1", 53]);
});

Deno.test("case 30: an AC car whose contract is accepted, and that never starts, gets nominal PWM after E/F", async () => {
  await using site = await plugAndCharge({ kind: "AC" });
  await site.plugIn();
  await site.station.until(() => site.station.events.includes("TransactionStarted"));
  await site.station.step({ car: "iso_stop_charging" });
  site.station.simulation.world.cableOf(site.station.bay).ip.delayMs = 1e9;
  await site.station.until(() => site.station.signals.at(-1)!.signal === 53, 90);
  assert.deepEqual(site.station.signals.map(({ signal }) => signal).slice(-4), [5, "F", "X1", 53]);
});

Deno.test("case 32: a contract that names no OCSP responder is passed on as a chain", async () => {
  const { certificate, privateKey } = pki.issueWithKey("MO_LEAF", { ocspUrl: undefined }, "MO_ROOT_CA");
  await using site = await plugAndCharge({ contract: { chain: [certificate], key: privateKey } });
  await site.charge();
  assert.deepEqual([tokens(site)[0].certificate, tokens(site)[0].iso15118CertificateHashData], [
    certificate.pem,
    undefined,
  ]);
});

Deno.test("case 33: a contract may lead to the V2G root", async () => {
  await using site = await plugAndCharge({ contract: contractLike({}, "CPS_SUB_CA2") });
  await site.charge();
  assert.deepEqual(payers(site), [DEV_EMAID]);
});

Deno.test("with central validation, a backend that has checked the chain can accept a foreign contract", async () => {
  const changes = [validatorSaying({ certificate_status: "Accepted" })];
  await using site = await plugAndCharge({ contract: foreignContract(), changes });
  site.station.evse.set_plug_and_charge_configuration({
    plug_and_charge_configuration: { central_contract_validation_allowed: true },
  });
  await site.charge();
  assert.equal(tokens(site)[0].certificate_unverified, true);
});

Deno.test("an eMAID is the same with hyphens, in lower case, or with its check digit", async () => {
  const tamper = ({ Body }: Message) => Body.PaymentDetailsReq && (Body.PaymentDetailsReq.eMAID = "deabcc00000001x");
  const changes = [{ contracts: { config: { emaids: "FR-XYZ-C99999999, de-abc-c00000001-x" } } }];
  const contract = contractLike({ subject: devSubject("DE-ABC-C00000001") });
  await using site = await plugAndCharge({ contract, tamper, changes });
  await site.charge();
  assert.deepEqual(payers(site), ["DEABCC00000001"]);
});

Deno.test("a car may repeat its signed request while it waits", async () => {
  let first: Message | undefined;
  const tamper = (message: Message) => message.Body.AuthorizationReq && Object.assign(message, first ??= message);
  await using site = await plugAndCharge({ tamper, changes: [validatorSaying({}, 2000)] });
  await site.charge();
  assert.equal(tokens(site).length, 1);
});

Deno.test("case 35: a session that pauses keeps its contract's authorisation, with a new challenge", async () => {
  await using site = await plugAndCharge();
  await site.charge();
  await pauseAndResume(site);
  await site.station.until(site.flows);
  assert.equal(site.answers("SessionSetupRes")[1].ResponseCode, "OK_OldSessionJoined");
  assert.deepEqual([tokens(site).length, payers(site), offers(site)[1]], [1, [DEV_EMAID], ["Contract"]]);
  assert.equal(new Set(site.answers("PaymentDetailsRes").map((res) => res.GenChallenge)).size, 2);
});

const twin = contractLike({});
const IMPOSTORS: Record<string, (message: Message) => void> = {
  "another car": ({ Body }) => Body.SessionSetupReq && (Body.SessionSetupReq.EVCCID = "02FF00000001"),
  "another contract with the same eMAID"({ Header, Body: { PaymentDetailsReq, AuthorizationReq } }) {
    if (PaymentDetailsReq) PaymentDetailsReq.ContractSignatureCertChain = writeChain(twin.chain);
    if (AuthorizationReq?.Id) Header.Signature = signElements([{ AuthorizationReq }], twin.key);
  },
};

for (const [who, tamper] of Object.entries(IMPOSTORS)) {
  Deno.test(`case 35: ${who} does not inherit a paused session's authorisation`, async () => {
    await using site = await plugAndCharge();
    await site.charge();
    await pauseAndResume(site);
    site.tap.tamper = tamper;
    assert.equal(await site.outcome(), "AuthorizationRes FAILED");
    assert.equal(site.station.seen("v2g.charger.start_cable_check").length, 1);
  });
}

Deno.test("case 38: a contract that is accepted after its conversation has ended authorises nothing", async () => {
  await using site = await plugAndCharge({ changes: [validatorSaying({}, 5000)] });
  await site.plugIn();
  await site.station.until(() => tokens(site).length > 0);
  await site.station.step({ car: "iso_pause_charging" });
  await site.assertNoPower();
});

Deno.test("a card that is accepted while a contract waits does not stand in for it", async () => {
  const changes = [validatorSaying({ authorization_status: "Blocked" }, 5000)];
  await using site = await plugAndCharge({ changes });
  await site.plugIn();
  await site.station.until(() => tokens(site).length > 0);
  site.station.simulation.world.present({
    id_token: { value: "CARD", type: "ISO14443" },
    authorization_type: "RFID",
    prevalidated: true,
  });
  assert.equal(await site.outcome(), "AuthorizationRes FAILED");
  assert.equal(site.station.bay.totalsWh.carReceived, 0);

  await site.station.step({ car: `sleep 10;iso_wait_slac_matched;${site.talk()}` });
  await site.station.until(site.flows);
  assert.deepEqual([offers(site).at(-1), payers(site)], [["ExternalPayment"], ["CARD"]]);
});

const OFFERS: [Record<string, unknown>, string[], number[]][] = [
  [{}, ["Contract", "ExternalPayment"], [2]],
  [{ payment_enable_eim: false }, ["Contract"], [2]],
  [{ payment_enable_contract: false }, ["ExternalPayment"], []],
  [{ contract_certificate_installation_enabled: false }, ["Contract", "ExternalPayment"], []],
  [{ disable_authentication: true }, ["ExternalPayment"], []],
];

Deno.test("the outlet's settings decide which payments and services are offered", async () => {
  for (const [config, payments, services] of OFFERS) {
    await using site = await plugAndCharge({ changes: [outlet(config)] });
    await site.plugIn();
    await site.station.until(() => offers(site).length > 0);
    const { ServiceList } = site.answers("ServiceDiscoveryRes")[0];
    assert.deepEqual([offers(site)[0], ServiceList?.Service.map(({ ServiceID }) => ServiceID) ?? []], [
      payments,
      services,
    ]);
  }
});

Deno.test("a backend can switch Plug & Charge off", async () => {
  await using site = await plugAndCharge();
  site.station.evse.set_plug_and_charge_configuration({ plug_and_charge_configuration: { pnc_enabled: false } });
  site.station.evse.set_plug_and_charge_configuration({ plug_and_charge_configuration: { pnc_enabled: undefined } });
  await site.plugIn();
  await site.station.until(() => offers(site).length > 0);
  assert.deepEqual(offers(site), [["ExternalPayment"]]);
});

const RECEIPTS = [outlet({ ev_receipt_required: true })];

Deno.test("the car signs the meter's reading once a minute, and anyone can check the receipt", async () => {
  await using site = await plugAndCharge({ kind: "AC", changes: RECEIPTS });
  await site.charge();
  await site.station.wait(70);
  const receipts = site.station.seen<{ exi: string; energy_Wh: number }>("v2g.charger.metering_receipt");
  assert.equal(receipts.length, 2);
  assertNear(receipts[1].energy_Wh, 22_080 / 60, 40);
  const { Header, Body: { MeteringReceiptReq } } = decode("iso2", Uint8Array.fromBase64(receipts[1].exi)).V2G_Message;
  assert.equal(signatureFault(Header.Signature, [{ MeteringReceiptReq }], CONTRACT.chain[0].publicKey), undefined);
});

Deno.test("a receipt that is unsigned or withheld ends the charge", async () => {
  const unsigned = ({ Header, Body }: Message) => Body.MeteringReceiptReq && delete Header.Signature;
  const withheld = (message: Message) => message.Body.MeteringReceiptReq && (message.Body = { ChargingStatusReq: {} });
  const cases = [
    [unsigned, "MeteringReceiptRes FAILED_MeteringSignatureNotValid"],
    [withheld, "ChargingStatusRes FAILED_SequenceError"],
  ] as const;
  for (const [tamper, outcome] of cases) {
    await using site = await plugAndCharge({ kind: "AC", changes: RECEIPTS, tamper });
    site.station.expectedFailures = /response-type/;
    await site.plugIn();
    assert.equal(await site.outcome(), outcome);
    await site.station.wait(1);
    assert.equal(site.station.bay.charger.relaysClosed, false);
  }
});

function tariffOf(entries: number, signer = pki.get("MO_SUB_CA2").privateKey) {
  const SalesTariffEntry = Array.from({ length: entries }, (_, index) => (
    { RelativeTimeInterval: { start: index * 3600 }, EPriceLevel: index % 2 }
  ));
  const SalesTariff: Iso2.SalesTariffType = { Id: "t1", SalesTariffID: 7, NumEPriceLevels: 2, SalesTariffEntry };
  const Signature = signElements([{ SalesTariff }], signer);
  const [exi_sales_tariff, exi_signature] = [{ SalesTariff }, { Signature }]
    .map((fragment) => encodeFragment("iso2", fragment).toBase64());
  return { SalesTariff, Signature, command: { exi_sales_tariff, exi_signature } };
}

async function offerTariff({ station, plugIn }: Site, command: { exi_sales_tariff: string; exi_signature?: string }) {
  await plugIn();
  await station.wait(0.2);
  return await station.time.resolve(station.connect("v2g.extensions", Iso15118Extensions).set_sales_tariff(command));
}

Deno.test("a signed sales tariff reaches the car intact", async () => {
  const { SalesTariff, Signature, command } = tariffOf(3);
  await using site = await plugAndCharge();
  assert.equal(await offerTariff(site, command), "Accepted");
  await site.station.until(site.flows);
  const { Header, Body } = site.tap.responses.find(({ Body }) => Body.ChargeParameterDiscoveryRes)!;
  assert.deepEqual(Body.ChargeParameterDiscoveryRes!.SAScheduleList!.SAScheduleTuple[0].SalesTariff, SalesTariff);
  assert.deepEqual(Header.Signature, Signature);
});

Deno.test("a tariff that is too long for the car is left out whole", async () => {
  await using site = await plugAndCharge();
  assert.equal(await offerTariff(site, tariffOf(13).command), "Accepted");
  await site.station.until(site.flows);
  assert.equal(
    site.answers("ChargeParameterDiscoveryRes")[0].SAScheduleList!.SAScheduleTuple[0].SalesTariff,
    undefined,
  );
});

Deno.test("the car leaves a charger whose tariff its mobility operator has not signed", async () => {
  await using site = await plugAndCharge();
  await offerTariff(site, tariffOf(3, pki.get("CPO_SUB_CA2").privateKey).command);
  assert.equal(await site.outcome(), "SessionStopRes OK");
  assert.match(site.warnings().join(), /sales tariff is not the mobility operator's/);
});

Deno.test("a damaged tariff, or one that its signature does not cover, is rejected", async () => {
  await using site = await plugAndCharge();
  const [{ command }, { command: other }] = [tariffOf(3), tariffOf(4)];
  const extensions = site.station.connect("v2g.extensions", Iso15118Extensions);
  const outOfRange = encodeFragment("iso2", {
    SalesTariff: { ...tariffOf(1).SalesTariff, SalesTariffDescription: "x".repeat(33) },
  });
  for (
    const bad of [
      { ...command, exi_signature: other.exi_signature },
      { ...command, exi_signature: command.exi_sales_tariff },
      { exi_sales_tariff: command.exi_signature },
      { exi_sales_tariff: outOfRange.toBase64() },
      { exi_sales_tariff: "not base64!" },
      { exi_sales_tariff: "AAAA" },
    ]
  ) assert.equal(await site.station.time.resolve(extensions.set_sales_tariff(bad)), "Rejected");
});
