/** Denali's own interfaces, by EVerest's names for them. */

import * as authorization from "../../contracts/authorization.ts";
import * as boardSupport from "../../contracts/board_support.ts";
import * as car from "../../contracts/car.ts";
import * as chargerInformation from "../../contracts/charger_information.ts";
import * as dcHardware from "../../contracts/dc_hardware.ts";
import * as displayMessage from "../../contracts/display_message.ts";
import * as energy from "../../contracts/energy.ts";
import * as energyPrice from "../../contracts/energy_price.ts";
import * as errorHistory from "../../contracts/error_history.ts";
import * as evseManager from "../../contracts/evse_manager.ts";
import * as evseSecurity from "../../contracts/evse_security.ts";
import * as iso15118 from "../../contracts/iso15118.ts";
import * as iso15118Extensions from "../../contracts/iso15118_extensions.ts";
import * as kvs from "../../contracts/kvs.ts";
import * as ocpp from "../../contracts/ocpp.ts";
import * as ocpp16 from "../../contracts/ocpp_1_6.ts";
import * as outletControls from "../../contracts/outlet_controls.ts";
import * as powermeter from "../../contracts/powermeter.ts";
import * as reservation from "../../contracts/reservation.ts";
import * as serialCommunicationHub from "../../contracts/serial_communication_hub.ts";
import * as sessionCost from "../../contracts/session_cost.ts";
import * as slac from "../../contracts/slac.ts";
import * as system from "../../contracts/system.ts";
import type { Interface } from "../../runtime/interface.ts";

const CONTRACTS: readonly object[] = [
  authorization,
  boardSupport,
  car,
  chargerInformation,
  dcHardware,
  displayMessage,
  energy,
  energyPrice,
  errorHistory,
  evseManager,
  evseSecurity,
  iso15118,
  iso15118Extensions,
  kvs,
  ocpp,
  ocpp16,
  outletControls,
  powermeter,
  reservation,
  serialCommunicationHub,
  sessionCost,
  slac,
  system,
];

export const BUILT_IN: ReadonlyMap<string, Interface> = new Map(
  CONTRACTS.flatMap(Object.values).filter((value) => value.commands && value.variables).map((
    found,
  ) => [found.name, found]),
);
