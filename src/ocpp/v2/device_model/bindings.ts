/**
 * Which variable shows which key of the store. A key is in the model as soon as a feature declares it, if
 *
 * - its section is a component: `TxCtrlr`'s `TxStartPoint` is `TxCtrlr.TxStartPoint`. The component's name may lead
 *   the key's, with or without its `Ctrlr`: `AuthCacheLifeTime` is `AuthCacheCtrlr.LifeTime`;
 * - or it has a line in `BOUND`;
 * - or its section is `Internal`, which is `InternalCtrlr`.
 *
 * For a value that the station works out, either `config.state` a read-only key, or add a line to live.ts.
 */

import { MEASURANDS } from "../../core/billing/samples.ts";
import type { Configuration } from "../../core/config/configuration.ts";
import { TransactionPoint } from "../../core/config/controller_keys.ts";
import { type Key, splitList, toText } from "../../core/config/key.ts";
import type { Characteristics } from "./characteristics.ts";
import { type Address, addressOf, idOf } from "./names.ts";

interface Details {
  /** What the key's schema cannot tell. */
  readonly characteristics?: Partial<Characteristics>;
  /** The key that holds the variable's `maxLimit`. */
  readonly limitedBy?: string;
  readonly readOnly?: boolean;
  /** From the variable's text to the key's, and from the key's value to the variable's text. */
  readonly toKey?: (text: string) => string;
  readonly fromKey?: (value: unknown) => string;
}

export interface Binding extends Address, Details {
  readonly key: Key;
}

type Line = Details & { readonly key: string };

export const INTERNAL = "InternalCtrlr";

const measured = (key: string, unit: string): Line => ({ key, characteristics: { unit } });
const seconds = (key: string): Line => measured(key, "s");
const members = (key: string, all: readonly string[]): Line => ({ key, characteristics: { valuesList: all.join() } });
const measurands = (key: string): Line => members(key, MEASURANDS.filter((name) => name !== "Temperature"));
const suites = (key: string): Line => ({ key, toKey: (text) => text.replaceAll(":", ",") });

/** A list whose items have other names in the key. */
function renamed(key: string, names: Readonly<Record<string, string>>): Line {
  const ownName = (item: string): string => Object.keys(names).find((name) => names[name] === item) ?? item;
  return {
    ...members(key, Object.keys(names)),
    toKey: (text) => splitList(text).map((item) => names[item] ?? item).join(),
    fromKey: (value) => splitList(toText(value)).map(ownName).join(),
  };
}

/** A URL may hold a password, or a token in its query. */
function bare(url: string): string {
  return url.replace(/^(\s*\w+:\/\/)?.*@/s, "$1").split("?")[0];
}

function messageLimits(component: string, ...actions: string[]): Record<string, string> {
  return Object.fromEntries(
    ["ItemsPerMessage", "BytesPerMessage"].flatMap((limit) =>
      actions.map((action) => [`${component}.${limit}[${action}]`, limit + action])
    ),
  );
}

