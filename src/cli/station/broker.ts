/** Which MQTT broker a station uses. */

import type { BrokerAddress, TopicPrefixes } from "../../contracts/ports/broker.ts";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { environmentVariable } from "../../platform/process.ts";
import { bareHost } from "../../runtime/bare_host.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { BrokerSettings } from "../../runtime/config/broker_settings.ts";
import { InputError } from "../../runtime/input_error.ts";
import { Log, type LogLevel, type LogSink } from "../../runtime/log.ts";
import type { PortBinding } from "../../runtime/port.ts";

const PORTS = { plain: 1883, tls: 8883 };
const USAGE = "Write it as in mqtt://host:1883 or mqtts://user@host:8883.";

export interface BrokerChoice {
  readonly address: BrokerAddress;
  readonly prefixes: TopicPrefixes;
}

/** The flag's URL comes first, then EVerest's environment variables, then the config. Without any, there is none. */
export function chooseBroker(
  url: string | undefined,
  settings: BrokerSettings,
  files: ConfigFiles,
  environment: (name: string) => string | undefined = environmentVariable,
): BrokerChoice | undefined {
  const named = url === undefined ? configured(settings, environment) : parseUrl(url);
  if (named === undefined) return undefined;
  if (settings.mqtt_broker_tls && !named.secure) {
    throw new InputError("--mqtt: the config asks for TLS, so the URL must begin with mqtts://.");
  }
  const read = (path: string | undefined): string | undefined => path && files.readText(path);
  const pem = (path: string | undefined): string | undefined => {
    const text = read(path);
    if (text === undefined || text.includes("-----BEGIN ")) return text;
    throw new InputError(`${files.resolve(path!)}: this is not a PEM file`);
  };
  const { mqtt_broker_ca_file: ca, mqtt_broker_cert_file: cert, mqtt_broker_key_file: key } = settings;
  const { mqtt_everest_prefix: everest = "everest", mqtt_external_prefix: external = "" } = settings;
  const username = named.username ?? settings.mqtt_broker_username;
  const password = named.password ?? read(settings.mqtt_broker_password_file)?.replace(/\n+$/, "");
  if (password !== undefined && username === undefined) throw new InputError(`--mqtt: there is no user. ${USAGE}`);
  return {
    address: {
      place: named.place,
      username,
      password,
      tls: named.secure ? { ca: pem(ca), cert: pem(cert), key: pem(key) } : undefined,
    },
    prefixes: { everest: everest.replace(/(?<=[^/])$/, "/"), external },
  };
}

type Named = Omit<BrokerAddress, "tls"> & { readonly secure: boolean };

function configured(settings: BrokerSettings, environment: (name: string) => string | undefined): Named | undefined {
  const { mqtt_broker_socket_path: path, mqtt_broker_tls: secure = false } = settings;
  const host = environment("MQTT_SERVER_ADDRESS") || settings.mqtt_broker_host;
  const port = environment("MQTT_SERVER_PORT") || settings.mqtt_broker_port;
  if (path !== undefined && host !== undefined) {
    throw new InputError("MQTT_SERVER_ADDRESS is set, and so is the config's mqtt_broker_socket_path. Remove one.");
  }
  if (path !== undefined) return { place: { path }, secure };
  if (host === undefined && port === undefined) return undefined;
  if (port !== undefined && !(/^\d+$/.test(`${port}`) && +port >= 1 && +port <= 65_535)) {
    throw new InputError(`MQTT_SERVER_PORT must be a number from 1 to 65535, not "${port}".`);
  }
  return { place: { host: host ?? "localhost", port: Number(port ?? PORTS[secure ? "tls" : "plain"]) }, secure };
}

/** No message quotes the URL, which may hold a password. */
function parseUrl(text: string): Named {
  const url = URL.parse(text);
  if (url === null || !["mqtt:", "mqtts:"].includes(url.protocol) || url.hostname === "" || url.port === "0") {
    throw new InputError(`--mqtt: this is not the URL of a broker. ${USAGE}`);
  }
  if (url.pathname.length > 1 || url.search !== "") throw new InputError(`--mqtt: the URL takes no path. ${USAGE}`);
  const secure = url.protocol === "mqtts:";
  const place = {
    host: bareHost(url),
    port: Number(url.port || PORTS[secure ? "tls" : "plain"]),
  };
  try {
    const [username, password] = [url.username, url.password].map((part) => decodeURIComponent(part) || undefined);
    return { place, secure, username, password };
  } catch {
    throw new InputError("--mqtt: write each % in the user or the password as %25.");
  }
}

/** Only here is the MQTT library loaded. */
export async function brokerPort(
  { address, prefixes }: BrokerChoice,
  time: TimeSource,
  sink: LogSink,
  level: LogLevel,
): Promise<PortBinding> {
  const [{ dialMqtt }, { BrokerClient }] = await Promise.all([
    import("../../platform/mqtt.ts"),
    import("../../remote/client.ts"),
  ]);
  return new BrokerClient(dialMqtt(address), time, new Log("mqtt", level, time, sink), prefixes).binding;
}
