import assert from "node:assert/strict";
import { IdToken, type ProvidedIdToken } from "../../../src/contracts/authorization.ts";
import { Bench, type BenchOptions, card, first, MINUTE } from "../bench.ts";
import { STAY } from "../whole_station.ts";
import { eventsOf, station201, token } from "./station.ts";

const bench201 = (options: BenchOptions = {}) => new Bench({ version: "2.0.1", ...options }).boot();
const verdict = async (bench: Bench, shown: ProvidedIdToken) => (await bench.validate(shown)).authorization_status;
const entry = (id: string, status?: string) => ({ idToken: token(id), idTokenInfo: status && { status } });

async function sendList(bench: Bench, versionNumber: number, updateType: string, ...entries: object[]) {
  const localAuthorizationList = entries.length > 0 ? entries : undefined;
  const { status } = await bench.call("SendLocalList", { versionNumber, updateType, localAuthorizationList });
  return `${status} ${(await bench.call("GetLocalListVersion")).versionNumber}`;
}

Deno.test("C01 to C06: each type of token is judged as it is, and billed; a start button asks nobody", async () => {
  const bench = await bench201();
  const types = IdToken.shape.type.options;
  for (const type of types) {
    const shown = {
      ...card(),
      id_token: { value: "0".repeat(36), type, additional_info: [{ value: "a", type: "b" }] },
    };
    assert.equal(await verdict(bench, shown), "Accepted");
    await bench.charge(0, bench.outlet, shown);
  }
  const billed = eventsOf(bench.csms).flatMap(({ idToken }) => idToken ?? []);
  const additionalInfo = [{ additionalIdToken: "a", type: "b" }];
  const sent = types.map((type) => ({
    idToken: type === "NoAuthorization" ? "" : "0".repeat(36),
    type,
    additionalInfo,
  }));
  assert.deepEqual(billed, sent);
  assert.deepEqual(bench.csms.payloads("Authorize").map(({ idToken }) => idToken), sent.slice(0, -1));
});

Deno.test("C01: the backend's verdict comes with its group, its EVSEs and its expiry", async () => {
  const bench = await bench201();
  const idTokenInfo = { groupIdToken: token("FLEET", "Central"), cacheExpiryDateTime: "2030-01-01T01:00:00+01:00" };
  bench.csms.answer("Authorize", () => ({ idTokenInfo: { status: "NoCredit", evseId: [2], ...idTokenInfo } }));
  assert.deepEqual(await bench.validate(), {
    authorization_status: "NoCredit",
    tariff_messages: [],
    expiry_time: "2030-01-01T00:00:00.000Z",
    parent_id_token: { value: "FLEET", type: "Central" },
    evse_ids: [2],
  });
});

Deno.test("C04: a PIN reaches no log, and is not the card with the same digits", async () => {
  const bench = await bench201({ keys: { Core: { LocalPreAuthorize: true, TransactionMessageAttempts: 1 } } });
  const pin: ProvidedIdToken = { ...card(), id_token: { value: "s3cret", type: "KeyCode" } };
  await bench.validate(pin);
  bench.meddle = first(1, "StartTransaction", { error: "InternalError" });
  await bench.charge(0, bench.outlet, pin);
  assert.equal(bench.logged(/given up/).length, 1);
  const shown = [bench.rig.logs, [...bench.logFiles], bench.rig.seen("ocpp.ocpp_generic.ocpp_message")];
  assert.doesNotMatch(JSON.stringify(shown), /s3cret/);
  await bench.validate(card("s3cret"));
  assert.equal(bench.sent("Authorize").length, 2);
});

/** The verdicts on a good and a bad token of the list, the same of the cache, and a stranger; and the questions. */
const RULES: [name: string, keys: Record<string, object>, online: boolean, verdicts: string, questions: number][] = [
  ["C01: the backend is asked", {}, true, "+++++", 5],
  ["C12, C14: what is known to be good starts at once", { Core: { LocalPreAuthorize: true } }, true, "+++++", 3],
  [
    "C12, C14: with DisablePostAuthorize, what is known to be bad stays so",
    {
      Core: { LocalPreAuthorize: true },
      AuthCacheCtrlr: { AuthCacheDisablePostAuthorize: true },
      LocalAuthListCtrlr: { LocalAuthListCtrlrDisablePostAuthorize: true },
    },
    true,
    "+-+-+",
    1,
  ],
  ["C13: offline, the list and the cache decide", {}, false, "+-+--", 0],
  ["C13: unless they may not", { Core: { LocalAuthorizeOffline: false } }, false, "-----", 0],
  ["C15: a stranger may be let in offline", { Core: { AllowOfflineTxForUnknownId: true } }, false, "+-+-+", 0],
  [
    "with DisableRemoteAuthorization nobody is asked",
    { AuthCtrlr: { DisableRemoteAuthorization: true } },
    true,
    "+-+--",
    0,
  ],
  ["with AuthCtrlr off, everybody charges", { AuthCtrlr: { AuthCtrlrEnabled: false } }, true, "+++++", 0],
];

