/** All that differs on the wire between the dialects, as the car sees it. ISO 15118-20 has its own phases too. */

import type { Din, Iso2, Iso20Dc } from "../../exi/mod.ts";
import { fromRational, ISO20_NAMESPACES } from "../iso20.ts";
import { toPhysical } from "../physical_value.ts";
import { ALL_EXCHANGES, type Answer, type AnyExchange, type ExchangeName, type Request } from "./messages.ts";

/** One exchange in one dialect. */
export interface Wording {
  readonly request: string;
  readonly response: string;
  readonly timeoutMs: number;
  toWire(request: object): unknown;
  fromWire(response: unknown): Answer;
}

export interface Dialect {
  /** ISO 15118-20 has two more, which go by the names of their messages. */
  readonly schema: "din" | "iso2" | "iso20-common";
  readonly title: string;
  readonly namespace: string;
  readonly majorVersion: number;
  readonly exchanges: Readonly<Record<AnyExchange, Wording>>;
}

/** How long the car waits for most answers. */
export const ANSWER_TIMEOUT_MS = 2000;
const SLOW_ANSWER_TIMEOUT_MS = 5000;
const CURRENT_DEMAND_TIMEOUT_MS = 250;
const CHARGE_LOOP_TIMEOUT_MS = 500;

type Differences = {
  readonly [Name in ExchangeName]?: {
    readonly name?: string;
    readonly timeoutMs?: number;
    toWire?(request: Request<Name>): unknown;
    fromWire?(response: never): Answer<Name>;
  };
};

function wordings(differences: Differences): Dialect["exchanges"] {
  const same = (message: unknown): unknown => message;
  return Object.fromEntries(ALL_EXCHANGES.map((exchange) => {
    const { name = exchange, timeoutMs = ANSWER_TIMEOUT_MS, toWire = same, fromWire = same } =
      differences[exchange as ExchangeName] ??
        {};
    return [exchange, { request: `${name}Req`, response: `${name}Res`, timeoutMs, toWire, fromWire }];
  })) as Dialect["exchanges"];
}

export const ISO2: Dialect = {
  schema: "iso2",
  title: "ISO 15118-2",
  namespace: "urn:iso:15118:2:2013:MsgDef",
  majorVersion: 2,
  exchanges: wordings({
    ServiceDetail: { timeoutMs: SLOW_ANSWER_TIMEOUT_MS },
    CertificateInstallation: { timeoutMs: SLOW_ANSWER_TIMEOUT_MS },
    PaymentDetails: { timeoutMs: SLOW_ANSWER_TIMEOUT_MS },
    PowerDelivery: { timeoutMs: SLOW_ANSWER_TIMEOUT_MS },
    CurrentDemand: { timeoutMs: CURRENT_DEMAND_TIMEOUT_MS },
  }),
};

export const DIN: Dialect = {
  schema: "din",
  title: "DIN 70121",
  namespace: "urn:din:70121:2012:MsgDef",
  majorVersion: 2,
  exchanges: wordings({
    ServiceDiscovery: { fromWire: servicesFromDin },
    PaymentServiceSelection: { name: "ServicePaymentSelection" },
    Authorization: { name: "ContractAuthentication" },
    ChargeParameterDiscovery: { toWire: parametersToDin, fromWire: parametersFromDin },
    PowerDelivery: {
      toWire: ({ ChargeProgress, DC_EVPowerDeliveryParameter }): Din.PowerDeliveryReqType => ({
        ReadyToChargeState: ChargeProgress === "Start",
        DC_EVPowerDeliveryParameter,
      }),
    },
    CurrentDemand: { timeoutMs: CURRENT_DEMAND_TIMEOUT_MS },
    SessionStop: { toWire: (): Din.SessionStopType => ({}) },
  }),
};

export const ISO20 = { AC: iso20("AC"), DC: iso20("DC") } as const;

