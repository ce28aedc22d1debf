/** LEM's DCBM 400/600, as it behaves on HTTP. */

import { MeterTransaction } from "../../contracts/powermeter.ts";
import { encodeHttp, HttpReader } from "../../drivers/framing/http.ts";
import type { Clock } from "../../runtime/clock.ts";
import { rounded } from "../../runtime/numbers.ts";
import { SigningUnit } from "../devices/signing_unit.ts";
import type { Bay } from "../physics/bay.ts";
import type { EmulatedDevice, Emulator } from "./bench.ts";
import { serveLan, type Server } from "./lan.ts";

const BOOT_MS = 5000;
/** LEM numbers them in OCMF's order. */
const IDENTIFICATION_TYPES = MeterTransaction.shape.identification_type.options;

type Answer = readonly [status: number, body: string | object];

interface Settings {
  readonly time?: { readonly utc?: string };
  readonly ntp?: { readonly ntpActivated?: boolean; readonly servers?: readonly object[] };
  readonly ocmfId?: { readonly IT?: number };
}

interface Transaction {
  readonly evseId: string;
  readonly transactionId: string;
  readonly clientId: string;
  /** The tariff's text. */
  readonly TT?: string;
  readonly running?: boolean;
}

export const emulate: Emulator = (mount) => {
  const { module: { id, config }, bay, clock } = mount;
  const meter = new EmulatedDcbm(id.toUpperCase(), bay, clock);
  serveLan(mount, { host: config.ip_address as string, port: config.port as number }, meter.accept);
  return meter;
};

export class EmulatedDcbm implements EmulatedDevice {
  readonly unit: SigningUnit;
  /** The second number is 2 or more where there is the API /v2. */
  firmware = "1.2.0.0";
  temperatureC = 25;
  isTampered = false;
  /** The body of each write of its settings that it has taken. */
  readonly saved: Settings[] = [];
  #identificationType = 0;
  #awakeAtMs = 0;

  constructor(serial: string, private readonly bay: Bay, private readonly clock: Clock) {
    this.unit = new SigningUnit(serial, "DC", clock, () => (
      { importWh: bay.totalsWh.carReceived, exportWh: bay.totalsWh.carGave }
    ));
    this.unit.hasTime = false;
  }

  /** An open transaction stays open. */
  reboot(): void {
    this.#awakeAtMs = this.clock.now() + BOOT_MS;
    this.unit.hasTime = false;
  }

  readonly accept: Server = (peer) => {
    if (this.clock.now() < this.#awakeAtMs || this.bay.faults.has("dead_meter")) return undefined;
    const reader = new HttpReader();
    return (bytes) => {
      const request = reader.push(bytes);
      if (request === undefined) return;
      const [method, target] = request.start.split(" ");
      const [status, body] = this.answer(method, target, request.body);
      peer.send(encodeHttp({ start: `HTTP/1.1 ${status} `, body }));
      peer.close();
    };
  };

  answer(method: string, target: string, body: string): readonly [status: number, body: string] {
    const [path, query] = target.split("?");
    const [, version, route] = path.split("/");
    const id = query && new URLSearchParams(query).get("transactionId") || "";
    const isServed = version === "v1" || (version === "v2" && Number(this.firmware.split(".")[1]) > 1);
    const [status, answer] = isServed ? this.#route(`${method} ${route}`, id, JSON.parse(body || "{}")) : [404, {}];
    return [status, typeof answer === "string" ? answer : JSON.stringify(answer)];
  }

  #route(route: string, id: string, body: Settings & Transaction): Answer {
    const { unit } = this;
    switch (route) {
      case "GET status":
        return [200, this.#status()];
      case "GET livemeasure":
        return [200, this.#liveMeasure()];
      case "GET settings":
        return [200, { ocmfId: { IT: this.#identificationType } }];
      case "PUT settings":
        return [200, { meterId: unit.serial, result: Number(this.#save(body)) }];
      case "GET legal":
        return unit.latestId === undefined ? [404, {}] : [200, { transactionId: unit.latestId }];
      case "POST legal":
        return this.#begin(body);
      case "PUT legal":
        if (id !== unit.openId || body.running !== false) return [403, {}];
        unit.end();
        return [200, { transactionId: id, meterValue: { transactionStatus: 0b10001 } }];
      case "GET ocmf": {
        const record = unit.recordOf(id);
        return record === undefined ? [404, {}] : [200, record];
      }
      default:
        return [404, {}];
    }
  }

  #status(): object {
    const { unit } = this;
    const bits = {
      suLinkStatusIsOk: true,
      muFatalErrorOccured: false,
      transactionIsOnGoing: unit.openId !== undefined,
      tamperingIsDetected: this.isTampered,
      timeSyncStatusIsOk: unit.hasTime,
    };
    const version = { applicationFirmwareVersion: this.firmware };
    return { status: { bits }, version, meterId: unit.serial, publicKeyOcmf: unit.publicKey };
  }

  #liveMeasure(): object {
    const { flow, totalsWh } = this.bay;
    return {
      voltage: rounded(flow.dcVoltageV),
      current: rounded(flow.dcCurrentA),
      power: rounded(flow.carPowerW / 1000, 3),
      temperatureH: this.temperatureC,
      temperatureL: this.temperatureC,
      energyImportTotal: Math.floor(totalsWh.carReceived) / 1000,
      energyExportTotal: Math.floor(totalsWh.carGave) / 1000,
      timestamp: this.clock.timestamp(),
    };
  }

  #save(settings: Settings): boolean {
    if (this.unit.openId !== undefined) return false;
    this.saved.push(settings);
    this.unit.hasTime ||= settings.time?.utc !== undefined || settings.ntp?.ntpActivated === true;
    this.#identificationType = settings.ocmfId?.IT ?? this.#identificationType;
    return true;
  }

  #begin({ evseId, transactionId, clientId, TT }: Transaction): Answer {
    if (this.unit.openId !== undefined || !this.unit.hasTime) return [403, {}];
    const type = IDENTIFICATION_TYPES[this.#identificationType];
    this.unit.begin({
      evse_id: evseId,
      transaction_id: transactionId,
      identification_status: "ASSIGNED",
      identification_flags: [],
      identification_type: type,
      identification_data: type === "NONE" ? transactionId : clientId,
      tariff_text: TT || undefined,
    });
    return [201, { evseId, transactionId, clientId, running: true }];
  }
}
