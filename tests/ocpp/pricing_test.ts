import assert from "node:assert/strict";
import { DisplayMessage } from "../../src/contracts/display_message.ts";
import type { Cost } from "../../src/contracts/session_cost.ts";
import { TerminalCostAndPriceMessage } from "../../src/system/terminal/cost_and_price_message.ts";
import { TerminalDisplayMessage } from "../../src/system/terminal/display_message.ts";
import { Bench, card, HOUR, MINUTE, SECOND } from "./bench.ts";

const vendorId = "org.openchargealliance.costmsg";
const DefaultPrice = {
  priceText: "0.30/kWh",
  priceTextOffline: "Offline: 0.40/kWh",
  chargingPrice: { kWhPrice: 0.4, flatFee: 1 },
};
const DUTCH = { format: "UTF8", language: "nl", content: "€ 0,12/kWh" };

async function priced(keys: object = {}, Core: object = {}) {
  const bench = await new Bench({
    keys: {
      Core: { MeterValueSampleInterval: 0, ...Core },
      CostAndPrice: {
        CustomDisplayCostAndPrice: true,
        NumberOfDecimalsForCostValues: 4,
        CustomMultiLanguageMessages: true,
        SupportedLanguages: "en, nl, de",
        Language: "en",
        DefaultPrice,
        ...keys,
      },
    },
    equip(rig) {
      rig.add("display", TerminalDisplayMessage);
      rig.add("costs", TerminalCostAndPriceMessage, { connections: { session_cost: "ocpp.session_cost" } });
      return { display_message: ["display.display_message"] };
    },
  }).boot();
  const date = (inMs = 0) => new Date(bench.time.wallTime() + inMs).toISOString();
  const send = async (messageId: string, content: object) =>
    (await bench.call("DataTransfer", { vendorId, messageId, data: JSON.stringify(content) })).status;
  const published = <Value>(name: string): Value[] =>
    JSON.parse(JSON.stringify(
      bench.rig.traffic.filter((item) => item.name === `ocpp.session_cost.${name}`).map(({ value }) => value),
    ));
  const cost = () => published<Cost>("session_cost").at(-1)!;
  return Object.assign(bench, {
    date,
    send,
    published,
    cost,
    total: () => cost().cost_chunks!.reduce((sum, chunk) => sum + chunk.cost!.value, 0) / 10_000,
    async begin() {
      bench.outlet.start();
      await bench.advance(SECOND);
    },
    /** The charge ends, and the car stays. */
    async stopOnly() {
      const transaction_finished = { meter_value: bench.outlet.reading, reason: "Local" } as const;
      bench.outlet.emit("TransactionFinished", { transaction_finished });
      await bench.advance(SECOND);
    },
    running(more: object = {}) {
      const reading = { timestamp: date(), meterValue: Math.floor(bench.outlet.registerWh) };
      return send("RunningCost", { transactionId: 1, ...reading, cost: 1, state: "Charging", ...more });
    },
    change: async (key: string, value: string) => (await bench.call("ChangeConfiguration", { key, value })).status,
    async read(key: string) {
      const { configurationKey } = await bench.call("GetConfiguration", { key: [key] });
      return (configurationKey as { value: string }[])[0].value;
    },
    async screen() {
      const display = bench.rig.connect("display.display_message", DisplayMessage);
      const { messages } = await bench.time.resolve(display.get_display_messages({ request: {} }));
      return messages!.map(({ message }) => message.content);
    },
    readings: () =>
      bench.sent("MeterValues").map(({ payload }) =>
        (payload.meterValue as { sampledValue: { value: string }[] }[])[0].sampledValue.map(({ value }) => +value)
      ),
    unplugs: () => bench.csms.payloads("DataTransfer").map(({ data }) => JSON.parse(data as string)),
  });
}

const price = (value: number) => ({ currency: { decimals: 4 }, value: { value } });

Deno.test("the default price is shown at the start, and follows the connection and each change", async () => {
  const bench = await priced();
  bench.csms.setOnline(false);
  await bench.advance(MINUTE);
  assert.deepEqual(await bench.screen(), ["Offline: 0.40/kWh"]);
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  const changed = { priceText: "0.15/kWh", chargingPrice: { kWhPrice: 0.15 } };
  assert.equal(await bench.change("DefaultPrice", JSON.stringify(changed)), "Accepted");
  assert.deepEqual(JSON.parse(await bench.read("DefaultPrice")), changed);
  for (const bad of ["0.15", "{}", '{"priceText":"a","chargingPrice":{"kWhPrice":"1"}}']) {
    assert.equal(await bench.change("DefaultPrice", bad), "Rejected");
  }
  assert.deepEqual(
    bench.published("default_price"),
    ["Offline: 0.40/kWh", "0.30/kWh", "Offline: 0.40/kWh", "0.30/kWh", "0.15/kWh"]
      .map((content) => ({ messages: [{ content, language: "en" }] })),
  );
});

