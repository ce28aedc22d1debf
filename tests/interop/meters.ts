/** The drivers of meters and power modules, on real ptys and sockets, against what other people have written. */

import assert from "node:assert/strict";
import { type MeterReading, Powermeter } from "../../src/contracts/powermeter.ts";
import { SerialCommunicationHub } from "../../src/contracts/serial_communication_hub.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { systemTime, virtualTime } from "../../src/platform/time.ts";
import { Clock } from "../../src/runtime/clock.ts";
import { SigningUnit } from "../../src/sim/devices/signing_unit.ts";
import { EmulatedDcbm } from "../../src/sim/emulators/lem.ts";
import { Bay } from "../../src/sim/physics/bay.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";
import { python, runDrivers, startPeer } from "./meters/peers.ts";

const TRANSACTION = {
  evse_id: "DE*DNL*E1*1",
  transaction_id: "1",
  identification_status: "ASSIGNED" as const,
  identification_level: "TRUSTED" as const,
  identification_flags: [],
  identification_type: "ISO14443" as const,
  identification_data: "04AABBCCDDEEFF",
  tariff_text: "0.39 €/kWh | night",
};

for (const wire of ["rtu", "tcp"]) {
  Deno.test(`pymodbus over ${wire}: two meters on one bus, writes, coils, exceptions, and its end`, async () => {
    await using server = await startPeer("modbus_server.py", wire);
    const meter = (model: string, powermeter_device_id: number) => (
      { module: "GenericPowermeter", main: { model, powermeter_device_id }, connections: { serial_comm_hub: "hub" } }
    );
    await using drivers = await runDrivers({
      hub: {
        module: "SerialCommHub",
        main: { serial_port: server.stdout[0], baudrate: 19_200, initial_timeout_ms: 2000 },
      },
      eastron: meter("Eastron_SDM630-V2", 1),
      integers: meter("template", 2),
    });
    const readingOf = async (id: string) => {
      const { timestamp: _, meter_id: __, ...values } = await server.until(() =>
        drivers.latest<MeterReading>(`${id}.powermeter`)
      );
      return values;
    };
    assert.deepEqual(await readingOf("eastron"), {
      energy_Wh_import: { total: 16_000_500, L1: 6_000_000, L2: 5_000_000, L3: 5_000_500 },
      energy_Wh_export: { total: 2250, L1: 1000, L2: 1000, L3: 250 },
      power_W: { total: 10_393, L1: 3680, L2: 3465, L3: 3248 },
      VAR: { total: 60, L1: 10, L2: 20, L3: 30 },
      voltage_V: { L1: 230, L2: 231, L3: 232 },
      current_A: { L1: 16, L2: 15, L3: 14 },
      frequency_Hz: { L1: 50 },
    });
    assert.deepEqual(await readingOf("integers"), {
      energy_Wh_import: { total: 5_000_000_001 },
      energy_Wh_export: { total: 7 },
      power_W: { total: -9995.5, L1: -10_000.5, L2: 2, L3: 3 },
      VAR: { total: -123.4 },
      voltage_V: { L1: 230.5, L2: 231, L3: 232 },
      current_A: { L1: -16.001, L2: 0.002, L3: 0.003 },
      frequency_Hz: { L1: 49.99 },
    });

    const hub = drivers.connect("hub", SerialCommunicationHub);
    const at = { target_device_id: 1, first_register_address: 0 };
    const data = Array.from({ length: 300 }, (_, index) => 200 * index);
    assert.equal(await hub.modbus_write_multiple_registers({ ...at, data_raw: { data } }), "Success");
    assert.equal(
      await hub.modbus_write_single_register({ target_device_id: 1, register_address: 7, data: 0xbeef }),
      "Success",
    );
    const read = await hub.modbus_read_holding_registers({ ...at, num_registers_to_read: 300 });
    assert.deepEqual(read.value, data.with(7, 0xbeef));
    assert.equal(await hub.modbus_write_single_coil({ target_device_id: 1, coil_address: 9, data: true }), "Success");
    const coils = await hub.modbus_read_coils({ target_device_id: 1, first_coil_address: 0, num_coils_to_read: 11 });
    assert.deepEqual(coils.value, new Array(11).fill(false).with(9, true));
    const refused = await hub.modbus_read_input_registers({
      ...at,
      first_register_address: 900,
      num_registers_to_read: 1,
    });
    assert.deepEqual([refused.status_code, refused.exception_code], ["Error", 2]);

    assert.equal(drivers.errors.length, 0);
    const fault = new Promise((resolve) =>
      drivers.connect("eastron", Powermeter).errors.on("generic/CommunicationFault", resolve)
    );
    await server.stop("SIGKILL");
    await fault;
  });
}

Deno.test("python-can reads Huawei's frames from our SLCAN, and we read its", async () => {
  await using peer = await startPeer("slcan_peer.py");
  await using drivers = await runDrivers({
    supply: { module: "Huawei_R100040Gx", config: { can_device: peer.stdout[0], module_addresses: "5" } },
  });
  assert.deepEqual(await peer.until(() => drivers.latest("supply.voltage_current")), {
    voltage_V: 401.5,
    current_A: 12.3,
  });
  await peer.until(() => peer.stdout.includes("068580FC#0132000100000000"));
});

