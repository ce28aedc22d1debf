import { z } from "zod";
import { defineInterface } from "../runtime/interface.ts";
import { MessageContent, ProvidedIdToken } from "./authorization.ts";
import { IdentifierType } from "./display_message.ts";
import { Timestamp } from "./units.ts";

/** An amount is a whole number of its minor units, of which there are 10 ** decimals. Two decimals, if left out. */
export const Currency = z.object({ code: z.string().length(3).optional(), decimals: z.int().min(0).optional() });
export type Currency = z.infer<typeof Currency>;

const MoneyAmount = z.object({ value: z.int() });
export const Price = z.object({ currency: Currency, value: MoneyAmount });
export type Price = z.infer<typeof Price>;

const category = z.enum(["Energy", "Time", "FlatFee", "Other"]).optional();

const Prices = z.object({
  /** Energy is by the kilowatt-hour, and time by the hour. */
  charging_price: z.array(z.object({ category, price: Price.optional() })).optional(),
  idle_price: z.object({ grace_minutes: z.int().optional(), hour_price: Price.optional() }).optional(),
});
export type Prices = z.infer<typeof Prices>;

export const Cost = Prices.extend({
  session_id: z.string(),
  id_tag: ProvidedIdToken.optional(),
  currency: Currency,
  /** Only a cost that is Finished is the backend's last word. */
  status: z.enum(["Running", "Idle", "Finished"]),
  /** The cost is their sum. Meter values are in watt-hours. */
  cost_chunks: z.array(z.object({
    timestamp_from: Timestamp.optional(),
    timestamp_to: Timestamp.optional(),
    metervalue_from: z.int().optional(),
    metervalue_to: z.int().optional(),
    cost: MoneyAmount.optional(),
    category,
  })).optional(),
  /** Its time is written in the station's zone, so that it can be shown as it is. */
  next_period: Prices.required({ charging_price: true }).extend({ timestamp_from: Timestamp }).optional(),
  message: z.array(MessageContent).optional(),
  qr_code: z.string().optional(),
});
export type Cost = z.infer<typeof Cost>;

export const TariffMessage = z.object({
  ocpp_transaction_id: z.string().optional(),
  identifier_id: z.string().optional(),
  identifier_type: IdentifierType.optional(),
  messages: z.array(MessageContent),
  pre_authorized_amount: MoneyAmount.optional(),
});
export type TariffMessage = z.infer<typeof TariffMessage>;

export const SessionCost = defineInterface({
  name: "session_cost",
  summary: "The prices to show to a driver, and what each charge has cost.",
  variables: {
    /** For whoever has not shown a token yet. The station's own language comes first. */
    default_price: z.object({ messages: z.array(MessageContent) }),
    /** One driver's price. */
    tariff_message: TariffMessage,
    session_cost: Cost,
  },
});
