import assert from "node:assert/strict";
import * as fc from "fast-check";
import { SerialCommunicationHub } from "../../../src/contracts/serial_communication_hub.ts";
import { assertNear, merged, planOf } from "../../support/simulated_station.ts";
import { ModbusRig } from "./modbus_rig.ts";
import { MODBUS_AC } from "./stations.ts";

async function started(settings = {}) {
  const rig = await new ModbusRig(settings).start();
  const hub = rig.connect("hub", SerialCommunicationHub);
  const read = (first_register_address: number, num_registers_to_read = 2, target_device_id = 1) =>
    hub.modbus_read_input_registers({ target_device_id, first_register_address, num_registers_to_read });
  return { rig, hub, read };
}

Deno.test("requests take turns on the bus, and the line rests for 3.5 characters before each", async () => {
  const { rig, read } = await started();
  const results = await rig.settle(Promise.all([read(10), read(20, 2, 2), read(30)]));
  assert.deepEqual(results.map(({ value }) => value), [[10, 11], [20, 21], [30, 31]]);
  const byteMs = 10 / 9.6;
  assertNear(rig.requests[1].atMs - rig.requests[0].atMs, 5 + (9 + 3.5 + 8) * byteMs + 0.5, 0.5);
});

Deno.test("case 58: a slow device's answer, up to six timeouts late, is never taken for another request's answer", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(fc.constant(5), fc.nat(2900)), { minLength: 1 }), async (latencies) => {
      const { rig, read } = await started();
      let freeAtMs = 0;
      // It answers in order, as a device does.
      rig.latencyMs = () => {
        freeAtMs = Math.max(freeAtMs + 1, rig.time.now() + latencies[rig.requests.length % latencies.length]);
        return freeAtMs - rig.time.now();
      };
      for (let address = 0; address < 12; address += 2) {
        const { value } = await rig.settle(read(address));
        if (value !== undefined) assert.deepEqual(value, [address, address + 1]);
      }
      rig.latencyMs = () => 5;
      await rig.advance(4000);
      assert.deepEqual((await rig.settle(read(40))).value, [40, 41]);
    }),
    { seed: 58, numRuns: 40 },
  );
});

Deno.test("a lost answer is asked for again, and an exception is not", async () => {
  const { rig, read } = await started({ retries: 1 });
  rig.latencyMs = () => rig.requests.length === 1 ? Infinity : 5;
  assert.deepEqual((await rig.settle(read(4))).value, [4, 5]);
  await rig.advance(3000);
  rig.requests.length = 0;
  [rig.latencyMs, rig.read] = [() => 5, () => 2];
  const { status_code, exception_code } = await rig.settle(read(4));
  assert.deepEqual([status_code, exception_code, rig.requests.length], ["Error", 2, 1]);
});

Deno.test("the direction pin is at its sending level for just as long as the request is on the wire", async () => {
  const { rig, read } = await started({ rxtx_gpio_chip: "gpiochip0", rxtx_gpio_tx_high: true });
  await rig.settle(read(0));
  assert.deepEqual(rig.levels.map(({ high }) => high), [false, true, false]);
  assertNear(rig.levels[2].atMs - rig.levels[1].atMs, 8 * 10 / 9.6, 0.01);
});

Deno.test("with ignore_echo, the echo of a write is not taken for the device's answer", async () => {
  const { rig, hub } = await started({ ignore_echo: true });
  rig.wire.echoes = true;
  const write = () =>
    rig.settle(hub.modbus_write_single_register({ target_device_id: 1, register_address: 1, data: 2 }));
  assert.equal(await write(), "Success");
  rig.latencyMs = () => Infinity;
  assert.equal(await write(), "Timeout");
});

Deno.test("a transfer is cut to max_packet_size, between 32-bit values", async () => {
  const { rig, read } = await started({ max_packet_size: 16 });
  assert.deepEqual((await rig.settle(read(0, 10))).value, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  assert.deepEqual(rig.requests.map(({ operand }) => operand), [4, 4, 2]);
});

Deno.test("a broadcast is written once and not waited for, and a request that cannot be is refused", async () => {
  const { rig, hub, read } = await started();
  assert.equal(
    await rig.settle(hub.modbus_write_single_coil({ target_device_id: 0, coil_address: 1, data: true })),
    "Success",
  );
  assert.match((await rig.settle(read(0, 2, 0))).cause!, /broadcast/);
  assert.match((await rig.settle(read(0xffff))).cause!, /no such addresses/);
  assert.equal(rig.requests.length, 1);
  const flood = await rig.settle(Promise.all(Array.from({ length: 70 }, () => read(0))));
  assert.equal(flood.filter(({ cause }) => cause === "64 requests are waiting for the bus").length, 6);
});

Deno.test("a non-standard write is sent once as function code 2, and such a read takes registers for coils", async () => {
  const { rig, hub } = await started();
  const range = { target_device_id: 1, first_register_address: 7, num_registers_to_read: 2 };
  rig.latencyMs = () => rig.requests.length === 1 ? Infinity : 5;
  await rig.settle(hub.nonstd_write(range));
  assert.deepEqual((await rig.settle(hub.nonstd_read(range))).value, [7, 8]);
  assert.deepEqual(rig.requests.map(({ fn, address, operand }) => [fn, address, operand]), [[2, 7, 2], [1, 7, 2]]);
});

Deno.test("a config with two masters on one line, or with a bad TCP address, is refused", async () => {
  await assert.rejects(planOf(merged(MODBUS_AC, { second: { module: "SerialCommHub" } })), /hub is the master of/);
  await assert.rejects(planOf(merged(MODBUS_AC, { hub: { main: { serial_port: "tcp:meter" } } })), /tcp:\/\/192/);
});