async function judgedByPyocmf(key: string, ...records: string[]) {
  return (await runCommand(await python("ocmf_peer.py", "judge", key, ...records))).trim().split("\n").map((line) =>
    JSON.parse(line)
  );
}

function signedCharge(transaction = TRANSACTION) {
  const registers = { importWh: 1_234_567, exportWh: 0 };
  const unit = new SigningUnit("M1", "AC", new Clock(virtualTime()), () => registers);
  unit.begin(transaction);
  const start = unit.signBegin();
  registers.importWh += 11_040;
  unit.end();
  return { key: unit.publicKey, start, end: unit.recordOf("1")! };
}

Deno.test("pyocmf, in its strict mode, accepts what our meter signs, and not once it is changed", async () => {
  const { key, start, end } = signedCharge();
  const [first, second, third] = await judgedByPyocmf(key, start, end, end.replace("1245.607", "1345.607"));
  assert.deepEqual([first.signed, second, third.signed], [true, { signed: true, errors: [] }, false]);
});

Deno.test("ocmf verify accepts what pyocmf writes and others sign, on all seven of OCMF's curves", async () => {
  // pyocmf would write a bar unescaped.
  const { end } = signedCharge({ ...TRANSACTION, tariff_text: "0.39 €/kWh" });
  using folder = temporaryDirectory();
  const payload = end.split("|")[1];
  Deno.writeTextFileSync(`${folder.path}/payload`, payload);
  const [signature, key] = (await runCommand([
    "sh",
    "-ec",
    "openssl ecparam -name secp192k1 -genkey -out key; openssl dgst -sha256 -sign key payload | base64 -w0; echo;" +
    "openssl pkey -in key -pubout -outform der | base64 -w0",
  ], { cwd: folder.path })).split("\n");
  const byOpenSsl = `OCMF|${payload}|{"SA":"ECDSA-secp192k1-SHA256","SE":"base64","SD":"${signature}"}|${key}`;
  const records = await runCommand(await python("ocmf_peer.py", "sign", end)) + byOpenSsl;
  for (const [text, valid] of [[records, true], [records.replaceAll("1245.607", "1345.607"), false]] as const) {
    using file = temporaryFile(text);
    const { code, stdout } = await denali(["ocmf", "verify", "--json", file.path]);
    const verdicts = stdout.trim().split("\n").flatMap((line) => JSON.parse(line).valid ?? []);
    assert.deepEqual([code, verdicts], [valid ? 0 : 1, new Array(7).fill(valid)]);
  }
});

/** The emulated meter behind Deno's own HTTP server. */
function serveMeter() {
  const bay = new Bay({ kind: "DC", gridVoltageV: 230, lock: false, rcd: false }, virtualTime());
  const device = new EmulatedDcbm("1211751603", bay, new Clock(systemTime()));
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { pathname, search } = new URL(request.url);
    const [status, body] = device.answer(request.method, pathname + search, await request.text());
    return new Response(new Blob([body]).stream(), { status });
  });
}

async function assertSignsTransaction(config: Record<string, unknown>) {
  await using drivers = await runDrivers({
    meter: { module: "LemDCBM400600", config: { ip_address: "127.0.0.1", ...config } },
  });
  const meter = drivers.connect("meter", Powermeter);
  assert.equal((await meter.start_transaction({ value: TRANSACTION })).error, undefined);
  const { signed_meter_data, public_key } = (await meter.stop_transaction(TRANSACTION)).signed_meter_value!;
  assert.equal((await judgedByPyocmf(public_key!, signed_meter_data))[0].signed, true);
  assert.equal(drivers.latest<MeterReading>("meter.powermeter")?.meter_id, "1211751603");
}

Deno.test("LEM's driver signs a transaction over HTTP, with Deno's server", async () => {
  await using meter = serveMeter();
  await assertSignsTransaction({ port: meter.addr.port });
});

Deno.test("LEM's driver speaks HTTPS to Python's server with a 1024-bit key, and trusts no other certificate", async () => {
  using folder = temporaryDirectory();
  const [pinned, other] = await Promise.all(["pinned", "other"].map(async (name) => {
    const request = `req -x509 -newkey rsa:1024 -nodes -subj /CN=DCBM -keyout ${name}.key -out ${name}.pem`;
    await runCommand(["openssl", ...request.split(" ")], { cwd: folder.path });
    return Deno.readTextFileSync(`${folder.path}/${name}.pem`);
  }));
  await using meter = serveMeter();
  await using server = await startPeer(
    "dcbm_server.py",
    `${folder.path}/pinned.pem`,
    `${folder.path}/pinned.key`,
    String(meter.addr.port),
  );
  const port = Number(server.stdout[0]);
  // YAML folds the lines of a plain value into one.
  await assertSignsTransaction({ port, meter_tls_certificate: pinned.replaceAll("\n", " ") });
  await using drivers = await runDrivers({
    meter: { module: "LemDCBM400600", config: { ip_address: "127.0.0.1", port, meter_tls_certificate: other } },
  });
  assert.match((await server.until(() => drivers.errors[0])).message, /TLS has failed/);
  assert.equal(drivers.latest("meter.powermeter"), undefined);
});
