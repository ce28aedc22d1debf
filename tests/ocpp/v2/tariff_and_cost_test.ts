import assert from "node:assert/strict";
import type { Cost } from "../../../src/contracts/session_cost.ts";
import { card, HOUR, MINUTE, SECOND } from "../bench.ts";
import { component, set, variable, withComponents } from "./device_model_support.ts";
import { withDisplay } from "./display_and_cost_support.ts";

const text = (content: string, language?: string) => ({ format: "UTF8", content, ...(language && { language }) });
const writable = (name: string, value: string, instance?: string) => (
  { ...variable(name, "string", { mutability: "ReadWrite", value }), instance }
);

async function priced() {
  const bench = await withDisplay(withComponents(component("standardized/TariffCostCtrlr", [
    writable("Currency", "USD"),
    writable("TariffFallbackMessage", "0.30/kWh"),
    writable("TariffFallbackMessage", "0,30/kWh", "de"),
    writable("OfflineTariffFallbackMessage", "Offline: 0.40/kWh"),
    writable("TotalCostFallbackMessage", "Your bill will follow"),
  ])));
  await set(bench, "SampledDataCtrlr.TxUpdatedInterval", "0");
  const published = (name: string) =>
    JSON.parse(JSON.stringify(
      bench.rig.traffic.filter((item) => item.name === `ocpp.session_cost.${name}`).map(({ value }) => value),
    ));
  const cost = (): Cost => published("session_cost").at(-1);
  return Object.assign(bench, {
    published,
    cost,
    total: () => cost().cost_chunks!.reduce((sum, chunk) => sum + chunk.cost!.value, 0) / 1000,
    async begin() {
      bench.outlet.start();
      await bench.advance(SECOND);
    },
    async end() {
      bench.outlet.finish();
      await bench.advance(SECOND);
    },
    async goOffline() {
      bench.csms.setOnline(false);
      await bench.advance(SECOND);
    },
    update: (totalCost: number, details?: object) =>
      bench.call("CostUpdated", {
        totalCost,
        transactionId: bench.outlet.session,
        customData: details && {
          vendorId: "org.openchargealliance.costmsg",
          timestamp: bench.date(),
          meterValue: 1000,
          state: "Charging",
          ...details,
        },
      }),
  });
}

Deno.test("I01: a driver is shown the price in the backend's answer, in each language", async () => {
  const bench = await priced();
  const customData = { vendorId: "org.openchargealliance.multilanguage", personalMessageExtra: [text("0,12", "nl")] };
  const idTokenInfo = { status: "Accepted", personalMessage: text("0.12"), customData };
  bench.csms.answer("Authorize", () => ({ idTokenInfo }));
  const messages = [text("0.12"), text("0,12", "nl")];
  assert.deepEqual((await bench.validate()).tariff_messages, messages);
  assert.deepEqual(bench.published("tariff_message"), [{
    identifier_id: "CARD1",
    identifier_type: "IdToken",
    messages,
  }]);
  assert.deepEqual((await bench.shown()).slice(-2), ["0.12", "0,12"]);
  bench.csms.answer("TransactionEvent", () => ({ idTokenInfo }));
  await bench.begin();
  assert.partialDeepStrictEqual(bench.published("tariff_message").at(-1), { identifier_type: "SessionId", messages });
  await set(bench, "TariffCostCtrlr.Enabled[Tariff]", "false");
  assert.deepEqual((await bench.validate(card("B"))).tariff_messages, []);
});

