import assert from "node:assert/strict";
import { CATALOGUE } from "../../src/cli/catalogue.ts";
import { FileError, planStation } from "../../src/mod.ts";

const SOUND = `active_modules:
  outlet:
    module: EvseManager
    config_module:
      connector_id: 1
    connections:
      bsp:
        - module_id: board
          implementation_id: board_support
  board:
    module: YetiSimulator
    config_module: { connector_id: 1 }
`;

const catalogue = { ...CATALOGUE, Flux: { unavailable: "it has no driver" } };
const plan = (text: string) => planStation(text, "station.yaml", catalogue);
const edited = (from: string, to: string) => (assert.ok(SOUND.includes(from), from), SOUND.replace(from, to));
const setting = (line: string) => edited("      connector_id: 1\n", `      connector_id: 1\n      ${line}\n`);

const BAD: [what: string, text: string, line: number, cause: RegExp, fix: RegExp][] = [
  [
    "an unknown module",
    edited("EvseManager", "EvseManger"),
    3,
    /unknown module "EvseManger"/,
    /Did you mean "EvseManager"/,
  ],
  [
    "a module named like a property of objects",
    edited("EvseManager", "constructor"),
    3,
    /unknown module/,
    /Choose from/,
  ],
  [
    "a module that cannot be done without",
    `${SOUND}  x:\n    module: Flux\n`,
    14,
    /Flux is not available/,
    /Remove "x"/,
  ],
  ["an unknown setting", setting("charge_mod: DC"), 6, /unknown setting "charge_mod"/, /"charge_mode"/],
  [
    "a misspelt required setting",
    edited("connector_id: 1\n", "conector_id: 1\n"),
    5,
    /unknown setting/,
    /"connector_id"/,
  ],
  ["a missing setting", edited("      connector_id: 1\n", ""), 4, /"connector_id" is missing/, /Add it, as a number/],
  ["text for a number", edited("connector_id: 1", "connector_id: one"), 5, /must be a number, not "one"/, /digits/],
  ["a fraction for a whole number", edited("connector_id: 1", "connector_id: 1.5"), 5, /a whole number/, /decimals/],
  ["a number for text", setting("evse_id: 123"), 6, /must be text, not 123/, /quotes/],
  ["yes for true", setting("has_ventilation: yes"), 6, /must be true or false/, /Write true or false/],
  ["a setting without a value", setting("evse_id:"), 6, /not empty/, /Give it a value/],
  ["a value out of range", setting("soft_over_current_timeout_ms: 5"), 6, /too small/, /at least 6000/],
  ["an unknown choice", setting("charge_mode: dc"), 6, /cannot be "dc"/, /Did you mean "DC"/],
  [
    "a setting under the wrong heading",
    `${SOUND}  imd:\n    module: IMDSimulator\n    config_module: { interval: 5 }\n`,
    15,
    /wrong place/,
    /config_implementation, then main/,
  ],
  [
    "a minimum above its maximum",
    `${SOUND}  dc:\n    module: DCSupplySimulator\n    config_implementation: { main: { min_voltage: 950 } }\n`,
    15,
    /min_voltage is above max_voltage/,
    /Lower/,
  ],
  ["an unknown key of an entry", edited("connections:", "conections:"), 6, /unknown key "conections"/, /"connections"/],
  [
    "a missing connection",
    SOUND.replace(/ {4}connections:[^]*support\n/, ""),
    2,
    /missing connection.*"bsp"/,
    /module_id: board, implementation_id: board_support/,
  ],
  ["a DC outlet without its supply", setting("charge_mode: DC"), 6, /a DC outlet needs "slac"/, /Add "slac"/],
  ["an unknown requirement", edited("bsp:", "bps:"), 7, /no requirement "bps"/, /"bsp"/],
  ["a connection to nothing", edited("module_id: board", "module_id: bord"), 8, /no module "bord"/, /"board"/],
  [
    "a wrong interface",
    edited("board_support", "powermeter"),
    9,
    /wrong interface.*provides powermeter/,
    /"board_support"/,
  ],
  ["an unknown implementation", edited("board_support", "main"), 9, /no implementation "main"/, /"board_support"/],
  ["a connection that is no list", edited("- module_id", "  module_id"), 7, /must be a list/, /after "- "/],
  [
    "an unknown implementation in a mapping",
    `${SOUND}    mapping: { implementations: { rdc: { evse: 1 } } }\n`,
    13,
    /no implementation "rdc"/,
    /"rcd"/,
  ],
  ["a duplicate key", setting("connector_id: 2"), 6, /duplicate key "connector_id", first on line 5/, /Rename/],
  ["a duplicate module id", `${SOUND}  board:\n    module: Store\n`, 13, /duplicate key "board"/, /Rename/],
  ["a tab", edited("    module: EvseManager", "\tmodule: EvseManager"), 3, /broken YAML/, /spaces/],
  ["an open bracket", edited("{ connector_id: 1 }", "{ connector_id: 1"), 13, /broken YAML/, /./],
  ["an alias of nothing", setting("evse_id: *DE"), 6, /refers to no anchor/, /quotes/],
  ["an empty file", "", 1, /"active_modules" is missing/, /Add it/],
  ["a file that is no config", "just words", 1, /the file must be a block of keys/, /./],
];

for (const [what, text, line, cause, fix] of BAD) {
  Deno.test(`a config with ${what} is refused with its line, cause and fix`, async () => {
    const error = await plan(text).then(() => assert.fail("accepted"), (thrown) => thrown);
    assert.ok(error instanceof FileError, error);
    assert.match(error.problems[0].cause, cause);
    assert.match(error.problems[0].fix!, fix);
    assert.ok(error.message.startsWith(`station.yaml:${line}: error: `), error.message);
  });
}

Deno.test("all of a config's errors are told at once, each only once", async () => {
  const text = edited("connector_id: 1\n", "conector_id: 1\n").replace("bsp:", "bps:").replace("YetiSimulator", "Yeti");
  await assert.rejects(plan(text), ({ problems }: FileError) => problems.map(({ line }) => line).join() === "5,7,11");
});

Deno.test("two outlets may share neither a number nor a board", async () => {
  const twin = SOUND.slice(SOUND.indexOf("  outlet:"), SOUND.indexOf("  board:")).replace("outlet", "twin");
  await assert.rejects(plan(SOUND + twin), /outlet has the same connector_id[^]*outlet is connected to the same "bsp"/);
});

Deno.test("what is skipped or not honoured is named in a warning, unless it asks for what happens anyway", async () => {
  const text = `${setting("ac_with_soc: true\n      ev_receipt_required: false")}  wifi:\n    module: Setup\n`;
  const { modules, warnings } = await plan(text);
  assert.deepEqual(modules.map(({ id }) => id), ["outlet", "board"]);
  assert.deepEqual(warnings.map(({ line, cause }) => `${line} ${cause.split(":")[0]}`), [
    '6 "ac_with_soc" is not honoured',
    "16 wifi (Setup) is skipped",
  ]);
});

Deno.test("defaults are filled in, and mappings, log levels, anchors and empty blocks are taken", async () => {
  const text = `${
    SOUND.replace("{ connector_id: 1 }", "{ <<: { connector_id: 1 } }")
  }    connections:\n    log_level: debug\n    mapping: { module: { evse: 1 } }\n`;
  const { modules: [outlet, board] } = await plan(text);
  assert.equal(outlet.config.ac_nominal_voltage, 230);
  assert.deepEqual([board.config.connector_id, board.logLevel, board.mapping?.module], [1, "debug", { evse: 1 }]);
});
