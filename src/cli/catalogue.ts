/** Every module name that a config may use. A module's code is loaded only when a config names it. */

import type { Catalogue, CatalogueEntry } from "../runtime/config/plan.ts";
import type { Module } from "../runtime/module.ts";

function from<Name extends string>(name: Name, load: () => Promise<Record<NoInfer<Name>, Module>>): CatalogueEntry {
  return { load: async () => (await load())[name] };
}

const carV2g = from("EvV2G", () => import("../v2g/car/ev_v2g.ts"));
const tokens = (): Promise<typeof import("../sim/devices/tokens.ts")> => import("../sim/devices/tokens.ts");

export const CATALOGUE: Catalogue = {
  EvseManager: from("EvseManager", () => import("../evse/evse_manager.ts")),
  EvseV2G: from("EvseV2G", () => import("../v2g/charger/evse_v2g.ts")),
  Evse15118D20: from("Evse15118D20", () => import("../v2g/charger/everest_modules.ts")),
  IsoMux: from("IsoMux", () => import("../v2g/charger/everest_modules.ts")),
  EvseSlac: from("EvseSlac", () => import("../slac/evse_slac.ts")),
  Auth: from("Auth", () => import("../auth/auth.ts")),
  LocalAllowlistTokenValidator: from("LocalAllowlistTokenValidator", () => import("../auth/allowlist_validator.ts")),
  LocalContractValidator: from("LocalContractValidator", () => import("../auth/contract_validator.ts")),
  EnergyManager: from("EnergyManager", () => import("../energy/energy_manager.ts")),
  EnergyNode: from("EnergyNode", () => import("../energy/energy_node.ts")),
  OCPP: from("OCPP", () => import("../ocpp/v16/ocpp_module.ts")),
  OCPP201: from("OCPP201", () => import("../ocpp/v2/ocpp201_module.ts")),
  EvseSecurity: from("EvseSecurity", () => import("../security/evse_security.ts")),
  ErrorHistory: from("ErrorHistory", () => import("../system/stores/error_history.ts")),
  System: from("System", () => import("../system/system.ts")),
  Linux_Systemd_Rauc: from("Linux_Systemd_Rauc", () => import("../system/rauc/linux_systemd_rauc.ts")),
  Console: from("Console", () => import("../console/console_module.ts")),
  Store: from("Store", () => import("../system/stores/store.ts")),
  PersistentStore: from("PersistentStore", () => import("../system/stores/persistent_store.ts")),
  TerminalDisplayMessage: from("TerminalDisplayMessage", () => import("../system/terminal/display_message.ts")),
  TerminalCostAndPriceMessage: from(
    "TerminalCostAndPriceMessage",
    () => import("../system/terminal/cost_and_price_message.ts"),
  ),

  YetiSimulator: from("YetiSimulator", () => import("../sim/devices/yeti_simulator.ts")),
  DCSupplySimulator: from("DCSupplySimulator", () => import("../sim/devices/dc_supply_simulator.ts")),
  HuaweiSimulator: from("HuaweiSimulator", () => import("../sim/devices/huawei_simulator.ts")),
  IMDSimulator: from("IMDSimulator", () => import("../sim/devices/imd_simulator.ts")),
  OVMSimulator: from("OVMSimulator", () => import("../sim/devices/ovm_simulator.ts")),
  SlacSimulator: from("SlacSimulator", () => import("../slac/slac_simulator.ts")),
  DummyTokenProvider: from("DummyTokenProvider", tokens),
  DummyTokenProviderManual: from("DummyTokenProviderManual", tokens),
  DummyTokenValidator: from("DummyTokenValidator", tokens),
  EvManager: from("EvManager", () => import("../sim/car/ev_manager.ts")),
  EvSlac: from("EvSlac", () => import("../slac/ev_slac.ts")),
  EvV2G: carV2g,
  PyEvJosev: carV2g,

  API: from("API", () => import("../remote/api/api.ts")),
  EvAPI: from("EvAPI", () => import("../remote/api/ev_api.ts")),
  RemoteEnergyNode: from("RemoteEnergyNode", () => import("../remote/site/remote_energy_node.ts")),
  SiteEnergyManager: from("SiteEnergyManager", () => import("../remote/site/site_energy_manager.ts")),

  Setup: { skipped: "Wi-Fi is left to the operating system" },

  YetiDriver: from("YetiDriver", () => import("../drivers/yeti/yeti_driver.ts")),
  PhyVersoBSP: from("PhyVersoBSP", () => import("../drivers/phyverso/phyverso_bsp.ts")),
  SerialCommHub: from("SerialCommHub", () => import("../drivers/modbus/serial_comm_hub.ts")),
  GenericPowermeter: from("GenericPowermeter", () => import("../drivers/generic_meter/generic_powermeter.ts")),
  LemDCBM400600: from("LemDCBM400600", () => import("../drivers/lem/lem.ts")),
  Huawei_R100040Gx: from("Huawei_R100040Gx", () => import("../drivers/huawei/huawei.ts")),
  Bender_isoCHA425HV: from("Bender_isoCHA425HV", () => import("../drivers/bender/bender.ts")),
  PN532TokenProvider: from("PN532TokenProvider", () => import("../drivers/pn532/pn532_token_provider.ts")),
};

/** A module that a command adds to a station by itself. */
export async function loadModule(name: string): Promise<Module> {
  const entry = CATALOGUE[name];
  if ("load" in entry) return await entry.load();
  throw new Error(`The catalogue cannot load ${name}.`);
}
