import assert from "node:assert/strict";
import { systemTime } from "../../src/platform/time.ts";
import { Log } from "../../src/runtime/log.ts";
import type { PortBinding } from "../../src/runtime/port.ts";
import { Sandbox } from "../../src/runtime/sandbox.ts";

/** Opens a port as a module would. Disposal is that module's stop, and fails if one of its callbacks has thrown. */
export function openPort<Service>(binding: PortBinding) {
  const time = systemTime();
  const failures: string[] = [];
  const user = new Sandbox("test", new Log("test", "error", time, (e) => failures.push(e.message)), time, () => {});
  return {
    service: binding.open(user) as Service,
    async [Symbol.asyncDispose]() {
      await user.close();
      assert.deepEqual(failures, []);
    },
  };
}
