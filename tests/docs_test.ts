import assert from "node:assert/strict";
import { EvseManager } from "../src/contracts/evse_manager.ts";
import { denali, temporaryFile } from "./support/cli.ts";
import { Rig } from "./support/rig.ts";

const root = new URL("../", import.meta.url);
const read = (path: string) => Deno.readTextFileSync(new URL(path, root));
const example = (page: string, language: string) => new RegExp("```" + language + "\n([^]*?)```").exec(read(page))![1];
const anchorsIn = (text: string) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
const pages = [...Deno.readDirSync(new URL("docs", root))].map(({ name }) => `docs/${name}`).filter((name) =>
  name.endsWith(".md")
);

Deno.test("the README lists every page, and every link leads somewhere", () => {
  assert.deepEqual(pages.filter((page) => !read("README.md").includes(`(${page})`)), []);
  for (const page of ["README.md", ...pages]) {
    for (const [, target, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const file = new URL(target, new URL(page, root));
      assert.doesNotThrow(() => Deno.statSync(file), `${page}: ${target}`);
      if (anchor) assert.ok(anchorsIn(read(file.href)).includes(anchor), `${page}: ${target}#${anchor}`);
    }
  }
});

Deno.test("the module in architecture.md works", async () => {
  using file = temporaryFile(
    example("docs/architecture.md", "ts").replace("@denali/denali", new URL("src/mod.ts", root).href),
    ".ts",
  );
  const { ReservedNotice } = await import(`file://${file.path}`);
  const rig = new Rig();
  const evse = rig.fake("outlet", EvseManager);
  await rig.add("notice", ReservedNotice, { connections: { evse: "outlet" } }).start();
  evse.publish("session_event", { uuid: "", timestamp: "2026-01-01T00:00:00Z", event: "ReservationStart" });
  await rig.advance(0);
  assert.deepEqual(rig.logs.map(({ message }) => message), ["Reserved"]);
});

Deno.test("the scenario in simulation.md plays", async () => {
  using file = temporaryFile(example("docs/simulation.md", "yaml"));
  const { code, stdout, stderr } = await denali(["sil", "--scenario", file.path]);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /Budget 10.0 A, set by scenario[^]*MREC8EmergencyStop[^]*ended by Remote/);
});