Deno.test("each supported language has a DefaultPriceText key of its own, which outlasts a restart", async () => {
  const bench = await priced();
  assert.equal(await bench.read("DefaultPriceText,de"), "");
  for (const priceText of ["alt", "0,30/kWh"]) {
    assert.equal(await bench.change("DefaultPriceText,de", JSON.stringify({ priceText })), "Accepted");
  }
  assert.equal(await bench.change("DefaultPriceText,fr", '{"priceText":"prix"}'), "Rejected");
  assert.equal(await bench.change("DefaultPriceText,nl", "prijs"), "Rejected");
  assert.equal(await bench.change("Language", "fr"), "Rejected");
  await bench.powerCut();
  await bench.boot();
  assert.equal(await bench.read("DefaultPriceText,de"), '{"priceText":"0,30/kWh"}');
  assert.equal(await bench.read("DefaultPriceText,fr"), "");
  assert.deepEqual(await bench.screen(), ["0.30/kWh", "0,30/kWh"]);
});

Deno.test("a driver's price is for the token before the transaction, and for the session during it", async () => {
  const bench = await priced();
  const wording = { priceText: "0.12/kWh", priceTextExtra: [DUTCH] };
  assert.equal(await bench.send("SetUserPrice", wording), "Rejected");
  assert.equal(await bench.send("SetUserPrice", { idToken: "card1", ...wording }), "Accepted");
  await bench.begin();
  await bench.send("SetUserPrice", { idToken: "card1", ...wording });
  const messages = [{ content: "0.12/kWh", language: "en" }, DUTCH];
  assert.deepEqual(bench.published("tariff_message"), [
    { identifier_id: "card1", identifier_type: "IdToken", messages },
    { identifier_id: "session-1-1", identifier_type: "SessionId", ocpp_transaction_id: "1", messages },
  ]);
  bench.outlet.finish();
  await bench.advance(3 * MINUTE);
  assert.deepEqual(await bench.screen(), ["0.30/kWh"]);
});

Deno.test("a verdict waits for the driver's price, and takes the default price if none comes", async () => {
  const bench = await priced({ WaitForSetUserPriceTimeout: 5000 });
  const data = JSON.stringify({ idToken: "CARD1", priceText: "0.12/kWh" });
  bench.time.after(2000, () => bench.csms.call("DataTransfer", { vendorId, messageId: "SetUserPrice", data }));
  for (const [token, text, seconds] of [["CARD1", "0.12/kWh", 2], ["CARD2", "0.30/kWh", 5]] as const) {
    const startMs = bench.time.now();
    assert.equal((await bench.validate(card(token))).tariff_messages[0].content, text);
    assert.equal(Math.round((bench.time.now() - startMs) / SECOND), seconds);
  }
});

Deno.test("a running cost is published in minor units, with its next period in local time", async () => {
  const bench = await priced({ TimeOffset: "-05:00" });
  await bench.begin();
  const timestamp_to = bench.date();
  const status = await bench.running({
    cost: 1.345,
    chargingPrice: { kWhPrice: 0.123, hourPrice: 2, flatFee: 42.42 },
    idlePrice: { graceMinutes: 30, hourPrice: 1 },
    nextPeriod: { atTime: "2099-01-01T03:00:00Z", chargingPrice: { kWhPrice: 0.1 } },
  });
  assert.equal(status, "Accepted");
  assert.deepEqual(bench.published("session_cost"), [{
    session_id: "session-1-1",
    status: "Running",
    currency: { decimals: 4 },
    cost_chunks: [{ timestamp_to, metervalue_to: 1000, cost: { value: 13_450 } }],
    charging_price: [["Time", 20_000], ["Energy", 1230], ["FlatFee", 424_200]]
      .map(([category, value]) => ({ category, price: price(value as number) })),
    idle_price: { grace_minutes: 30, hour_price: price(10_000) },
    next_period: {
      timestamp_from: "2098-12-31T22:00:00.000-05:00",
      charging_price: [{ category: "Energy", price: price(1000) }],
    },
  }]);
  assert.match(
    bench.logged(/has cost/)[0].message,
    /1\.3450: running; .*0\.1230 per kWh.*from 2098-12-31 22:00 0\.1000/,
  );
});

