import { type Cost, type Currency, type Price, type Prices, SessionCost } from "../../contracts/session_cost.ts";
import { defineModule, one } from "../../runtime/module.ts";
import { RecentMap } from "../../runtime/recent_map.ts";
import { label, quoted, showText } from "./text.ts";

/** A cost that only grows gets a line this often. */
const LINE_INTERVAL_MS = 60_000;
const REMEMBERED_SESSIONS = 256;
const UNITS = { Energy: "per kWh", Time: "per hour", FlatFee: "flat", Other: "other" };

export const TerminalCostAndPriceMessage = defineModule({
  name: "TerminalCostAndPriceMessage",
  summary: "Shows prices and costs in the log.",
  requires: { session_cost: one(SessionCost) },
  start({ requires: { session_cost }, clock, log }) {
    const told = new RecentMap<string, { terms: string; atMs: number }>(REMEMBERED_SESSIONS);
    session_cost.on("default_price", ({ messages }) => {
      for (const text of messages) log.info(`Price: ${showText(text)}`);
    });
    session_cost.on("tariff_message", ({ identifier_id, messages }) => {
      for (const text of messages) log.info(`Price for ${label(identifier_id ?? "anyone")}: ${showText(text)}`);
    });
    session_cost.on("session_cost", (cost) => {
      const { session_id, status, currency, cost_chunks = [] } = cost;
      const [terms, last] = [termsOf(cost), told.get(session_id)];
      if (status !== "Finished" && last?.terms === terms && clock.now() - last.atMs < LINE_INTERVAL_MS) return;
      told.delete(session_id);
      told.set(session_id, { terms, atMs: clock.now() });
      const total = cost_chunks.reduce((sum, chunk) => sum + (chunk.cost?.value ?? 0), 0);
      log.info(`Session ${label(session_id)} has cost ${money(total, currency)}: ${terms}`);
    });
  },
});

function termsOf(cost: Cost): string {
  const { status, next_period: next, message = [], qr_code } = cost;
  return [
    status.toLowerCase(),
    pricesOf(cost),
    next && `from ${next.timestamp_from.slice(0, "2027-01-01T00:00".length).replace("T", " ")} ${pricesOf(next)}`,
    ...message.map(showText),
    qr_code && `QR code ${quoted(qr_code)}`,
  ].filter(Boolean).join("; ");
}

function pricesOf({ charging_price = [], idle_price: idle }: Prices): string {
  const amount = ({ value, currency }: Price): string => money(value.value, currency);
  return [
    ...charging_price.map(({ category = "Other", price }) => price && `${amount(price)} ${UNITS[category]}`),
    idle?.hour_price && `${amount(idle.hour_price)} per idle hour after ${idle.grace_minutes ?? 0} min`,
  ].filter(Boolean).join(", ");
}

function money(minorUnits: number, { code, decimals = 2 }: Currency): string {
  const amount = (minorUnits / 10 ** decimals).toFixed(Math.min(decimals, 20));
  return code === undefined ? amount : `${amount} ${label(code)}`;
}