function iso20(current: "AC" | "DC"): Dialect {
  const withVoltage = (response: Iso20Dc.DC_PreChargeResType): never =>
    ({ ...response, EVSEPresentVoltage: toPhysical(fromRational(response.EVSEPresentVoltage), "V") }) as never;
  return {
    schema: "iso20-common",
    title: "ISO 15118-20",
    namespace: ISO20_NAMESPACES[current],
    majorVersion: 1,
    exchanges: wordings({
      ServiceDetail: { timeoutMs: SLOW_ANSWER_TIMEOUT_MS },
      CertificateInstallation: { timeoutMs: SLOW_ANSWER_TIMEOUT_MS },
      PaymentServiceSelection: { name: "ServiceSelection" },
      ChargeParameterDiscovery: { name: `${current}_ChargeParameterDiscovery` },
      CableCheck: { name: "DC_CableCheck" },
      PreCharge: { name: "DC_PreCharge", fromWire: withVoltage },
      CurrentDemand: { name: "DC_ChargeLoop", timeoutMs: CHARGE_LOOP_TIMEOUT_MS },
      ChargingStatus: { name: "AC_ChargeLoop", timeoutMs: CHARGE_LOOP_TIMEOUT_MS },
      MeteringReceipt: { name: "MeteringConfirmation" },
      WeldingDetection: { name: "DC_WeldingDetection", fromWire: withVoltage },
    }),
  };
}

export function isIso20({ schema }: Dialect): boolean {
  return schema === "iso20-common";
}

/** The exchange that a request on the wire belongs to. */
export function exchangeOf(dialect: Dialect, request: string): AnyExchange | undefined {
  return ALL_EXCHANGES.find((name) => dialect.exchanges[name].request === request);
}

/** DIN names one set of pins, or a combination. Only the DC ones count, since DIN charges with nothing else. */
const DIN_MODES: Readonly<Record<Din.EVSESupportedEnergyTransferType, readonly Iso2.EnergyTransferModeType[]>> = {
  AC_single_phase_core: [],
  AC_three_phase_core: [],
  DC_core: ["DC_core"],
  DC_extended: ["DC_extended"],
  DC_combo_core: ["DC_combo_core"],
  DC_dual: ["DC_core", "DC_extended"],
  AC_core1p_DC_extended: ["DC_extended"],
  AC_single_DC_core: ["DC_core"],
  AC_single_phase_three_phase_core_DC_extended: ["DC_extended"],
  AC_core3p_DC_extended: ["DC_extended"],
};

function servicesFromDin(response: Din.ServiceDiscoveryResType): Answer<"ServiceDiscovery"> {
  const { ServiceTag, FreeService, EnergyTransferType } = response.ChargeService;
  const SupportedEnergyTransferMode = { EnergyTransferMode: DIN_MODES[EnergyTransferType] };
  const others = response.ServiceList?.Service.map(({ ServiceTag, FreeService }) => ({ ...ServiceTag, FreeService }));
  return {
    ResponseCode: response.ResponseCode as Iso2.responseCodeType,
    PaymentOptionList: response.PaymentOptions,
    ChargeService: { ...ServiceTag, FreeService, SupportedEnergyTransferMode },
    ServiceList: others && { Service: others },
  };
}

function parametersToDin(request: Request<"ChargeParameterDiscovery">): Din.ChargeParameterDiscoveryReqType {
  const { DepartureTime: _, ...DC_EVChargeParameter } = request.DC_EVChargeParameter!;
  return { EVRequestedEnergyTransferType: request.RequestedEnergyTransferMode, DC_EVChargeParameter };
}

function parametersFromDin(response: Din.ChargeParameterDiscoveryResType): Answer<"ChargeParameterDiscovery"> {
  const tuples = response.SAScheduleList?.SAScheduleTuple.map(({ SAScheduleTupleID, PMaxSchedule }) => ({
    SAScheduleTupleID,
    PMaxSchedule: {
      PMaxScheduleEntry: PMaxSchedule.PMaxScheduleEntry.map((entry) => ({
        ...entry,
        PMax: toPhysical(entry.PMax, "W"),
      })),
    },
  }));
  return { ...response, SAScheduleList: tuples && { SAScheduleTuple: tuples } } as Answer<"ChargeParameterDiscovery">;
}
