import assert from "node:assert/strict";
import { MAX_TOKENS } from "../../src/ocpp/core/authorization/token_cache.ts";
import { Bench, card, HOUR, MINUTE, SECOND } from "./bench.ts";
import { STAY, wholeStation } from "./whole_station.ts";

const entry = (idTag: string, status = "Accepted", more = {}) => ({ idTag, idTagInfo: { status, ...more } });
const send = async (bench: Bench, updateType: string, listVersion: number, localAuthorizationList?: object[]) =>
  (await bench.call("SendLocalList", { updateType, listVersion, localAuthorizationList })).status;
const version = async (bench: Bench) => (await bench.call("GetLocalListVersion")).listVersion;

async function verdicts(bench: Bench, ...tokens: string[]) {
  const statuses = await Array.fromAsync(
    tokens,
    async (token) => (await bench.validate(card(token))).authorization_status,
  );
  return statuses.join(" ");
}

async function goOffline(bench: Bench) {
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
}

Deno.test("the local list is replaced or changed by version, and outlasts a power cut", async () => {
  const bench = await new Bench().boot();
  assert.equal(await version(bench), 0);
  assert.equal(await send(bench, "Full", 5, [entry("A"), entry("B"), entry("C")]), "Accepted");
  assert.equal(await send(bench, "Differential", 5, [entry("X")]), "VersionMismatch");
  assert.equal(await send(bench, "Differential", 6, [{ idTag: "a" }, entry("B", "Blocked"), entry("D")]), "Accepted");
  await bench.powerCut();
  assert.equal(await version(await bench.boot()), 6);
  await goOffline(bench);
  assert.equal(await verdicts(bench, "A", "B", "c", "D", "X"), "Unknown Blocked Accepted Accepted Unknown");
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.deepEqual([await send(bench, "Full", 2), await version(bench)], ["Accepted", 0]);
});

Deno.test("an update that is too long or unsound fails, and leaves the list as it was", async () => {
  const LocalAuthListManagement = { LocalAuthListMaxLength: 3, SendLocalListMaxLength: 2 };
  const bench = await new Bench({ keys: { LocalAuthListManagement } }).boot();
  await send(bench, "Full", 1, [entry("A"), entry("B")]);
  assert.equal(await send(bench, "Full", 2, [entry("X"), entry("Y"), entry("Z")]), "Failed");
  assert.equal(await send(bench, "Differential", 2, [entry("X"), entry("Y")]), "Failed");
  assert.equal(await send(bench, "Full", 2, [entry("X"), { idTag: "Y" }]), "Failed");
  assert.equal(await send(bench, "Full", 0, [entry("X")]), "Failed");
  await assert.rejects(send(bench, "Full", 2, [entry("X".repeat(21))]), { code: "TypeConstraintViolation" });
  assert.equal(await send(bench, "Differential", 2, [entry("B"), entry("C")]), "Accepted");
  await goOffline(bench);
  assert.equal(await verdicts(bench, "A", "C", "X"), "Accepted Accepted Unknown");
});

Deno.test("a list that is switched off has the version -1, takes no update, and lets nobody in", async () => {
  const bench = await new Bench().boot();
  await send(bench, "Full", 1, [entry("A")]);
  await bench.call("ChangeConfiguration", { key: "LocalAuthListEnabled", value: "false" });
  assert.deepEqual([await version(bench), await send(bench, "Full", 2)], [-1, "NotSupported"]);
  await goOffline(bench);
  assert.equal(await verdicts(bench, "A"), "Unknown");
});

Deno.test("a list of 10,000 cards is taken whole, or after a power cut on the way not at all", async () => {
  const bench = await new Bench().boot();
  const cards = Array.from({ length: 10_000 }, (_, index) => entry(`CARD${index}`));
  await send(bench, "Full", 1, [entry("OLD")]);
  bench.disk.delayMs = 200;
  send(bench, "Full", 2, cards).catch(() => {});
  await bench.time.advance(300);
  await bench.powerCut();
  bench.disk.delayMs = 0;
  assert.equal(await version(await bench.boot()), 1);
  assert.equal(await send(bench, "Full", 2, cards), "Accepted");
  await goOffline(bench);
  assert.equal(await verdicts(bench, "CARD0", "CARD9999", "OLD"), "Accepted Accepted Unknown");
});

const RULES = [
  // Online, LocalPreAuthorize, LocalAuthorizeOffline, AllowOfflineTxForUnknownId; then the verdicts, and the questions
  // asked.
  [true, false, true, false, "Accepted Accepted Accepted Accepted", 4],
  [true, true, true, false, "Accepted Accepted Accepted Accepted", 3],
  [false, false, true, false, "Accepted Blocked Expired Unknown", 0],
  [false, false, true, true, "Accepted Blocked Expired Accepted", 0],
  [false, false, false, false, "Unknown Blocked Expired Unknown", 0],
  [false, true, false, true, "Accepted Blocked Expired Accepted", 0],
] as const;

