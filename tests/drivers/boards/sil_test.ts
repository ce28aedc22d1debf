import assert from "node:assert/strict";
import { assetPath } from "../../../src/platform/files.ts";
import { denali, temporaryFile } from "../../support/cli.ts";

const BELAYBOX = ["--config", assetPath("stations/belaybox.yaml")];

Deno.test("the BelayBox's config charges a car through its drivers, across the faults of the scenario in drivers.md", async () => {
  const page = Deno.readTextFileSync(new URL("../../../docs/drivers.md", import.meta.url));
  using scenario = temporaryFile(/```yaml\n(timeline[^]*?)```/.exec(page)![1]);
  const { code, stdout, stderr } = await denali(["sil", ...BELAYBOX, "--scenario", scenario.path]);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /Token 04de0000000001 accepted[^]*(CommunicationFault[^]*Charging[^]*){2}Car unplugged/);
  assert.equal(stdout.match(/Transaction started/g)?.length, 3);
});

Deno.test("a scenario that mistakes a device, or the kind of a fault, is refused with the fix", async () => {
  using scenario = temporaryFile(`timeline:
  - { at: 1, device: yety, fault: noise }
  - { at: 2, fault: noise }
  - { at: 3, device: yeti, fault: stuck_lock }
  - { at: 4, reboot: auth }`);
  const { code, stderr } = await denali(["sil", ...BELAYBOX, "--scenario", scenario.path]);
  assert.equal(code, 2);
  assert.match(stderr, /:2: .*"yety"\n.*"yeti"[^]*:3: .*a device's wire[^]*:4: .*an outlet[^]*:5: .*device "auth"/);
});
