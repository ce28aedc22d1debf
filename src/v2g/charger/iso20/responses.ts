/** The responses of ISO 15118-20. As in the other dialects each is read off the state, so a refusal is complete too. */

import type { SelectedService } from "../../../contracts/iso15118_20.ts";
import { encode, type Iso20Common } from "../../../exi/mod.ts";
import { isBidirectional, PARAMETER_VALUES, schemaOfMessage, SERVICE_IDS, toRational } from "../../iso20.ts";
import { type Packet, PayloadType } from "../../v2gtp.ts";
import { isFailure, type Request, type ResponseCode, type Schedule, SCHEDULE_ID } from "../messages.ts";
import { type Conversation, isDynamic, lacksEnergy } from "../state.ts";
import { offersContracts } from "../states/setup.ts";
import { acLimits, acLoop, type Body, dcLimits, dcLoop, statusOf } from "./power_responses.ts";
import { flatPrices, pricesOf, pricesWithin } from "./prices.ts";
import { offeredService, parameterSets } from "./services.ts";

const MAX_SERVICE_ID = 65_535;
const NO_POWER: Schedule = { entries: [{ startS: 0, powerW: 0 }], endS: 1 };

/** A response must fill every mandatory field, at its lawful length, even when it brings no contract. */
const NO_CONTRACT = {
  CPSCertificateChain: { Certificate: "AA==" },
  SignedInstallationData: {
    Id: "id1",
    ContractCertificateChain: { Certificate: "AA==", SubCertificates: { Certificate: ["AA=="] } },
    ECDHCurve: "SECP521",
    DHPublicKey: new Uint8Array(133).toBase64(),
    SECP521_EncryptedPrivateKey: new Uint8Array(94).toBase64(),
  },
  RemainingContractCertificateChains: 0,
} as const;

export function iso20Response(state: Conversation, request: Request, code: ResponseCode): Packet {
  const [name, body] = bodyOf(state, request, code);
  const schema = schemaOfMessage(name);
  const Header = { SessionID: state.sessionId, TimeStamp: Math.max(0, Math.floor(state.asked!.wallTimeMs / 1000)) };
  const ResponseCode = code === "FAILED_TariffSelectionInvalid" ? "FAILED_ScheduleSelectionInvalid" : code;
  const payload = encode(schema, { [name]: Object.assign(body, { Header, ResponseCode }) });
  // A side stream is answered on itself.
  return { type: schema === "iso20-common" ? state.asked!.payloadType : PayloadType[schema], payload };
}

function bodyOf(state: Conversation, request: Request, code: ResponseCode): [name: string, body: object] {
  const { outlet, phase } = state;
  const isFinal = !code.startsWith("OK");
  switch (request.type) {
    case "ChargeLoop":
      return request.direct
        ? ["DC_ChargeLoopRes", dcLoop(state, request)]
        : ["AC_ChargeLoopRes", acLoop(state, request)];
    case "SessionSetup":
      return ["SessionSetupRes", { EVSEID: outlet.evseId.iso }];
    case "AuthorizationSetup":
      return ["AuthorizationSetupRes", waysToPay(state)];
    case "CertificateInstallation":
      return ["CertificateInstallationRes", { EVSEProcessing: "Finished", ...NO_CONTRACT }];
    case "Authorization":
      if (isFinal || phase.name !== "authorization") return ["AuthorizationRes", processing(true)];
      return ["AuthorizationRes", {
        EVSEProcessing: state.contract ? "Ongoing" : "Ongoing_WaitingForCustomerInteraction",
      }];
    case "ServiceDiscovery":
      return ["ServiceDiscoveryRes", serviceList(state)];
    case "ServiceDetail":
      return ["ServiceDetailRes", serviceDetails(state, request.serviceId)];
    case "LimitExchange":
      return request.direct
        ? ["DC_ChargeParameterDiscoveryRes", dcLimits(state, isBidirectional(request.service))]
        : ["AC_ChargeParameterDiscoveryRes", acLimits(state, isBidirectional(request.service))];
    case "ScheduleExchange":
      return ["ScheduleExchangeRes", schedules(state, isFailure(code))];
    case "CableCheck":
      return ["DC_CableCheckRes", processing(isFinal || phase.name !== "cableCheck")];
    case "PreCharge":
    case "WeldingDetection":
      return [`DC_${request.type}Res`, { EVSEPresentVoltage: toRational(outlet.dcPresent.voltageV) }];
    case "PowerDelivery":
      return ["PowerDeliveryRes", { EVSEStatus: phase.name === "stopped" ? undefined : statusOf(state) }];
    case "MeteringReceipt":
      return ["MeteringConfirmationRes", {}];
    case "VehicleCheckOut":
      return ["VehicleCheckOutRes", { EVSECheckOutStatus: "Completed" }];
    default:
      return [`${request.type}Res`, {}];
  }
}

