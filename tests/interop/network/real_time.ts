import assert from "node:assert/strict";
import { bindPort, definePort } from "../../../src/runtime/port.ts";
import type { Sandbox } from "../../../src/runtime/sandbox.ts";
import { openPort } from "../../support/port_user.ts";

/** Stands for a module that opens several ports. Disposal is its stop. */
export function portUser() {
  const { service: user, ...disposal } = openPort<Sandbox>(bindPort(definePort("its user"), (user) => user));
  return Object.assign(user, disposal);
}

export function sleep(delayMs: number) {
  return new Promise((resolve) => setTimeout(resolve, delayMs));
}

export async function until(holds: () => unknown, limitMs = 10_000) {
  for (const endMs = performance.now() + limitMs; !holds(); await sleep(5)) {
    assert.ok(performance.now() < endMs, `Not within ${limitMs} ms: ${holds}`);
  }
}