Deno.test("I02, I03, I06: the cost and the price follow the backend's word, up to the final bill", async () => {
  const bench = await priced();
  bench.csms.answer("TransactionEvent", () => ({ totalCost: 1, updatedPersonalMessage: text("now 0.20/kWh") }));
  await bench.begin();
  assert.partialDeepStrictEqual(bench.cost(), { status: "Running", currency: { code: "USD", decimals: 3 } });
  assert.deepEqual([bench.total(), (await bench.shown()).at(-1)], [1, "now 0.20/kWh"]);
  assert.deepEqual([await bench.update(2.345), bench.total()], [{}, 2.345]);
  assert.deepEqual([await bench.call("CostUpdated", { totalCost: 9, transactionId: "x" }), bench.total()], [{}, 2.345]);
  await assert.rejects(bench.update(1e300), /PropertyConstraintViolation/);
  const customData = { vendorId: "org.openchargealliance.org.qrcode", qrCodeText: "https://example.com/1" };
  bench.csms.answer("TransactionEvent", () => ({ totalCost: 3.3, customData }));
  await bench.end();
  assert.deepEqual([bench.cost().status, bench.total()], ["Finished", 3.3]);
  const receipt = { message: { content: "3.30 USD" }, qr_code: customData.qrCodeText };
  assert.partialDeepStrictEqual((await bench.messages()).at(-1), receipt);
  assert.ok(!(await bench.shown()).includes("now 0.20/kWh"));
});

Deno.test("I03: a bill without a cost is not shown as free, nor is any while costs are disabled", async () => {
  const bench = await priced();
  await bench.charge(1);
  await set(bench, "TariffCostCtrlr.Enabled[Cost]", "false");
  bench.csms.answer("TransactionEvent", () => ({ totalCost: 3 }));
  await bench.charge(1);
  assert.deepEqual(bench.published("session_cost"), []);
});

Deno.test("I04: the fallback price follows the connection and its variables, and goes with a verdict that has none", async () => {
  const bench = await priced();
  assert.equal(await set(bench, "TariffCostCtrlr.TariffFallbackMessage[de]", "0,35/kWh"), "Accepted");
  const messages = [{ content: "0.30/kWh" }, { content: "0,35/kWh", language: "de" }];
  assert.deepEqual(bench.published("default_price").at(-1), { messages });
  assert.deepEqual((await bench.validate()).tariff_messages, messages);
  await bench.goOffline();
  assert.deepEqual(bench.published("default_price").at(-1), { messages: [{ content: "Offline: 0.40/kWh" }] });
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.deepEqual(bench.published("default_price").at(-1), { messages });
});

Deno.test("I05: offline, a charge is counted at the offline price, and ends with the fallback message", async () => {
  const bench = await priced();
  await set(bench, "TariffCostCtrlr.OfflineChargingPrice[kWhPrice]", "0.4");
  await bench.goOffline();
  await bench.charge(5);
  assert.deepEqual([bench.total(), (await bench.shown()).at(-1)], [0.2, "Your bill will follow"]);
});

Deno.test("California pricing: the station counts on at the prices named, which a bare sum leaves as they are", async () => {
  const bench = await priced();
  await bench.begin();
  await set(bench, "ClockCtrlr.TimeOffset", "-08:00");
  const nextPeriod = { atTime: bench.date(HOUR), chargingPrice: { kWhPrice: 0.1 } };
  await bench.update(1, { chargingPrice: { kWhPrice: 0.5 }, nextPeriod });
  await bench.draw(2);
  assert.equal(bench.total(), 1.1);
  assert.match(bench.cost().next_period!.timestamp_from, /-08:00$/);
  assert.deepEqual(bench.cost().charging_price![0].price, {
    currency: { decimals: 3, code: "USD" },
    value: { value: 500 },
  });
  await bench.update(2);
  await bench.draw(2);
  assert.equal(bench.total(), 2.1);
  await bench.update(3, { state: "Parked" });
  assert.deepEqual([bench.total(), bench.logged(/prices in CostUpdated are passed over: state/).length], [3, 1]);
});

Deno.test("California pricing: a reading goes out at the time, the energy and the power that the backend names", async () => {
  const bench = await priced();
  await bench.begin();
  const before = bench.sent("TransactionEvent").length;
  await bench.update(0, { triggerMeterValue: { atTime: bench.date(MINUTE), atEnergykWh: 1, atPowerkW: 8 } });
  const steps = [[0, 1000, SECOND], [0, 1000, MINUTE], [1001, 1000, SECOND], [0, 9000, SECOND]];
  for (const [count, [addedWh, total, waitMs]] of steps.entries()) {
    bench.outlet.meter(addedWh, { power_W: { total } });
    await bench.advance(waitMs);
    assert.equal(bench.sent("TransactionEvent").length - before, count);
  }
});
