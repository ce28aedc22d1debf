/** EVerest's topics, TLS and a module in Python, through Mosquitto. */

import assert from "node:assert/strict";
import type { MeterReading } from "../../src/contracts/powermeter.ts";
import type { SessionEvent } from "../../src/contracts/session.ts";
import { runCommand } from "../support/command.ts";
import { installDebian, installPython } from "../support/install.ts";
import { AC, CHARGE_AC, configOf, merged } from "../support/simulated_station.ts";
import { BROKER_URL, PORT, projectPath, Yard } from "./mqtt/yard.ts";

const CAR = "everest_external/nodered/1/carsim/cmd";
const SCRIPT = `${CHARGE_AC};sleep 3600`;
const CARD = { id_token: { value: "DEADBEEF", type: "ISO14443" }, authorization_type: "RFID", connectors: [1] };

type Station = ReturnType<Yard["denali"]>;
const drawsA = (station: Station, amps: number) =>
  station.until(() => station.values<MeterReading>("powermeter").at(-1)?.current_A?.L1 === amps, 60);

Deno.test("mosquitto_pub drives a charge that mosquitto_sub watches, and that outlives the broker", async () => {
  await using yard = await Yard.create();
  const broker = await yard.broker();
  const outlet = "everest_api/ac_outlet";
  await yard.publish(`${outlet}/cmd/disable`, "0", "--retain");
  const display = yard.subscribe("#");
  const station = yard.denali(["sil", "--mqtt", BROKER_URL, "--port", "0"]);
  const state = (wanted: string) =>
    display.until(() => display.json(`${outlet}/var/session_info`).state === wanted, 90);
  await state("Unplugged");
  await station.logged(/retained message on .*disable" is ignored/);

  await yard.publish(`${CAR}/execute_charging_session`, SCRIPT);
  await state("AuthRequired");
  await yard.publish("everest_api/dummy_token_provider/cmd/provide", CARD);
  await display.until(() => display.last("everest_external/nodered/1/powermeter/totalKw") === "22.1");
  await display.until(() => display.last("everest_external/nodered/1/state/state_string") === "Charging");
  await display.until(() => display.last("everest_api/ocpp/var/connection_status") === "connected");
  assert.deepEqual(display.json("everest_api/connectors"), ["ac_outlet", "dc_outlet"]);

  await yard.publish(`${outlet}/cmd/stop_charging`, "", "-f", yard.write("large", "x".repeat(3 << 20)));
  await station.logged(/stop_charging" is refused: it is over 65536 bytes/);
  await yard.publish(`${outlet}/cmd/set_limit_amps`, "10");
  await display.until(() => display.json(`${outlet}/var/powermeter`).current_A.L1 === 10);

  await broker.stop("SIGKILL");
  await station.logged(/The broker is lost/);
  await yard.broker();
  await station.logged(/The broker is connected/, 2);
  const since = display.stdout.length;
  await display.until(() => display.stdout.length > since + 50);
  assert.equal(display.json(`${outlet}/var/powermeter`).current_A.L1, 10);
  await yard.publish(`${outlet}/cmd/stop_charging`);
  await state("FinishedEVSE");
  const { transaction_finished } = station.values<SessionEvent>("session_event").findLast((event) =>
    event.transaction_finished
  )!;
  const billedWh = transaction_finished!.meter_value.energy_Wh_import.total;
  assert.equal(display.json(`${outlet}/var/session_info`).charged_energy_wh, Math.round(billedWh));
  assert.equal(await station.stop(), 0, station.lastWords);
});

Deno.test("run logs in over TLS with a certificate and a password, and trusts only its own root and host", async () => {
  await installDebian("openssl");
  await using yard = await Yard.create();
  const at = (name: string) => `${yard.folder}/${name}`;
  const certify = (name: string, ...flags: string[]) =>
    runCommand([
      ...["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"],
      ...["-subj", `/CN=${name}`, "-keyout", at(`${name}.key`), "-out", at(`${name}.pem`), ...flags],
    ]);
  const leaf = ["-CA", at("root.pem"), "-CAkey", at("root.key"), "-addext", "basicConstraints=CA:FALSE"];
  await Promise.all([certify("root"), certify("other")]);
  await Promise.all([
    certify("broker", ...leaf, "-addext", "subjectAltName=IP:127.0.0.1"),
    certify("station", ...leaf),
  ]);
  await runCommand(["mosquitto_passwd", "-c", "-b", at("passwords"), "station", "s3cr3t p@ss"]);
  yard.write("right", "s3cr3t p@ss\r\n");
  yard.write("wrong", "s3cr3t\n");
  await yard.broker(
    `cafile ${at("root.pem")}`,
    `certfile ${at("broker.pem")}`,
    `keyfile ${at("broker.key")}`,
    "require_certificate true",
    `password_file ${at("passwords")}`,
  );
  yard.clientFlags.push(
    "--cafile",
    at("root.pem"),
    "--cert",
    at("station.pem"),
    "--key",
    at("station.key"),
    "-u",
    "station",
    "-P",
    "s3cr3t p@ss",
  );

  const entries = merged(AC, { api: { module: "API", connections: { evse_manager: "outlet.evse" } } });
  const start = (name: string, changes: object = {}) => {
    const settings = {
      mqtt_broker_host: "127.0.0.1",
      mqtt_external_prefix: `${name}/`,
      mqtt_broker_tls: true,
      mqtt_broker_ca_file: "root.pem",
      mqtt_broker_cert_file: "station.pem",
      mqtt_broker_key_file: "station.key",
      mqtt_broker_username: "station",
      mqtt_broker_password_file: "right",
      ...changes,
    };
    const config = yard.write(`${name}.yaml`, JSON.stringify({ ...JSON.parse(configOf(entries)), settings }));
    return yard.denali(["run", "--config", config], { MQTT_SERVER_ADDRESS: "", MQTT_SERVER_PORT: PORT });
  };
  const display = yard.subscribe("+/everest_api/connectors");
  for (
    const [changes, cause] of [
      [{ mqtt_broker_password_file: "wrong" }, /cannot be reached: .*Not authorized/],
      [{ mqtt_broker_ca_file: "other.pem" }, /cannot be reached: .*(certificate|Issuer)/],
      [{ mqtt_broker_host: "localhost" }, /cannot be reached: .*(altnames|not valid for)/],
    ] as const
  ) {
    const station = start("refused", changes);
    await station.logged(/cannot be reached/);
    assert.match(station.stderr.join("\n"), cause);
    assert.doesNotMatch(station.stderr.join("\n"), /s3cr3t/);
    assert.equal(await station.stop(), 0);
  }
  const station = start("sound");
  await station.until(() => display.stdout.length > 0, 60);
  assert.deepEqual(new Set(display.stdout), new Set(['sound/everest_api/connectors ["outlet"]']));
  assert.equal(await station.stop(), 0);
});

Deno.test("the Python module answers, raises and clears, and its outlet stops when it dies and goes on when it is back", async () => {
  const venv = projectPath(".cache/mqtt-venv");
  await installPython(venv, "paho-mqtt==2.1.0");
  await using yard = await Yard.create();
  await yard.broker();
  const python = () =>
    yard.spawn([`${venv}/bin/python`, projectPath("examples/python_module/monitor.py"), "127.0.0.1", PORT]);
  const command = "everest/modules/monitor/impl/bench/cmd/set_leak";
  const answers = yard.subscribe(`${command}/response/me`);
  const station = yard.denali([
    "sil",
    "--mqtt",
    BROKER_URL,
    "--port",
    "0",
    "--config",
    projectPath("examples/python_module/station.yaml"),
  ]);
  const errors = () =>
    station.stdout.map((line) => JSON.parse(line).error).filter((error) => error?.origin.module_id === "monitor");
  const reported = (type: string, state: string) =>
    station.until(() => errors().findLast((error) => error.type === type)?.state === state);
  const leak = (current_mA: number) =>
    yard.publish(command, { msg_type: "Cmd", data: { id: "1", origin: "me", args: { leak: { current_mA } } } });

  const first = python();
  await station.logged(/Its process has joined/);
  await yard.publish(`${CAR}/execute_charging_session`, SCRIPT);
  await drawsA(station, 32);
  await first.until(() => first.stdout.includes("The outlet says ChargingStarted"));

  await first.stop("SIGKILL");
  await station.logged(/out of reach: it has left the broker/);
  await drawsA(station, 0);
  python();
  await reported("generic/CommunicationFault", "ClearedByModule");
  await drawsA(station, 32);

  await leak(9);
  await answers.until(() => answers.json(`${command}/response/me`).data?.data.retval === true);
  await reported("ac_rcd/DC", "Active");
  await reported("bench/LeakStaged", "Active");
  await drawsA(station, 0);
  await leak(0);
  await reported("ac_rcd/DC", "ClearedByModule");
  await reported("bench/LeakStaged", "ClearedByModule");
  assert.equal(await station.stop(), 0, station.lastWords);
});
