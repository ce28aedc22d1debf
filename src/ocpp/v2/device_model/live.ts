/** The variables that show how the station stands, or what it always does. All are read-only. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { KEYS } from "../../core/config/keys.ts";
import type { Core } from "../../core/feature.ts";
import { CALL_TIMEOUT_MS } from "../../core/rpc/rpc.ts";
import { CONNECTOR_ID, connectorStatusOf } from "../status.ts";
import type { Characteristics } from "./characteristics.ts";
import { type Address, addressOf, idOf } from "./names.ts";

type Value = string | number | boolean | undefined;

export interface Live extends Omit<Characteristics, "supportsMonitoring"> {
  /** `outlet` is 0 for a variable of the station. Where there is no value, a file's stands. */
  read(core: Core, outlet: number): Value;
  /** The value, if it is the same in every station. */
  readonly always?: Value;
  readonly rating?: (core: Core, outlet: number) => number | undefined;
}

const flag = (read: Live["read"]): Live => ({ dataType: "boolean", read });
const text = (read: Live["read"]): Live => ({ dataType: "string", read });
const whole = (read: Live["read"], unit?: string): Live => ({ dataType: "integer", unit, read });
const decimal = (unit: string, read: Live["read"]): Live => ({ dataType: "decimal", unit, read });
const fixed = (always: Value, more: Omit<Live, "read">): Live => ({ ...more, always, read: () => always });
const serves = (action: string): Live => flag(({ calls }) => calls.serves(action));

const TRUE = fixed(true, { dataType: "boolean" });
const PROBLEM = flag(({ outlets }, outlet) => outlets.status(outlet).problem !== undefined);
const PHASES = whole(({ equipment }, outlet) => equipment.describeOutlet?.(outlet).phases);
const EVSE_ID = text(({ equipment }, outlet) => equipment.describeOutlet?.(outlet).evseId);
const AVAILABILITY: Live = {
  dataType: "OptionList",
  valuesList: "Available,Occupied,Reserved,Unavailable,Faulted",
  read: ({ outlets }, outlet) => connectorStatusOf(outlets.status(outlet)),
};

/** Those of `EVSE` and `Connector` are there for each outlet. A key that is bound to the same name comes first. */
const LIVE: Readonly<Record<string, Live>> = {
  "AlignedDataCtrlr.Available": TRUE,
  "AuthCacheCtrlr.Available": serves("ClearCache"),
  "ChargingStation.AvailabilityState": AVAILABILITY,
  "ChargingStation.Available": TRUE,
  "ChargingStation.Problem": PROBLEM,
  "ChargingStation.SupplyPhases": whole(({ outlets, equipment }) =>
    Math.max(0, ...outlets.ids.map((id) => equipment.describeOutlet?.(id).phases ?? 0)) || undefined
  ),
  "ClockCtrlr.DateTime": { dataType: "dateTime", read: ({ time }) => time.timestamp().replace(/\.\d+/, "") },
  "ClockCtrlr.TimeSource": fixed("Heartbeat", { dataType: "SequenceList", valuesList: "Heartbeat" }),
  "Connector.AvailabilityState": AVAILABILITY,
  "Connector.Available": TRUE,
  "Connector.ConnectorType": text(({ equipment }, outlet) => equipment.describeOutlet?.(outlet).connectorType),
  "Connector.Problem": PROBLEM,
  "Connector.SupplyPhases": PHASES,
  "DisplayMessageCtrlr.Available": serves("SetDisplayMessage"),
  "EVSE.AvailabilityState": AVAILABILITY,
  "EVSE.Available": TRUE,
  "EVSE.EvseId": EVSE_ID,
  "EVSE.ISO15118EvseId": EVSE_ID,
  "EVSE.Power": {
    ...decimal("W", ({ outlets }, outlet) => outlets.measurements(outlet).meter?.power_W?.total),
    rating: ({ equipment }, outlet) => equipment.describeOutlet?.(outlet).maxPowerW,
  },
  "EVSE.Problem": PROBLEM,
  "EVSE.SupplyPhases": PHASES,
  "EVSE.Temperature": decimal("Celsius", ({ outlets }, outlet) => outlets.measurements(outlet).temperatureC),
  "ISO15118Ctrlr.Available": flag(({ equipment }) => (equipment.cars?.conversations.length ?? 0) > 0),
  "LocalAuthListCtrlr.Available": serves("SendLocalList"),
  "LocalAuthListCtrlr.BytesPerMessage": whole(({ config }) => config.get(KEYS.MaxMessageSize)),
  "MonitoringCtrlr.Available": TRUE,
  "OCPPCommCtrlr.MessageTimeout[Default]": fixed(CALL_TIMEOUT_MS / 1000, { dataType: "integer", unit: "s" }),
  "OCPPCommCtrlr.UnlockOnEVSideDisconnect": TRUE,
  "ReservationCtrlr.Available": serves("ReserveNow"),
  "SampledDataCtrlr.Available": TRUE,
  "SmartChargingCtrlr.Available": serves("SetChargingProfile"),
  "TariffCostCtrlr.Available[Cost]": serves("CostUpdated"),
  "TariffCostCtrlr.Available[Tariff]": serves("CostUpdated"),
  "TxCtrlr.StopTxOnEVSideDisconnect": TRUE,
};

/** The live variables of a station with these outlets. */
export function liveVariables(outletIds: readonly number[]): (Address & { live: Live })[] {
  const placesOf = (written: string): (V2.EVSEType | undefined)[] => {
    if (written.startsWith("EVSE.")) return outletIds.map((id) => ({ id }));
    return written.startsWith("Connector.") ? outletIds.map((id) => ({ id, connectorId: CONNECTOR_ID })) : [undefined];
  };
  return Object.entries(LIVE).flatMap(([written, live]) =>
    placesOf(written).map((evse) => ({ ...addressOf(written, evse), live }))
  );
}

/** What is live at `address`, given that its outlet exists. */
export function liveAt(address: Address): Live | undefined {
  const { evse } = address.component;
  return liveVariables(evse ? [evse.id] : []).find((candidate) => idOf(candidate) === idOf(address))?.live;
}
