import assert from "node:assert/strict";
import { MachineRunner } from "../../src/runtime/machine.ts";
import { defineModule } from "../../src/runtime/module.ts";
import { Rig } from "../support/rig.ts";

Deno.test("a timeout that throws is tried again each second, and does not bring time to a halt", async () => {
  const triedAtMs: number[] = [];
  const machine = {
    step(_state: boolean, _input: unknown, nowMs: number) {
      if (triedAtMs.push(nowMs) < 3) throw new Error("broken");
      return { state: false };
    },
    deadline: (isWaiting: boolean) => isWaiting ? 100 : undefined,
  };
  const module = defineModule({
    name: "Broken",
    summary: "",
    start: ({ clock }) => void new MachineRunner(machine, true, clock, () => {}),
  });
  const rig = new Rig().add("broken", module);
  await rig.start();
  await rig.time.advance(5000);
  assert.deepEqual([triedAtMs, rig.station.failedModules], [[100, 1100, 2100], ["broken"]]);
});
