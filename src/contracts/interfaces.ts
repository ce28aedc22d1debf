/** Every interface that Denali defines. */

export { Auth, AuthTokenProvider, AuthTokenValidator } from "./authorization.ts";
export { AcRcd, ConnectorLock, EvBoardSupport, EvseBoardSupport } from "./board_support.ts";
export { CarSimulator, EvManager, Iso15118Ev } from "./car.ts";
export { ChargerInformation } from "./charger_information.ts";
export { IsolationMonitor, OverVoltageMonitor, PowerSupplyDc } from "./dc_hardware.ts";
export { DisplayMessage } from "./display_message.ts";
export { Energy, EnergyManager, ExternalEnergyLimits } from "./energy.ts";
export { EnergyPriceInformation } from "./energy_price.ts";
export { ErrorHistory } from "./error_history.ts";
export { EvseManager } from "./evse_manager.ts";
export { EvseSecurity } from "./evse_security.ts";
export { Iso15118Charger } from "./iso15118.ts";
export { Iso15118Extensions } from "./iso15118_extensions.ts";
export { Kvs } from "./kvs.ts";
export { Ocpp, OcppDataTransfer } from "./ocpp.ts";
export { Ocpp16ChargePoint } from "./ocpp_1_6.ts";
export { DcExternalDerate, UkRandomDelay } from "./outlet_controls.ts";
export { Powermeter } from "./powermeter.ts";
export { Reservation } from "./reservation.ts";
export { SerialCommunicationHub } from "./serial_communication_hub.ts";
export { SessionCost } from "./session_cost.ts";
export { EvSlac, Slac } from "./slac.ts";
export { System } from "./system.ts";