/** A line whose key no feature declares has no effect. */
const BOUND: Readonly<Record<string, string | Line>> = {
  "AlignedDataCtrlr.Interval": seconds("ClockAlignedDataInterval"),
  "AlignedDataCtrlr.Measurands": measurands("MeterValuesAlignedData"),
  "AlignedDataCtrlr.TxEndedInterval": seconds("AlignedDataTxEndedInterval"),
  "AlignedDataCtrlr.TxEndedMeasurands": measurands("StopTxnAlignedData"),
  "AuthCacheCtrlr.Enabled": "AuthorizationCacheEnabled",
  "AuthCtrlr.AuthorizeRemoteStart": "AuthorizeRemoteTxRequests",
  "AuthCtrlr.LocalAuthorizeOffline": "LocalAuthorizeOffline",
  "AuthCtrlr.LocalPreAuthorize": "LocalPreAuthorize",
  "AuthCtrlr.OfflineTxForUnknownIdEnabled": "AllowOfflineTxForUnknownId",
  "ChargingStation.Model": "ChargePointModel",
  "ChargingStation.VendorName": "ChargePointVendor",
  "ClockCtrlr.NextTimeOffsetTransitionDateTime": "NextTimeOffsetTransitionDateTime",
  "ClockCtrlr.TimeOffset": "TimeOffset",
  "ClockCtrlr.TimeOffset[NextTransition]": "TimeOffsetNextTransition",
  "CustomizationCtrlr.CustomImplementationEnabled[org.openchargealliance.costmsg]": "CaliforniaPricingEnabled",
  "CustomizationCtrlr.CustomImplementationEnabled[org.openchargealliance.multilanguage]": "MultiLanguageEnabled",
  ...messageLimits("DeviceDataCtrlr", "GetReport", "GetVariables", "SetVariables"),
  "DisplayMessageCtrlr.DisplayMessages": { key: "DisplayMessageCtrlrDisplayMessages", limitedBy: "MaxDisplayMessages" },
  "InternalCtrlr.ChargePointId": "ChargePointId",
  "InternalCtrlr.ChargePointModel": "ChargePointModel",
  "InternalCtrlr.ChargePointVendor": "ChargePointVendor",
  // In libocpp's device model it bounds what is sent. The key of the same name bounds what is received.
  "InternalCtrlr.MaxMessageSize": "ReportPageBytes",
  "InternalCtrlr.NetworkConnectionProfiles": {
    key: "NetworkConnectionProfiles",
    characteristics: { dataType: "string", valuesList: undefined },
    fromKey: (profiles) => JSON.stringify(profiles, (field, value) => field === "ocppCsmsUrl" ? bare(value) : value),
  },
  "InternalCtrlr.NumberOfConnectors": "NumberOfConnectors",
  "InternalCtrlr.SupportedCiphers12": suites("SupportedCiphers12"),
  "InternalCtrlr.SupportedCiphers13": suites("SupportedCiphers13"),
  "ISO15118Ctrlr.CentralContractValidationAllowed": "CentralContractValidationAllowed",
  "ISO15118Ctrlr.ContractCertificateInstallationEnabled": "ISO15118CertificateManagementEnabled",
  "ISO15118Ctrlr.ContractValidationOffline": "ContractValidationOffline",
  "ISO15118Ctrlr.CountryName": "SeccLeafSubjectCountry",
  "ISO15118Ctrlr.OrganizationName": "SeccLeafSubjectOrganization",
  "ISO15118Ctrlr.PnCEnabled": "ISO15118PnCEnabled",
  "ISO15118Ctrlr.SeccId": "SeccLeafSubjectCommonName",
  "LocalAuthListCtrlr.Enabled": "LocalAuthListEnabled",
  "LocalAuthListCtrlr.Entries": { key: "LocalAuthListCtrlrEntries", limitedBy: "LocalAuthListMaxLength" },
  "LocalAuthListCtrlr.ItemsPerMessage": "SendLocalListMaxLength",
  ...messageLimits("MonitoringCtrlr", "SetVariableMonitoring", "ClearVariableMonitoring"),
  "OCPPCommCtrlr.FileTransferProtocols": "SupportedFileTransferProtocols",
  "OCPPCommCtrlr.HeartbeatInterval": seconds("HeartbeatInterval"),
  "OCPPCommCtrlr.MessageAttemptInterval[TransactionEvent]": seconds("TransactionMessageRetryInterval"),
  "OCPPCommCtrlr.MessageAttempts[TransactionEvent]": "TransactionMessageAttempts",
  "OCPPCommCtrlr.NetworkConfigurationPriority": {
    key: "NetworkConfigurationPriority",
    characteristics: { dataType: "SequenceList", valuesList: "0,1,2,3,4,5,6,7,8,9" },
  },
  "OCPPCommCtrlr.OfflineThreshold": seconds("OfflineThreshold"),
  "OCPPCommCtrlr.ResetRetries": "ResetRetries",
  "OCPPCommCtrlr.RetryBackOffRandomRange": seconds("RetryBackoffRandomRange"),
  "OCPPCommCtrlr.RetryBackOffRepeatTimes": "RetryBackoffRepeatTimes",
  "OCPPCommCtrlr.RetryBackOffWaitMinimum": seconds("RetryBackoffWaitMinimum"),
  "OCPPCommCtrlr.WebSocketPingInterval": seconds("WebSocketPingInterval"),
  "ReservationCtrlr.NonEvseSpecific": "ReserveConnectorZeroSupported",
  "SampledDataCtrlr.TxEndedInterval": seconds("SampledDataTxEndedInterval"),
  "SampledDataCtrlr.TxEndedMeasurands": measurands("StopTxnSampledData"),
  "SampledDataCtrlr.TxStartedMeasurands": measurands("SampledDataTxStartedMeasurands"),
  "SampledDataCtrlr.TxUpdatedInterval": seconds("MeterValueSampleInterval"),
  "SampledDataCtrlr.TxUpdatedMeasurands": measurands("MeterValuesSampledData"),
  "SecurityCtrlr.AdditionalRootCertificateCheck": "AdditionalRootCertificateCheck",
  "SecurityCtrlr.BasicAuthPassword": { key: "AuthorizationKey", characteristics: { minLimit: 16, maxLimit: 40 } },
  "SecurityCtrlr.CertificateEntries": { key: "CertificateEntries", limitedBy: "CertificateStoreMaxLength" },
  "SecurityCtrlr.CertSigningRepeatTimes": "CertSigningRepeatTimes",
  "SecurityCtrlr.CertSigningWaitMinimum": seconds("CertSigningWaitMinimum"),
  "SecurityCtrlr.Identity": "ChargePointId",
  "SecurityCtrlr.MaxCertificateChainSize": "CertificateSignedMaxChainSize",
  "SecurityCtrlr.OrganizationName": "CpoName",
  // It rises with the network profile that the station connects by.
  "SecurityCtrlr.SecurityProfile": { key: "SecurityProfile", readOnly: true },
  "SmartChargingCtrlr.CompositeScheduleDefaultLimitAmps": measured("CompositeScheduleDefaultLimitAmps", "A"),
  "SmartChargingCtrlr.CompositeScheduleDefaultLimitWatts": measured("CompositeScheduleDefaultLimitWatts", "W"),
  "SmartChargingCtrlr.CompositeScheduleDefaultNumberPhases": "CompositeScheduleDefaultNumberPhases",
  "SmartChargingCtrlr.Entries[ChargingProfiles]": {
    key: "ChargingProfileEntries",
    limitedBy: "MaxChargingProfilesInstalled",
  },
  "SmartChargingCtrlr.IgnoredProfilePurposesOffline": renamed("IgnoredProfilePurposesOffline", {
    ChargingStationMaxProfile: "ChargePointMaxProfile",
    TxDefaultProfile: "TxDefaultProfile",
    TxProfile: "TxProfile",
  }),
  "SmartChargingCtrlr.PeriodsPerSchedule": "ChargingScheduleMaxPeriods",
  "SmartChargingCtrlr.Phases3to1": "ConnectorSwitch3to1PhaseSupported",
  "SmartChargingCtrlr.ProfileStackLevel": "ChargeProfileMaxStackLevel",
  "SmartChargingCtrlr.RateUnit": renamed("ChargingScheduleAllowedChargingRateUnit", { A: "Current", W: "Power" }),
  "SmartChargingCtrlr.SupportsFeature[DynamicProfiles]": "SupportsDynamicProfiles",
  "SmartChargingCtrlr.SupportsFeature[LimitAtSoC]": "SupportsLimitAtSoC",
  "SmartChargingCtrlr.SupportsFeature[MaxOfflineDuration]": "SupportsMaxOfflineDuration",
  "SmartChargingCtrlr.SupplyVoltage": measured("SupplyVoltage", "V"),
  "TariffCostCtrlr.ConditionsSupported[Tariff]": "TariffConditionsSupported",
  "TariffCostCtrlr.Enabled[RunningCost]": "RunningCostEnabled",
  "TariffCostCtrlr.HandleFailedTariff[Tariff]": "HandleFailedTariff",
  "TariffCostCtrlr.Interval[Cost]": seconds("RunningCostInterval"),
  "TariffCostCtrlr.MaxElements[Tariff]": "TariffMaxElements",
  "TariffCostCtrlr.Enabled[Cost]": "CostEnabled",
  "TariffCostCtrlr.Enabled[Tariff]": "TariffEnabled",
  "TariffCostCtrlr.NumberOfDecimalsForCostValues": "NumberOfDecimalsForCostValues",
  "TariffCostCtrlr.OfflineChargingPrice[hourPrice]": "OfflineHourPrice",
  "TariffCostCtrlr.OfflineChargingPrice[kWhPrice]": "OfflinekWhPrice",
  "TxCtrlr.EVConnectionTimeOut": {
    key: "ConnectionTimeOut",
    characteristics: { unit: "s", minLimit: 10, maxLimit: 300 },
  },
  "TxCtrlr.MaxEnergyOnInvalidId": measured("MaxEnergyOnInvalidId", "Wh"),
  "TxCtrlr.ResumptionTimeout": seconds("ResumptionTimeout"),
  "TxCtrlr.StopTxOnInvalidId": "StopTransactionOnInvalidId",
  "TxCtrlr.TxStartPoint": members("TxStartPoint", TransactionPoint.options),
  "TxCtrlr.TxStopPoint": members("TxStopPoint", TransactionPoint.exclude(["DataSigned"]).options),
};

