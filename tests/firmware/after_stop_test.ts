/** The unit's script on a machine of stand-ins. `deno task image:test` runs it under systemd. */

import assert from "node:assert/strict";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { inCheckout, run } from "../../tools/image/shell.ts";

const shipped = (path: string) => Deno.readTextFileSync(inCheckout(`image/common/rootfs/${path}`));
const attempts = (key: string) => Number(new RegExp(`^${key}=(\\d)`, "m").exec(shipped("etc/rauc/system.conf"))![1]);
const [NEW, PROVEN] = [attempts("boot-attempts-primary"), attempts("boot-attempts")];

/** Gives what it has asked of systemd and RAUC. */
async function afterExit(status: number, booted: string, left: { A: number; B: number }) {
  using root = temporaryDirectory();
  Deno.writeTextFileSync(`${root.path}/cmdline`, `ro rauc.slot=${booted} quiet\n`);
  const machine = `
    EXIT_CODE=exited EXIT_STATUS=${status}
    fw_printenv() { case $2 in BOOT_A_LEFT) echo ${left.A} ;; BOOT_B_LEFT) echo ${left.B} ;; esac; }
    systemctl() { echo "$*"; }
    rauc() { echo "$*"; }
    journalctl() { :; }
  `;
  const script = shipped("usr/libexec/denali/after-stop").replaceAll(/ \/(proc|run|dev)\//g, ` ${root.path}/`);
  return await run("sh", "-c", machine + script);
}

Deno.test("a new slot whose config does not load reboots, on each of its attempts", async () => {
  for (let left = NEW - 1; left >= 0; left--) {
    assert.match(await afterExit(2, "A", { A: left, B: PROVEN }), /^--no-block start reboot.target.*$/);
    assert.match(await afterExit(2, "B", { A: 1, B: left }), /^--no-block start reboot.target.*$/);
  }
});

Deno.test("a proven slot, or the last one, stays up with such a config, tries again and keeps its attempts", async () => {
  for (const left of [{ A: PROVEN - 1, B: PROVEN }, { A: NEW, B: PROVEN }, { A: 0, B: 0 }]) {
    const asked = await afterExit(2, "A", left);
    assert.match(asked, /reset-failed[^]*restart denali-retry.timer[^]*mark-good booted/);
    assert.doesNotMatch(asked, /reboot/);
  }
});

Deno.test("a crash is left to the unit's limit of starts, and marks nothing", async () => {
  assert.equal(await afterExit(1, "A", { A: PROVEN - 1, B: 0 }), "");
});
