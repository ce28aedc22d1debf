/** The REST API of a DCBM. Every failure is thrown as a `DeviceError`. */

import { z } from "zod";
import type { MeterTransaction } from "../../contracts/powermeter.ts";
import type { Clock } from "../../runtime/clock.ts";
import { tryJson } from "../../runtime/json.ts";
import { DeviceError } from "../polling.ts";
import type { HttpClient } from "./http_client.ts";
import type { Settings } from "./settings.ts";

const MAX_CLIENT_ID = 37;
const TRANSACTION_IS_ONGOING = 0b100;

const flag = z.boolean().optional();
const Status = z.object({
  meterId: z.string(),
  publicKeyOcmf: z.string(),
  version: z.object({ applicationFirmwareVersion: z.string() }),
  status: z.object({
    bits: z.object({
      transactionIsOnGoing: z.boolean(),
      timeSyncStatusIsOk: flag,
      suLinkStatusIsOk: flag,
      muFatalErrorOccured: flag,
      tamperingIsDetected: flag,
      suMeasureFailureOccurred: flag,
    }),
  }),
});
export type Status = z.infer<typeof Status>;

/** Power is in kW, and energy in kWh. */
const LiveMeasure = z.object({
  voltage: z.number(),
  current: z.number(),
  power: z.number(),
  temperatureH: z.number(),
  temperatureL: z.number(),
  energyImportTotal: z.number().min(0),
  energyExportTotal: z.number().min(0),
});
export type LiveMeasure = z.infer<typeof LiveMeasure>;

const Legal = z.object({ transactionId: z.string() });
const Started = z.object({ running: z.literal(true) });
const Stopped = z.object({
  meterValue: z.object({ transactionStatus: z.int().refine((status) => !(status & TRANSACTION_IS_ONGOING)) }),
});
const Saved = z.object({ result: z.number() });
const OcmfSettings = z.object({ ocmfId: z.object({ IT: z.int() }) });

export class DcbmApi {
  /** No request outlasts this instant. */
  deadlineMs = Infinity;
  #version: "v1" | "v2" = "v1";

  constructor(private readonly http: HttpClient, private readonly settings: Settings, private readonly clock: Clock) {}

  /** It also learns which version of the API the firmware has. */
  async status(): Promise<Status> {
    const status = await this.#json(Status, "GET", "/v1/status");
    const parts = status.version.applicationFirmwareVersion.split(".");
    this.#version = parts.length === 4 && Number(parts[1]) > 1 ? "v2" : "v1";
    return status;
  }

  liveMeasure(): Promise<LiveMeasure> {
    return this.#json(LiveMeasure, "GET", `/${this.#version}/livemeasure`);
  }

  /** The id of the transaction that is open, or else of the last one. */
  async latestTransaction(): Promise<string> {
    return (await this.#json(Legal, "GET", `/${this.#version}/legal`)).transactionId;
  }

  async start(
    { evse_id, transaction_id, identification_data = "", tariff_text = "" }: MeterTransaction,
  ): Promise<void> {
    const { tariff_id: tariffId, cable_id: cableId, UV, UD, SC } = this.settings;
    const clientId = `${identification_data},${transaction_id}`.slice(0, MAX_CLIENT_ID);
    const head = { evseId: evse_id, transactionId: transaction_id, clientId, tariffId };
    // The meter wants the keys in this order.
    const body = this.#version === "v1"
      ? { ...head, cableId, userData: "" }
      : { ...head, TT: tariff_text, UV, UD, cableId, userData: "", SC };
    await this.#json(Started, "POST", `/${this.#version}/legal`, body);
  }

  async stop(id: string): Promise<void> {
    await this.#json(Stopped, "PUT", this.#about("legal", id), { running: false });
  }

  /** Of a transaction that is still open, the record so far. */
  async record(id: string): Promise<string> {
    const record = (await this.#text("GET", this.#about("ocmf", id))).trim();
    if (!/^OCMF\|\s*\{[^]*\}\s*\|\s*\{[^]*\}$/.test(record)) throw new DeviceError(`the record of ${id} is not OCMF`);
    return record;
  }

  async identificationType(): Promise<number> {
    return (await this.#json(OcmfSettings, "GET", "/v1/settings")).ocmfId.IT;
  }

  async save(what: string, settings: object): Promise<void> {
    const { result } = await this.#json(Saved, "PUT", "/v1/settings", settings);
    if (result !== 1) throw new DeviceError(`the meter refuses ${what}`);
  }

  #about(route: string, id: string): string {
    return `/${this.#version}/${route}?transactionId=${encodeURIComponent(id)}`;
  }

  async #text(method: string, path: string, body?: object): Promise<string> {
    const timeoutMs = Math.min(this.settings.command_timeout_ms, this.deadlineMs - this.clock.now());
    if (timeoutMs <= 0) throw new DeviceError("the meter is too slow");
    const answer = await this.http(method, path, body, timeoutMs);
    if (answer.status >= 200 && answer.status < 300) return answer.body;
    throw new DeviceError(`${method} ${path} is answered with status ${answer.status}`);
  }

  async #json<T>(schema: z.ZodType<T>, method: string, path: string, body?: object): Promise<T> {
    const { data, error } = schema.safeParse(tryJson(await this.#text(method, path, body)));
    if (error === undefined) return data;
    throw new DeviceError(`the answer to ${method} ${path} has no valid ${error.issues[0].path.join(".") || "JSON"}`);
  }
}
