import { z } from "zod";
import { Iso15118Ev, PROTOCOL_VIOLATION } from "../../contracts/car.ts";
import type { EnergyTransferMode } from "../../contracts/iso15118.ts";
import { CarCredentialsPort } from "../../contracts/ports/car_credentials.ts";
import { IpPort } from "../../contracts/ports/ip.ts";
import { TlsPort } from "../../contracts/ports/tls.ts";
import { toHex } from "../../runtime/hex.ts";
import type { Arguments } from "../../runtime/interface.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { type ContextOf, defineManifest, defineModule } from "../../runtime/module.ts";
import type { Effect, Order, Vehicle } from "./conversation.ts";
import { DIN, ISO2 } from "./dialects.ts";
import { linkDriver, type LinkEffect, type LinkHost } from "./link.ts";
import { AT_REST, type Controller, controller, type Input } from "./machine.ts";
import { EMPTY_WALLET, openWallet, type Wallet } from "./wallet.ts";

const off = (description: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(false).describe(description);
const NO_ISO20 = { instead: "the car does not offer ISO 15118-20", harmless: false };

const manifest = defineManifest({
  name: "EvV2G",
  summary: "The car's side of DIN 70121 and ISO 15118-2, strict about the charger's answers.",
  config: z.object({
    device: z.string().default("eth0").describe("The network interface of the car's powerline modem."),
    supported_DIN70121: off("Offers DIN 70121 for DC charging."),
    supported_ISO15118_2: off("Offers ISO 15118-2, in preference to DIN 70121."),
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
  unhonoured: {
    supported_ISO15118_20_AC: NO_ISO20,
    supported_ISO15118_20_DC: NO_ISO20,
    supported_d20_energy_services: { ...NO_ISO20, harmless: "DC,DC_BPT" },
    enable_tls_1_3: { instead: "the car speaks TLS 1.2, as ISO 15118-2 has it", harmless: false },
  },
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
      if (effect.type === "installed") wallet = { roots: wallet.roots, contract: effect.contract };
      else perform(effect, context, drive);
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
      update_soc: ({ SoC }) => describe({ soc: SoC }),
    });
  },
});

function linkHost({ clock, log, spawn, ports }: Context): LinkHost {
  return {
    clock,
    log,
    spawn,
    secure: (wire, events) =>
      ports.tls.connect(wire, {
        ...events,
        trust: { rootsPem: ports.credentials!.rootsPem, wallTimeMs: clock.wallTime() },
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
  if (modes === undefined) return `${wish.EnergyTransferMode} needs ISO 15118-20`;
  const dialects = [
    ...config.supported_ISO15118_2 ? [ISO2] : [],
    ...config.supported_DIN70121 && modes[0].startsWith("DC") ? [DIN] : [],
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
    evccId: toHex(mac).toUpperCase(),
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
