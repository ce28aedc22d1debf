import { type EnergyTransferMode, Iso15118Charger } from "../../../src/contracts/iso15118.ts";
import { type IpInterface, IpPort } from "../../../src/contracts/ports/ip.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { MemoryLink } from "../../../src/sim/memory_link.ts";
import { EvseV2G } from "../../../src/v2g/charger/evse_v2g.ts";
import { Rig } from "../../support/rig.ts";
import { v2gPorts } from "../../support/v2g_ports.ts";
import { type Protocol, ScriptedCar } from "./scripted_car.ts";

export const SUPPLY = {
  bidirectional: true,
  current_regulation_tolerance_A: 2,
  peak_current_ripple_A: 3,
  max_export_voltage_V: 920,
  min_export_voltage_V: 150,
  max_export_current_A: 400,
  min_export_current_A: 1,
  max_export_power_W: 150_000,
};

export interface StandOptions {
  modes?: EnergyTransferMode[];
  config?: Record<string, unknown>;
  sae?: "V2G" | "V2H";
  debug?: boolean;
  /** Stands between the module and its interface. */
  tamper?: (ip: IpInterface) => IpInterface;
}

export const AC: StandOptions = { modes: ["AC_single_phase_core", "AC_three_phase_core"] };

/** EvseV2G on a simulated cable, under an outlet that grants whatever `grants` leaves on. */
export async function testStand({ modes = ["DC_extended"], config, sae, debug = false, tamper }: StandOptions = {}) {
  const rig = new Rig();
  const macs = { charger: Uint8Array.of(2, 0, 0, 0, 0, 1), car: Uint8Array.of(2, 0, 0, 0, 0, 2) };
  const link = new MemoryLink(rig.time, macs);
  rig.ports.push(bindPort(IpPort, (user) => () => (tamper ?? ((ip) => ip))(link.open("charger", user))));
  rig.ports.push(...v2gPorts());
  await rig.add("v2g", EvseV2G, { config }).start();

  const outlet = rig.connect("v2g.charger", Iso15118Charger);
  const grants = { authorization: true, cableCheck: true, contactor: true };
  const authorize = (authorization_status: "Accepted" | "Invalid" = "Accepted") =>
    outlet.authorization_response({ authorization_status, certificate_status: "NoCertificateAvailable" });
  outlet.on("require_auth_eim", () => grants.authorization && authorize());
  outlet.on("start_cable_check", () => grants.cableCheck && outlet.cable_check_finished({ status: true }));
  outlet.on("ac_close_contactor", () => grants.contactor && outlet.ac_contactor_closed({ status: true }));
  outlet.on("ac_open_contactor", () => outlet.ac_contactor_closed({ status: false }));

  const evse_id = { evse_id: "DE*PNX*E12345*1", evse_id_din: "49A80737A45678" };
  outlet.setup({ evse_id, sae_j2847_mode: sae ?? "None", debug_mode: debug });
  outlet.update_energy_transfer_modes({ supported_energy_transfer_modes: modes });
  outlet.set_powersupply_capabilities({ capabilities: SUPPLY });
  outlet.update_ac_maximum_limits({ maximum_limits: { charge_power: { total: 22_080 } } });
  await outlet.dlink_ready({ value: true });

  const carIp = link.open("car", { id: "car", guard: (callback) => callback, onStop() {} });
  const plugIn = (protocol: Protocol = "iso2") => new ScriptedCar(rig, carIp, protocol, modes[0]).connect();
  return {
    rig,
    outlet,
    grants,
    authorize,
    carIp,
    plugIn,
    /** A car that has come as far as `goal`. */
    carAt: async (...[goal, protocol]: [Parameters<ScriptedCar["reach"]>[0], Protocol?]) =>
      (await plugIn(protocol)).reach(goal),
    seen: <T = unknown>(variable: string) => rig.seen<T>(`v2g.charger.${variable}`),
    /** The variables without a value, in order. */
    signals: () => rig.traffic.filter(({ value }) => value === null).map(({ name }) => name.split(".")[2]),
    newSession: (...payment_options: ("Contract" | "ExternalPayment")[]) =>
      outlet.session_setup({
        payment_options,
        supported_certificate_service: true,
        central_contract_validation_allowed: true,
      }),
    limit: (amperes: number, watts = 150_000, more = {}) =>
      outlet.update_dc_maximum_limits({
        maximum_limits: {
          evse_maximum_current_limit: amperes,
          evse_maximum_power_limit: watts,
          evse_maximum_voltage_limit: 920,
          ...more,
        },
      }),
    present: (evse_present_voltage: number, evse_present_current: number) =>
      outlet.update_dc_present_values({ present_voltage_current: { evse_present_voltage, evse_present_current } }),
    /** Pairs of seconds from now and watts. */
    plan: (...steps: [number, number][]) =>
      outlet.update_power_schedule({
        schedule: steps.map(([inS, max_power_W]) => (
          { timestamp: new Date(rig.time.wallTime() + inS * 1000).toISOString(), max_power_W }
        )),
      }),
    meter: (total: number) =>
      outlet.update_meter_info({
        powermeter: { timestamp: "2026-01-01T08:00:00Z", meter_id: "METER-1", energy_Wh_import: { total } },
      }),
  };
}