for (const [name, keys, online, verdicts, questions] of RULES) {
  Deno.test(name, async () => {
    const bench = await bench201({ keys });
    await sendList(bench, 1, "Full", entry("L+", "Accepted"), entry("L-", "Blocked"));
    // C10: the answer to a TransactionEvent fills the cache.
    await bench.charge(0, bench.outlet, card("C+"));
    bench.meddle = first(1, "StartTransaction", { result: { idTokenInfo: { status: "Blocked" } } });
    await bench.charge(0, bench.outlet, card("C-"));
    bench.csms.setOnline(online);
    await bench.advance(100);
    let seen = "";
    for (const id of ["l+", "L-", "C+", "C-", "X"]) seen += await verdict(bench, card(id)) === "Accepted" ? "+" : "-";
    assert.deepEqual([seen, bench.sent("Authorize").length], [verdicts, questions]);
  });
}

Deno.test("C10, C11: an entry lasts for its lifetime from its last use, or until the cache is cleared", async () => {
  const bench = await bench201({
    keys: { Core: { LocalPreAuthorize: true }, AuthCacheCtrlr: { AuthCacheLifeTime: 150 } },
  });
  const questions = [];
  for (const minutes of [0, 2, 2, 3]) {
    await bench.advance(minutes * MINUTE);
    await bench.validate();
    questions.push(bench.sent("Authorize").length);
  }
  assert.deepEqual(await bench.call("ClearCache"), { status: "Accepted" });
  await bench.validate();
  assert.deepEqual([...questions, bench.sent("Authorize").length], [1, 1, 1, 2, 3]);
});

for (const [group, reason] of [["FLEET", "Local"], ["POLICE", "MasterPass"]]) {
  Deno.test(`C09, C16: another card of the group ${group} stops the charge`, async () => {
    await using station = await station201({ "AuthCtrlr.MasterPassGroupId": "POLICE" });
    station.csms.answer("Authorize", ({ idToken }) => {
      const groupIdToken = token(JSON.stringify(idToken).includes("CARD") ? "FLEET" : group, "Central");
      return { idTokenInfo: { status: "Accepted", groupIdToken } };
    });
    station.csms.answer("TransactionEvent", () => ({}));
    await station.charge(STAY);
    await station.step({ token: "OTHER" });
    await station.wait(10);
    assert.equal(station.story().at(-1), `Ended StopAuthorized EVConnected OTHER ${reason}`);
  });
}

Deno.test("D01, D02: a list is taken whole or not at all, and keeps its version even when it is empty", async () => {
  const bench = await bench201();
  const good = entry("A", "Accepted");
  const steps: [Parameters<typeof sendList> extends [Bench, ...infer Rest] ? Rest : never, string][] = [
    [[0, "Full", good], "Failed 0"],
    [[20, "Full"], "Accepted 20"],
    [[10, "Full", good, entry("B", "Accepted")], "Accepted 10"],
    [[11, "Full", good, entry("a", "Blocked")], "Failed 10"],
    [[11, "Full", entry("C")], "Failed 10"],
    [[10, "Differential", entry("A")], "VersionMismatch 10"],
    [[12, "Differential", entry("B")], "Accepted 12"],
  ];
  for (const [update, outcome] of steps) assert.equal(await sendList(bench, ...update), outcome);
  bench.csms.setOnline(false);
  await bench.powerCut();
  await bench.boot();
  assert.deepEqual([await verdict(bench, card("A")), await verdict(bench, card("B"))], ["Accepted", "Unknown"]);
  const off = await bench201({ keys: { LocalAuthListManagement: { LocalAuthListEnabled: false } } });
  assert.equal(await sendList(off, 1, "Full", good), "Failed 0");
});

Deno.test("N09, N10: a customer's data is reported, and cleared from the cache but not from the list", async () => {
  const bench = await bench201();
  await bench.validate(card("A"));
  await sendList(bench, 1, "Full", entry("A", "Blocked"));
  const ask = async (request: object) => {
    const before = bench.sent("NotifyCustomerInformation").length;
    const { status } = await bench.call("CustomerInformation", {
      requestId: 5,
      report: true,
      clear: false,
      ...request,
    });
    return [status, ...bench.csms.payloads("NotifyCustomerInformation").slice(before).map(({ data }) => data)].join(
      ": ",
    );
  };
  const [idToken, listed] = [token("A"), "Accepted: In the local authorization list: Blocked."];
  assert.equal(await ask({ idToken, clear: true }), `${listed} In the authorization cache: Accepted.`);
  assert.equal(await ask({ idToken }), listed);
  assert.equal(await ask({ customerIdentifier: "Ann" }), "Accepted: Nothing is stored about this customer.");
  assert.deepEqual([await ask({}), await ask({ idToken, report: false })], ["Invalid", "Rejected"]);
});

Deno.test("C09: a card of the group that only the answer to the start has named stops the charge", async () => {
  await using station = await station201();
  const idTokenInfo = { status: "Accepted", groupIdToken: token("FLEET", "Central") };
  station.csms.answer("TransactionEvent", ({ idToken }) => idToken ? { idTokenInfo } : {});
  await station.charge(STAY);
  station.csms.answer("Authorize", () => ({ idTokenInfo }));
  await station.step({ token: "COLLEAGUE" });
  await station.wait(10);
  assert.equal(station.story().at(-1), "Ended StopAuthorized EVConnected COLLEAGUE Local");
});
