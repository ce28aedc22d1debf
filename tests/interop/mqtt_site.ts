/** The site in examples/, as separate processes around Mosquitto. */

import assert from "node:assert/strict";
import type { MeterReading } from "../../src/contracts/powermeter.ts";
import { BROKER_URL, projectPath, Yard } from "./mqtt/yard.ts";

const FUSE_A = 48;

Deno.test("three stations share one fuse through a kill and a restart of the broker", async () => {
  await using yard = await Yard.create();
  const broker = await yard.broker();
  const example = Deno.readTextFileSync(projectPath("examples/site/station.yaml"));
  yard.denali(["run", "--mqtt", BROKER_URL, "--config", projectPath("examples/site/manager.yaml")]);
  const stations = ["north", "south", "east"].map((name) => {
    const config = example.replace("north", name).replace(
      "auto_exec: true",
      name === "east" ? "auto_enable: true" : "$&",
    );
    const path = yard.write(`${name}.yaml`, `${config}settings: { mqtt_external_prefix: ${name}/ }\n`);
    return yard.denali(["run", "--mqtt", BROKER_URL, "--config", path]);
  });
  const readings = () => stations.map((station) => station.values<MeterReading>("powermeter"));
  const settlesAt = async (...expectedA: number[]) => {
    const drawnA = () => readings().map((all) => Math.round(all.at(-1)?.current_A?.L1 ?? NaN));
    await stations[0].until(() => `${drawnA()}` === `${expectedA}`, 120).catch(() =>
      assert.deepEqual(drawnA(), expectedA)
    );
  };

  await settlesAt(21, 21, 0);
  const script = "iec_wait_pwr_ready;draw_power_regulated 32,3;sleep 3600";
  await yard.publish("east/everest_external/nodered/1/carsim/cmd/execute_charging_session", script);
  await settlesAt(16, 16, 16);
  await broker.stop("SIGKILL");
  await settlesAt(6, 6, 6);
  await yard.broker();
  await settlesAt(16, 16, 16);

  const drawnA = [0, 0, 0];
  const story = readings().flatMap((all, index) => all.map((reading) => ({ index, ...reading })))
    .sort((a, b) => a.timestamp.localeCompare(b.timestamp));
  for (const { index, current_A, timestamp } of story) {
    drawnA[index] = current_A!.L1!;
    assert.ok(drawnA[0] + drawnA[1] + drawnA[2] <= FUSE_A, `${drawnA} A at ${timestamp}`);
  }
  assert.deepEqual(await Promise.all(stations.map((station) => station.stop())), [0, 0, 0]);
});
