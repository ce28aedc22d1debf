import assert from "node:assert/strict";
import { denali } from "../support/cli.ts";

Deno.test("sil --external-ev names an interface that does not exist, and exits with 2", async () => {
  const { code, stdout, stderr } = await denali(["sil", "--external-ev", "no-such-modem", "--json"]);
  assert.match(stderr, /--external-ev: There is no network interface no-such-modem\./);
  assert.deepEqual({ code, stdout }, { code: 2, stdout: "" });
});
