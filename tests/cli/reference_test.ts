import assert from "node:assert/strict";
import { takeInventory } from "../../src/cli/reference/inventory.ts";
import * as exported from "../../src/contracts/interfaces.ts";
import { REFERENCE, referenceFiles } from "../../tools/reference.ts";
import { denali } from "../support/cli.ts";

Deno.test("the reference is what the definitions say today", async () => {
  for (const [name, text] of Object.entries(await referenceFiles())) {
    assert.ok(Deno.readTextFileSync(new URL(name, REFERENCE)) === text, `${name}: run deno task reference`);
  }
});

Deno.test("each interface in use has a summary, and is exported for users' modules", async () => {
  const { interfaces } = await takeInventory();
  const known = new Set<unknown>(Object.values(exported));
  assert.deepEqual(
    interfaces.filter((contract) => !contract.summary || !known.has(contract)).map(({ name }) => name),
    [],
  );
});

Deno.test("modules and interfaces list, describe and suggest", async () => {
  const [list, contract, json, typo] = await Promise.all(
    [["modules"], ["interfaces", "kvs"], ["modules", "EnergyNode", "--json"], ["modules", "EvseManger"]].map((args) =>
      denali(args)
    ),
  );
  assert.match(list.stdout, /^EvseManager +\w[^]*^PyEvJosev +EVerest's name for what EvV2G does/m);
  assert.match(
    contract.stdout,
    /Provided by\n {2}PersistentStore\n {2}Store\n[^]*exists: within 10 s\n +key: string\n +returns: boolean/,
  );
  assert.ok(JSON.parse(json.stdout).settings.required.includes("fuse_limit_A"));
  assert.deepEqual([typo.code, /Did you mean "EvseManager"/.test(typo.stderr)], [2, true]);
});
