import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { pemOf } from "../../src/security/mod.ts";
import { Bench, certificateOf, foreign, withSubCas } from "./fixture.ts";

const writer = fileURLToPath(new URL("dying_writer.ts", import.meta.url));

/** What `observe` sees after a real process has been killed at that step of the change. */
async function afterKill(
  change: "ca" | "leaf",
  step: number,
  offer: (bench: Bench) => Promise<string> | string,
  observe: (bench: Bench) => string,
) {
  using bench = await Bench.provisioned();
  const [offered, before] = [await offer(bench), observe(bench)];
  const args = ["run", "-A", writer, bench.path, change, `${step}`, offered];
  assert.equal((await new Deno.Command(Deno.execPath(), { args }).output()).signal, "SIGKILL");
  const after = observe(bench);
  assert.deepEqual(bench.damage, []);
  const again =
    await (change === "ca" ? bench.store.installCa("V2G", offered) : bench.store.installLeaf("V2G", offered));
  assert.equal(again.result, "Accepted");
  assert.notEqual(observe(bench), before);
  return after === before ? "as it was" : after === observe(bench) ? "complete" : after;
}

Deno.test("case 71: a kill in the middle of writing a CA bundle leaves the old one, or the whole new one", async () => {
  const offer = () => pemOf([foreign.get("V2G_ROOT_CA").certificate, certificateOf("MO_ROOT_CA")]);
  const states = await Promise.all(
    [1, 2, 3].map((step) => afterKill("ca", step, offer, (b) => pemOf(b.store.roots("V2G")))),
  );
  assert.deepEqual(states, ["as it was", "as it was", "complete"]);
});

Deno.test("case 71: a kill in the middle of installing a leaf leaves the old chain in use, or the whole new one", async () => {
  const offer = async (bench: Bench) => withSubCas(await bench.signedLeaf());
  const states = await Promise.all([1, 2, 3, 4].map((step) => afterKill("leaf", step, offer, (b) => b.chainInUse)));
  assert.deepEqual(states, ["as it was", "as it was", "complete", "complete"]);
});
