import { z } from "zod";
import { Iso15118Ev, PROTOCOL_VIOLATION } from "../../contracts/car.ts";
import type { EnergyTransferMode } from "../../contracts/iso15118.ts";
import { CarCredentialsPort } from "../../contracts/ports/car_credentials.ts";
import { IpPort } from "../../contracts/ports/ip.ts";
import { TlsPort } from "../../contracts/ports/tls.ts";
import type { Arguments } from "../../runtime/interface.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { type ContextOf, defineManifest, defineModule } from "../../runtime/module.ts";
import type { ServiceName } from "../iso20.ts";
import type { Effect, Order, Vehicle } from "./conversation.ts";
import { DIN, ISO2, ISO20 } from "./dialects.ts";
import { linkDriver, type LinkEffect, type LinkHost } from "./link.ts";
import { AT_REST, type Controller, controller, type Input } from "./machine.ts";
import { EMPTY_WALLET, openWallet, type Wallet } from "./wallet.ts";

const off = (description: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(false).describe(description);
const SERVICE_LIST = /^\s*(AC|DC)(_BPT)?\s*(,\s*(AC|DC)(_BPT)?\s*)*$/;

const manifest = defineManifest({
  name: "EvV2G",
  summary: "The car's side of DIN 70121 and ISO 15118, strict about the charger's answers.",
  config: z.object({
    device: z.string().default("eth0").describe("The network interface of the car's powerline modem."),
    supported_DIN70121: off("Offers DIN 70121 for DC charging."),
    supported_ISO15118_2: off("Offers ISO 15118-2, in preference to DIN 70121."),
    supported_ISO15118_20_AC: off("Offers ISO 15118-20 for AC, in preference to the others."),
    supported_ISO15118_20_DC: off("The same for DC."),
    supported_d20_energy_services: z.string().regex(
      SERVICE_LIST,
      "Write some of AC, AC_BPT, DC and DC_BPT, with commas between.",
    )
      .default("DC,DC_BPT").describe("The services of ISO 15118-20 that will do, the best first."),
    d20_control_mode: z.enum(["Dynamic", "Scheduled"]).default("Dynamic").describe(
      "What it selects if both are offered.",
    ),
    enable_tls_1_3: off("Offers TLS 1.3 too, and shows the vehicle's certificate."),
    tls_active: off("Asks for TLS, and then pays by contract unless its script says otherwise."),
    enforce_tls: off("Asks for TLS, and does not charge without it."),
    is_cert_install_needed: off("Asks the charger for a contract, which takes the place of the one that it has."),
    is_internet_service_needed: off("Selects internet access, if the charger offers it."),
    request_all_service_details: off("Asks for the details of every service on offer."),
    select_all_vas_services: off("Selects every value-added service that needs no contract."),
    extra_response_time_ms: z.number().min(0).default(0)
      .describe("How much later than the standard allows an answer may come, for a slow charger on a test bench."),
  }),
  provides: { ev: Iso15118Ev },
  ports: { ip: IpPort, tls: TlsPort, credentials: CarCredentialsPort },
});

type Context = ContextOf<typeof manifest>;
type Wish = Arguments<typeof Iso15118Ev, "start_charging">;

const THREE_PHASE: Order["modes"] = ["AC_three_phase_core", "AC_single_phase_core"];

/** The modes of DIN 70121 and ISO 15118-2 that will do for each that can be asked for, the best first. */
const MODES: Partial<Record<EnergyTransferMode, Order["modes"]>> = {
  AC_single_phase_core: THREE_PHASE.toReversed(),
  AC_two_phase: THREE_PHASE,
  AC_three_phase_core: THREE_PHASE,
  AC_BPT: THREE_PHASE,
  DC: ["DC_extended"],
  DC_BPT: ["DC_extended"],
  DC_extended: ["DC_extended"],
  DC_core: ["DC_core"],
  DC_combo_core: ["DC_combo_core"],
  DC_unique: ["DC_unique"],
};

/** The car's V2G controller. Configs know it as PyEvJosev. */
export const EvV2G = defineModule({
  ...manifest,
  start(context) {
    const { config, clock, log, provides: { ev } } = context;
    const ip = context.ports.ip(config.device);
    const { credentials } = context.ports;
    let wallet = credentials ? openWallet(credentials, config.is_cert_install_needed) : EMPTY_WALLET;
    const drive = linkDriver(ip, linkHost(context), (event) => runner.send(event));
    const runner: MachineRunner<Controller, Input, Effect> = new MachineRunner(controller, AT_REST, clock, (effect) => {
      if (effect.type !== "installed") return perform(effect, context, drive);
      const purse = { contract: effect.contract, provisioning: undefined };
      wallet = effect.iso20 ? { ...wallet, iso20: purse } : { ...wallet, ...purse };
    });
    const describe = (changes: Partial<Vehicle>): void => runner.send({ type: "vehicle", changes });

    ev.serve({
      start_charging(wish) {
        const order = runner.state.talk
          ? "a conversation is still going on"
          : orderFor(wish, context, wallet, ip.mac());
        if (typeof order === "string") {
          log.warning(`Cannot start charging: ${order}`);
          return false;
        }
        ev.errors.clear("generic/CommunicationFault");
        ev.errors.clear("generic/VendorError", PROTOCOL_VIOLATION);
        runner.send({ type: "start", order });
        return true;
      },
      stop_charging: () => runner.send({ type: "stop" }),
      pause_charging: () => runner.send({ type: "pause" }),
      set_fault: () => runner.send({ type: "fault" }),
      set_dc_params: ({ EvParameters }) => describe(given(EvParameters)),
      set_bpt_dc_params: ({ EvBPTParameters }) => describe(given(EvBPTParameters)),
      enable_sae_j2847_v2g_v2h: () => describe({ supportsSae: true }),
      update_ac_power: ({ active_power }) => describe({ acPowerW: active_power }),
      set_standby: ({ standby }) => describe({ wantsStandby: standby }),
      update_soc: ({ SoC }) => describe({ soc: SoC }),
    });
  },
});

function linkHost({ config, clock, log, spawn, ports }: Context): LinkHost {
  const vehicle = ports.credentials?.vehicle;
  return {
    clock,
    log,
    spawn,
    secure: (wire, events) =>
      ports.tls.connect(wire, {
        ...events,
        trust: { rootsPem: ports.credentials!.rootsPem, wallTimeMs: clock.wallTime() },
        versions: config.enable_tls_1_3 ? ["1.2", "1.3"] : ["1.2"],
        chain: config.enable_tls_1_3 && vehicle
          ? { certificatesPem: vehicle.chainPem, keyPem: vehicle.keyPem }
          : undefined,
        nameRootsBy: "cert_sha1_hash",
        requestStaple: true,
      }),
  };
}

/** Why the car cannot have TLS, if it cannot. */
function tlsObstacle({ ports: { credentials, tls } }: Context): string | undefined {
  if (credentials === undefined) return "the car has no V2G root to trust";
  const support = tls.support();
  return support.available ? undefined : support.why;
}

function paymentsFor({ payment_option, enforce_payment_option }: Wish["SelectedPaymentOption"]): Order["payments"] {
  if (payment_option !== undefined && enforce_payment_option) return [payment_option];
  return payment_option === "ExternalPayment" ? ["ExternalPayment", "Contract"] : ["Contract", "ExternalPayment"];
}

/** The order for a conversation, or why there can be none. */
function orderFor(wish: Wish, context: Context, wallet: Wallet, mac: Uint8Array | undefined): Order | string {
  const { config, clock, log } = context;
  const modes = MODES[wish.EnergyTransferMode];
  if (modes === undefined) return `${wish.EnergyTransferMode} is not simulated`;
  const current = modes[0].startsWith("DC") ? "DC" : "AC";
  const dialects = [
    ...config[`supported_ISO15118_20_${current}`] ? [ISO20[current]] : [],
    ...config.supported_ISO15118_2 ? [ISO2] : [],
    ...config.supported_DIN70121 && current === "DC" ? [DIN] : [],
  ];
  if (dialects.length === 0) return `no protocol for ${modes[0]} is switched on; set supported_ISO15118_2`;
  const wantsTls = config.tls_active || config.enforce_tls;
  const obstacle = wantsTls ? tlsObstacle(context) : undefined;
  if (obstacle && config.enforce_tls) return `enforce_tls is set, but ${obstacle}`;
  if (obstacle) log.warning(`The car connects without TLS: ${obstacle}.`);
  const payments = paymentsFor(wish.SelectedPaymentOption);
  if (!payments.includes("ExternalPayment") && (!wantsTls || obstacle)) return "a contract needs TLS; set tls_active";
  if (mac === undefined) return `the interface ${config.device} is missing`;
  return {
    modes,
    dialects,
    services: servicesFor(wish.EnergyTransferMode, current, config.supported_d20_energy_services),
    prefersDynamic: config.d20_control_mode === "Dynamic",
    evccId: mac.toHex().toUpperCase(),
    tls: !wantsTls || obstacle ? "never" : config.enforce_tls ? "required" : "preferred",
    payments,
    wallet,
    epochMs: clock.wallTime() - clock.now(),
    departureMs: clock.now() + wish.DepartureTime * 1000,
    energyWh: wish.EAmount,
    wantsInternet: config.is_internet_service_needed,
    wantsAllDetails: config.request_all_service_details,
    wantsAllServices: config.select_all_vas_services,
    graceMs: config.extra_response_time_ms,
  };
}

function servicesFor(mode: EnergyTransferMode, current: "AC" | "DC", list: string): ServiceName[] {
  const listed = list.split(",").map((name) => name.trim() as ServiceName).filter((name) => name.startsWith(current));
  return [...mode === "AC_BPT" || mode === "DC_BPT" ? [mode] : [], ...listed.length > 0 ? listed : [current]];
}

/** A key that is there but undefined counts as left out. */
function given<Values extends object>(values: Values): Partial<Values> {
  if (!Object.values(values).includes(undefined)) return values;
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<Values>;
}

function perform(
  effect: Exclude<Effect, { type: "installed" }>,
  { provides: { ev }, log }: Context,
  drive: (effect: LinkEffect) => void,
): void {
  switch (effect.type) {
    case "publish":
      return ev.publish(effect.variable, effect.value);
    case "tell":
      return log.info(effect.line);
    case "violation": {
      const message = `The charger fails the check "${effect.finding.check}": ${effect.finding.problem}`;
      log.warning(message);
      return ev.errors.raise({ type: "generic/VendorError", sub_type: PROTOCOL_VIOLATION, message });
    }
    case "failure": {
      const message = `The conversation with the charger failed: ${effect.why}`;
      log.warning(message);
      return ev.errors.raise({ type: "generic/CommunicationFault", message });
    }
    default:
      return drive(effect);
  }
}