Deno.test("costs of an unknown transaction, and garbled ones, are rejected", async () => {
  const bench = await priced();
  const final = { cost: 3.31, priceText: "3.31" };
  assert.equal(await bench.running(), "Rejected");
  assert.equal(await bench.send("FinalCost", { transactionId: 1, ...final }), "Rejected");
  await bench.begin();
  for (const fault of [{ transactionId: 42 }, { cost: "1" }, { cost: 1e300 }, { timestamp: "noon" }, { state: "On" }]) {
    assert.equal(await bench.running(fault), "Rejected");
  }
  assert.equal(await bench.send("FinalCost", { transactionId: 42, ...final }), "Rejected");
  assert.equal((await bench.call("DataTransfer", { vendorId, messageId: "FinalCost", data: "{" })).status, "Rejected");
  assert.equal(await bench.send("Discount", {}), "UnknownMessageId");
  assert.deepEqual(bench.published("session_cost"), []);
});

Deno.test("the cost is counted on by the meter, offline and into the next period, until the backend restates it", async () => {
  const bench = await priced();
  await bench.begin();
  const nextPeriod = { atTime: bench.date(10 * MINUTE), chargingPrice: { kWhPrice: 0.2 } };
  await bench.running({ chargingPrice: { kWhPrice: 0.5, hourPrice: 6 }, nextPeriod });
  bench.csms.setOnline(false);
  await bench.draw(20);
  assert.equal(bench.total().toFixed(2), "2.70");
  assert.deepEqual([bench.cost().charging_price![0].price, bench.cost().next_period], [price(2000), undefined]);
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  await bench.running({ cost: 2.5 });
  assert.equal(bench.total(), 2.5);
});

Deno.test("idle time costs money once the grace period has passed, which later messages do not restart", async () => {
  const bench = await priced();
  await bench.begin();
  const idle = { state: "Idle", chargingPrice: { hourPrice: 99 }, idlePrice: { graceMinutes: 30, hourPrice: 2 } };
  await bench.running(idle);
  await bench.advance(20 * MINUTE);
  await bench.running(idle);
  await bench.advance(9 * MINUTE);
  assert.deepEqual([bench.total(), bench.cost().status], [1, "Idle"]);
  await bench.advance(31 * MINUTE);
  assert.equal(bench.total().toFixed(2), "2.00");
});

Deno.test("a charge that starts offline is counted at the default price, and only the backend calls it final", async () => {
  const bench = await priced();
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
  await bench.charge(10);
  assert.deepEqual([bench.total(), bench.cost().status], [1.4, "Running"]);
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  await bench.begin();
  assert.equal(await bench.running({ cost: 0.2 }), "Accepted");
  assert.equal(await bench.send("FinalCost", { transactionId: 1, cost: 1.5, priceText: "Total 1.50" }), "Accepted");
  assert.deepEqual([bench.total(), bench.cost().status, bench.cost().session_id], [1.5, "Finished", "session-1-1"]);
  assert.deepEqual(await bench.screen(), ["0.30/kWh"], "The next driver is not shown the bill.");
});

Deno.test("the final cost is published and displayed with its QR code, and ends the counting", async () => {
  const bench = await priced();
  await bench.begin();
  await bench.running({ chargingPrice: { hourPrice: 6 } });
  const wording = { priceText: "Total 3.31", priceTextExtra: [DUTCH], qrCodeText: "https://cpo.example/1" };
  assert.equal(await bench.send("FinalCost", { transactionId: 1, cost: 3.31, ...wording }), "Accepted");
  await bench.advance(MINUTE);
  assert.deepEqual(bench.cost(), {
    session_id: "session-1-1",
    status: "Finished",
    currency: { decimals: 4 },
    cost_chunks: [{ cost: { value: 33_100 } }],
    message: [{ content: "Total 3.31", language: "en" }, DUTCH],
    qr_code: "https://cpo.example/1",
  });
  assert.deepEqual(await bench.screen(), ["0.30/kWh", "Total 3.31", DUTCH.content]);
});

Deno.test("a time and an energy each trigger one reading, however often the backend repeats them", async () => {
  const bench = await priced();
  await bench.begin();
  const triggerMeterValue = { atTime: bench.date(90 * SECOND), atEnergykWh: 0.35 };
  for (let minute = 0; minute < 6; minute++) {
    await bench.running({ triggerMeterValue });
    await bench.draw(1);
  }
  assert.deepEqual(bench.readings(), [[1200], [1400]]);
  assert.match(JSON.stringify(bench.sent("MeterValues")[0].payload), /"transactionId":1.*"context":"Other"/);
});

Deno.test("power triggers a reading each way across its threshold, but not by hovering there", async () => {
  const bench = await priced();
  await bench.begin();
  for (const total of [1000, 10_000, 7990, 8010, 7200, 7900, 8100]) {
    await bench.running({ triggerMeterValue: { atPowerkW: 8 } });
    bench.outlet.meter(0, { power_W: { total } });
    await bench.advance(SECOND);
  }
  assert.deepEqual(bench.readings(), [[1000, 10_000], [1000, 7200], [1000, 8100]]);
});

