/**
 * Josev, the PyPI package `iso15118`, run by its own entry points and steered only by its own settings. It brings its
 * EXI codec, a jar that it reaches over the loopback interface of its namespace. Needs Python 3.11 and Java 17.
 */

import { fileURLToPath } from "node:url";
import { temporaryFile } from "../../support/cli.ts";
import type { Namespace } from "../../support/namespace.ts";
import { WatchedProcess } from "../../support/watched_process.ts";
import { runCommand } from "../../support/command.ts";
import { installPython } from "../../support/install.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

const VENV = here("../../../.cache/josev");
const REQUIREMENTS = here("requirements.txt");
/** The codec lives for seconds, so the optimising compiler would only take a core away from it. */
const JAVA_TOOL_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

export async function installJosev() {
  await runCommand(["java", "-version"]).catch((cause) => {
    throw new Error("Josev's codec needs Java. On Debian: apt-get install default-jre-headless", { cause });
  });
  await installPython(VENV, "--no-deps", ...Deno.readTextFileSync(REQUIREMENTS).match(/^[^#\s]+$/gm)!);
}

/** The keys of Josev's EVCC config file. */
export interface EvccSettings {
  supportedProtocols: string[];
  energyTransferMode: string;
  [other: string]: unknown;
}

export class Josev extends WatchedProcess {
  #config: Disposable | undefined;

  private constructor(namespace: Namespace, role: "evcc" | "secc", env: Record<string, string>) {
    // It reads a .env file from its working directory, and the venv has none.
    super(namespace, [`${VENV}/bin/python`, "-u", "-m", `iso15118.${role}.main`], {
      cwd: VENV,
      env: { JAVA_TOOL_OPTIONS, LOG_LEVEL: "INFO", MESSAGE_LOG_JSON: "true", ...env },
    });
  }

  /** A car that holds one conversation, with a few seconds of charge in it, and exits. */
  static evcc(namespace: Namespace, device: string, settings: EvccSettings, env: Record<string, string> = {}) {
    const config = temporaryFile(
      JSON.stringify({ useTls: false, chargeLoopCycle: 4, chargeLoopDelay: 1, ...settings }),
    );
    const car = new Josev(namespace, "evcc", { NETWORK_INTERFACE: device, EVCC_CONFIG_PATH: config.path, ...env });
    car.#config = config;
    return car;
  }

  static secc(namespace: Namespace, device: string, env: Record<string, string> = {}) {
    return new Josev(namespace, "secc", { NETWORK_INTERFACE: device, ...env });
  }

  async says(words: string) {
    await this.until(() => this.stdout.some((line) => line.includes(words)), 60);
  }

  /** What its codec made of the other side's messages, after the handshake. */
  get heard() {
    return this.stdout.flatMap((line) => {
      const json = /Decoded message \(.*?\): (\{"(?!supportedApp).*)/.exec(line)?.[1];
      const message = json ? JSON.parse(json) : {};
      const bodies = Object.entries<Record<string, unknown>>(message.V2G_Message?.Body ?? message);
      return bodies.map(([name, body]) => ({ name, body }));
    });
  }

  get errors() {
    return this.stdout.filter((line) => /^(ERROR|CRITICAL|Traceback)/.test(line));
  }

  override async [Symbol.asyncDispose]() {
    using _config = this.#config;
    await super[Symbol.asyncDispose]();
  }
}

/** The names of `messages`, with each run of like ones as one. */
export function outline(messages: { name: string }[]) {
  return messages.map(({ name }) => name.replace(/Re[qs]$/, "")).filter((name, at, names) => name !== names[at - 1]);
}

const DC_STEPS = ["CableCheck", "PreCharge", "PowerDelivery", "CurrentDemand", "PowerDelivery", "WeldingDetection"];
const AC_STEPS = ["PowerDelivery", "ChargingStatus", "PowerDelivery"];

function conversation(payment: string[], charge: string[]) {
  return ["SessionSetup", "ServiceDiscovery", ...payment, "ChargeParameterDiscovery", ...charge, "SessionStop"];
}

function iso20Conversation(current: string, before: string[], after: string[]) {
  return [
    ...["SessionSetup", "AuthorizationSetup", "Authorization", "ServiceDiscovery", "ServiceDetail", "ServiceSelection"],
    ...[`${current}_ChargeParameterDiscovery`, "ScheduleExchange", ...before],
    ...["PowerDelivery", `${current}_ChargeLoop`, "PowerDelivery", ...after, "SessionStop"],
  ];
}

/** The outline of each whole conversation. */
export const OUTLINES = {
  din: conversation(["ServicePaymentSelection", "ContractAuthentication"], DC_STEPS),
  isoDc: conversation(["PaymentServiceSelection", "Authorization"], DC_STEPS),
  isoAc: conversation(["PaymentServiceSelection", "Authorization"], AC_STEPS),
  iso20AC: iso20Conversation("AC", [], []),
  iso20DC: iso20Conversation("DC", ["DC_CableCheck", "DC_PreCharge"], ["DC_WeldingDetection"]),
};