function processing(finished: boolean): { EVSEProcessing: Iso20Common.processingType } {
  return { EVSEProcessing: finished ? "Finished" : "Ongoing" };
}

function waysToPay(state: Conversation): Body<Iso20Common.AuthorizationSetupResType> {
  const { payments, challenge } = state;
  return {
    AuthorizationServices: payments.map((payment) => payment === "Contract" ? "PnC" : "EIM"),
    CertificateInstallationService: offersContracts(state),
    ...payments.includes("Contract")
      ? { PnC_ASResAuthorizationMode: { GenChallenge: challenge! } }
      : { EIM_ASResAuthorizationMode: {} },
  };
}

function serviceList({ offeredServices }: Conversation): Body<Iso20Common.ServiceDiscoveryResType> {
  const ids = offeredServices.length > 0 ? offeredServices.map((name) => SERVICE_IDS[name]) : [0];
  return {
    ServiceRenegotiationSupported: true,
    EnergyTransferServiceList: { Service: ids.map((ServiceID) => ({ ServiceID, FreeService: false })) },
  };
}

function serviceDetails(state: Conversation, serviceId: number): Body<Iso20Common.ServiceDetailResType> {
  const name = offeredService(state, serviceId);
  const sets = name
    ? parameterSets(state, name).map((set) => parametersOf(state, set))
    : [[{ Name: "None", intValue: 0 }]];
  return {
    ServiceID: Math.min(serviceId, MAX_SERVICE_ID),
    ServiceParameterList: { ParameterSet: sets.map((Parameter, index) => ({ ParameterSetID: index + 1, Parameter })) },
  };
}

function parametersOf({ outlet }: Conversation, set: SelectedService): Iso20Common.ParameterType[] {
  const { grid_code_detection = "Passive" } = outlet.bpt;
  const values = {
    Connector: PARAMETER_VALUES.Connector[set.connector],
    ControlMode: PARAMETER_VALUES.ControlMode[set.control_mode],
    EVSENominalVoltage: set.energy_transfer.startsWith("AC") ? Math.round(outlet.acVoltageV) : undefined,
    MobilityNeedsMode: PARAMETER_VALUES.MobilityNeedsMode[set.mobility_needs_mode],
    Pricing: PARAMETER_VALUES.Pricing[set.pricing],
    BPTChannel: set.bpt_channel && PARAMETER_VALUES.BPTChannel[set.bpt_channel],
    GeneratorMode: set.generator_mode && PARAMETER_VALUES.GeneratorMode[set.generator_mode],
    GridCodeIslandingDetectionMethod: set.energy_transfer === "AC_BPT"
      ? PARAMETER_VALUES.GridCodeIslandingDetectionMethod[grid_code_detection]
      : undefined,
  };
  return Object.entries(values).flatMap(([Name, intValue]) => intValue === undefined ? [] : { Name, intValue });
}

/** One of the two forms is mandatory. Until there is a schedule, that of scheduled control offers nothing. */
function schedules(state: Conversation, refused: boolean): Body<Iso20Common.ScheduleExchangeResType> {
  const agreement = refused || state.phase.name !== "agreed" ? undefined : state.agreement!;
  const progress = processing(refused || agreement !== undefined);
  const prices = agreement && pricesWithin(pricesOf(state.outlet), agreement.frame, agreement.room!);
  if (isDynamic(state)) return { ...progress, Dynamic_SEResControlMode: prices ?? {} };
  const { schedule = NO_POWER, dischargeW, frame: { wallTimeMs } = state.asked! } = agreement ?? {};
  const TimeAnchor = Math.max(0, Math.floor(wallTimeMs / 1000));
  const { endS } = schedule;
  const flat = flatPrices(TimeAnchor, endS);
  const tuple = {
    ScheduleTupleID: SCHEDULE_ID,
    ChargingSchedule: { PowerSchedule: powers(schedule, TimeAnchor), ...prices ?? flat },
    DischargingSchedule: dischargeW === undefined
      ? undefined
      : { PowerSchedule: powers({ entries: [{ startS: 0, powerW: -dischargeW }], endS }, TimeAnchor), ...flat },
  };
  const GoToPause = (agreement && lacksEnergy(state) !== undefined) || undefined;
  return { ...progress, GoToPause, Scheduled_SEResControlMode: { ScheduleTuple: [tuple] } };
}

function powers({ entries, endS }: Schedule, TimeAnchor: number): Iso20Common.PowerScheduleType {
  const PowerScheduleEntry = entries.map(({ startS, powerW }, index) => (
    { Duration: (entries[index + 1]?.startS ?? endS) - startS, Power: toRational(powerW) }
  ));
  return { TimeAnchor, PowerScheduleEntries: { PowerScheduleEntry } };
}