/** The variables that show these keys. */
export function bindingsOf(keys: readonly Key[]): Binding[] {
  const byName = new Map(keys.map((key) => [key.name, key]));
  const listed = Object.entries(BOUND).flatMap(([written, entry]) => {
    const line = typeof entry === "string" ? { key: entry } : entry;
    const key = byName.get(line.key);
    return key === undefined ? [] : [{ ...line, ...addressOf(written), key }];
  });
  const taken = new Set(listed.flatMap((binding) => [binding.key, idOf(binding)]));
  const others = keys.flatMap((key) => bindingBySection(key) ?? []);
  return [...listed, ...others.filter((binding) => !taken.has(binding.key) && !taken.has(idOf(binding)))];
}

/** The variable's value, be it a secret or not. */
export function boundText(
  config: Configuration,
  { key, fromKey }: Pick<Binding, "key" | "fromKey">,
): string | undefined {
  if (fromKey === undefined && !key.secret) return config.text(key);
  const value = config.get(key);
  return value === undefined ? undefined : (fromKey ?? toText)(value);
}

function bindingBySection(key: Key): Binding | undefined {
  const { section, name, secret, readOnly } = key;
  if (secret && readOnly) return undefined;
  if (section === "Internal") return { ...addressOf(`${INTERNAL}.${name}`), key };
  if (!/Ctrlr$|^ChargingStation$/.test(section)) return undefined;
  // Tx is no prefix: it begins the names of that component's variables.
  const prefix = new RegExp(`^(${section}|${section === "TxCtrlr" ? section : section.replace("Ctrlr", "")})(?=[A-Z])`);
  return { ...addressOf(`${section}.${name.replace(prefix, "")}`), key };
}