for (const memory of ["list", "cache"]) {
  Deno.test(`a good, a blocked, an expired and an unknown card are judged by the keys and the ${memory}`, async () => {
    for (
      const [online, LocalPreAuthorize, LocalAuthorizeOffline, AllowOfflineTxForUnknownId, expected, asked] of RULES
    ) {
      const bench = await new Bench({
        keys: { Core: { LocalPreAuthorize, LocalAuthorizeOffline, AllowOfflineTxForUnknownId } },
      }).boot();
      const expiryDate = new Date(bench.time.wallTime() + HOUR).toISOString();
      const known = [entry("GOOD"), entry("BLOCKED", "Blocked"), entry("OLD", "Accepted", { expiryDate })];
      if (memory === "list") await send(bench, "Full", 1, known);
      for (const { idTag, idTagInfo } of memory === "cache" ? known : []) {
        bench.csms.answer("Authorize", () => ({ idTagInfo }));
        await bench.validate(card(idTag));
      }
      bench.csms.answer("Authorize", () => undefined);
      const before = bench.sent("Authorize").length;
      bench.csms.setOnline(online);
      await bench.advance(HOUR);
      assert.equal(await verdicts(bench, "good", "BLOCKED", "OLD", "NEW"), expected);
      assert.equal(bench.sent("Authorize").length - before, asked);
    }
  });
}

Deno.test("the cache follows the answers to a start and a stop, and is emptied by ClearCache or by switching it off", async () => {
  const bench = await new Bench({ keys: { Core: { LocalPreAuthorize: true } } }).boot();
  const isCached = async () => {
    const before = bench.sent("Authorize").length;
    await bench.validate();
    return bench.sent("Authorize").length === before;
  };
  await bench.charge(1);
  assert.equal(await isCached(), true);
  bench.csms.answer("StopTransaction", () => ({ idTagInfo: { status: "Blocked" } }));
  bench.outlet.start();
  bench.outlet.finish("Local", card());
  await bench.advance(SECOND);
  assert.deepEqual([await isCached(), await isCached()], [false, true]);
  assert.deepEqual([await bench.call("ClearCache"), await isCached()], [{ status: "Accepted" }, false]);
  await bench.call("ChangeConfiguration", { key: "AuthorizationCacheEnabled", value: "False" });
  assert.deepEqual([await bench.call("ClearCache"), await isCached()], [{ status: "Rejected" }, false]);
  await bench.call("ChangeConfiguration", { key: "AuthorizationCacheEnabled", value: "true" });
  assert.equal(await isCached(), false);
});

Deno.test("a listed card that the backend turns down is stopped, and reported as LocalListConflict", async () => {
  const bench = await new Bench({ blockedTokens: ["CARD1"] }).boot();
  await send(bench, "Full", 1, [entry("CARD1")]);
  bench.outlet.start();
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[0, "DeAuthorized"]]);
  const errors = bench.csms.payloads("StatusNotification").filter(({ errorCode }) => errorCode !== "NoError");
  assert.deepEqual(errors.map(({ connectorId, errorCode }) => [connectorId, errorCode]), [[0, "LocalListConflict"]]);
});

Deno.test("a card that is turned down after the start may still draw MaxEnergyOnInvalidId", async () => {
  const Core = { StopTransactionOnInvalidId: false, MaxEnergyOnInvalidId: 250 };
  const bench = await new Bench({ blockedTokens: ["CARD1"], keys: { Core } }).boot();
  bench.outlet.start();
  await bench.draw(2);
  assert.equal(bench.csms.statuses.get(1), "Charging");
  await bench.draw(1);
  assert.equal(bench.csms.statuses.get(1), "SuspendedEVSE");
});

Deno.test("a card of the group that the start's answer has named stops the charge", async () => {
  await using station = await wholeStation();
  const idTagInfo = { status: "Accepted", parentIdTag: "FLEET" };
  station.csms.answer("StartTransaction", () => ({ transactionId: 1, idTagInfo }));
  station.csms.answer("Authorize", ({ idTag }) => idTag === "COLLEAGUE" ? { idTagInfo } : undefined);
  await station.charge(STAY);
  await station.step({ token: "STRANGER" });
  await station.wait(5);
  assert.equal(station.statuses().at(-1), "Charging");
  await station.step({ token: "COLLEAGUE" });
  await station.until(() => station.csms.bills[0].reason === "Local");
  assert.equal(station.csms.payloads("StopTransaction")[0].idTag, "COLLEAGUE");
});

Deno.test("a full cache forgets the card that the backend has judged longest ago", async () => {
  const bench = await new Bench().boot();
  await verdicts(bench, "OLDEST", "OLD");
  const [, cache] = [...bench.disk.files].find(([path]) => path.includes("/authorization_cache-"))!;
  const others = JSON.stringify(Array.from({ length: MAX_TOKENS - 2 }, (_, index) => `card${index}`));
  cache.write([[
    "INSERT INTO cached_tokens (token, verdict, used_at_ms) SELECT value, '{}', 0 FROM json_each(?)",
    others,
  ]]);
  await verdicts(bench, "NEW");
  await goOffline(bench);
  assert.equal(await verdicts(bench, "OLDEST", "OLD", "NEW"), "Unknown Accepted Accepted");
  assert.deepEqual(cache.read(["SELECT count(*) AS n FROM cached_tokens"]), [{ n: MAX_TOKENS }]);
});