Deno.test("a status triggers a reading, also after the transaction, and never for the next car", async () => {
  const bench = await priced();
  await bench.begin();
  await bench.running({ triggerMeterValue: { atCPStatus: ["SuspendedEV", "Finishing"] } });
  bench.outlet.emit("ChargingPausedEVSE");
  bench.outlet.emit("ChargingPausedEV");
  await bench.stopOnly();
  bench.outlet.emit("SessionFinished");
  await bench.charge(1);
  assert.deepEqual(bench.sent("MeterValues").map(({ payload }) => payload.transactionId).toSorted(), [1, undefined]);
  assert.deepEqual(bench.csms.breaches, []);
});

Deno.test("with CustomIdleFeeAfterStop, the fee runs until the car is unplugged, which the backend is told", async () => {
  const bench = await priced();
  await bench.charge(1);
  assert.equal(await bench.change("CustomIdleFeeAfterStop", "true"), "Accepted");
  await bench.begin();
  await bench.stopOnly();
  await bench.running({ transactionId: 2, state: "Idle", idlePrice: { hourPrice: 2 } });
  await bench.advance(HOUR);
  assert.deepEqual(bench.unplugs(), []);
  const timestamp = bench.date();
  bench.outlet.emit("SessionFinished");
  await bench.advance(HOUR);
  assert.equal(bench.total().toFixed(2), "3.00");
  assert.deepEqual(bench.unplugs(), [{ transactionId: 2, timestamp }]);
});

Deno.test("ConnectorUnplugged outlasts an outage and a power cut, and follows its StopTransaction", async () => {
  const bench = await priced({ CustomIdleFeeAfterStop: true });
  bench.csms.setOnline(false);
  await bench.charge(2);
  const timestamp = bench.date(-SECOND);
  await bench.begin();
  await bench.powerCut();
  const restart = bench.date();
  bench.csms.setOnline(true);
  await bench.boot(6 * MINUTE); // Its meter is waited for in vain.
  assert.deepEqual(bench.unplugs(), [{ transactionId: 1, timestamp }, { transactionId: 2, timestamp: restart }]);
  const order = bench.csms.received.map(({ action }) => action).filter((action) => /^(Stop|Data)/.test(action));
  assert.deepEqual(order, ["StopTransaction", "DataTransfer", "StopTransaction", "DataTransfer"]);
});

Deno.test("the time offset changes at its transition, once, and bad offsets and past transitions are rejected", async () => {
  const bench = await priced({ TimeOffset: "01:00" });
  for (const offset of ["+25:00", "+01:60", "CET"]) assert.equal(await bench.change("TimeOffset", offset), "Rejected");
  assert.equal(await bench.change("NextTimeOffsetTransitionDateTime", bench.date(-HOUR)), "Rejected");
  assert.equal(await bench.change("NextTimeOffsetTransitionDateTime", bench.date(HOUR)), "Accepted");
  assert.equal(await bench.change("TimeOffsetNextTransition", "+02:00"), "Accepted");
  await bench.begin();
  await bench.running({ nextPeriod: { atTime: bench.date(2 * HOUR) } });
  assert.match(bench.cost().next_period!.timestamp_from, /\+02:00$/);
  assert.equal(await bench.read("TimeOffset"), "01:00");
  await bench.advance(HOUR);
  assert.equal(await bench.read("TimeOffset"), "+02:00");
  await bench.change("TimeOffset", "+03:00");
  await bench.powerCut();
  await bench.boot();
  assert.equal(await bench.read("TimeOffset"), "+03:00");
});

Deno.test("without CustomDisplayCostAndPrice the vendor is unknown, and no price is shown", async () => {
  const bench = await priced({ CustomDisplayCostAndPrice: false });
  assert.equal(await bench.send("SetUserPrice", { idToken: "CARD1", priceText: "1" }), "UnknownVendorId");
  assert.equal(await bench.change("CustomIdleFeeAfterStop", "true"), "Rejected");
  assert.deepEqual(await bench.screen(), []);
});

Deno.test("a backend's words cannot steer the terminal, or forge a line of the log", async () => {
  const bench = await priced();
  await bench.send("SetUserPrice", { idToken: "A\nB", priceText: "\x1b[2J\nerror\u202e\x9b" });
  const lines = bench.logged(/2J/).map(({ message }) => message).toSorted();
  const text = String.raw`"\u001b[2J\nerror\u{202e}\u{9b}" (en)`;
  assert.deepEqual(lines, [String.raw`${text}, for IdToken "A\nB"`, String.raw`Price for "A\nB": ${text}`]);
});
