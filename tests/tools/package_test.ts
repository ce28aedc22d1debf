import assert from "node:assert/strict";
import { basename } from "node:path";
import npm from "../../package.json" with { type: "json" };
import { DENO_VERSION } from "../../tools/bundle/packages.ts";
import { PROJECT } from "../../tools/bundle/project.ts";

Deno.test("package.json has the name, version and libraries of deno.json", () => {
  assert.deepEqual([npm.name, npm.version, npm.license], [PROJECT.name, PROJECT.version, PROJECT.license]);
  const built = (name: string) => `./dist/npm/lib/js/${name === "." ? "mod" : basename(name)}.js`;
  const exports = Object.entries(PROJECT.exports).map(([name, types]) => [name, { types, default: built(name) }]);
  assert.deepEqual(npm.exports, Object.fromEntries(exports));
});

Deno.test("package.json pins what deno.json pins, and nothing that Deno would install", () => {
  const { deno, ...forTypes } = npm.optionalDependencies;
  assert.equal(deno, DENO_VERSION);
  assert.ok(npm.scripts.prepare.includes(`deno@${DENO_VERSION} `));
  for (const [name, version] of Object.entries(forTypes)) {
    assert.equal(PROJECT.imports[name as keyof typeof forTypes], `npm:${name}@${version}`);
  }
  assert.ok(!("dependencies" in npm || "devDependencies" in npm));
});
