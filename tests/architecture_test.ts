import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../src/", import.meta.url));
const files = (readdirSync(root, { recursive: true }) as string[]).filter((path) =>
  path.endsWith(".ts") && !path.startsWith("wasm/") && !path.startsWith("console/pages/")
);
const sources = new Map(files.map((path) => [path, Deno.readTextFileSync(join(root, path))]));
const folderOf = (path: string) => path.includes("/") ? path.split("/")[0] : "";

function importsOf(path: string, pattern = /(?:from |import\()"([^"]+)"/g) {
  return [...sources.get(path)!.matchAll(pattern)].map(([, name]) =>
    name.startsWith(".") ? normalize(join(dirname(path), name)) : name
  );
}

const FEATURE = ["contracts", "runtime", "exi/mod.ts", "security/mod.ts", "security/internal.ts"];
/** What each folder may import besides itself, as folders or single files. Any other folder is a feature. */
const ALLOWED: Record<string, string[]> = {
  runtime: [],
  contracts: ["runtime"],
  capture: ["runtime"],
  platform: ["runtime", "contracts"],
  exi: ["runtime", "platform/files.ts", "wasm"],
  security: ["runtime", "contracts", "platform/files.ts", "wasm"],
  drivers: [...FEATURE, "platform/files.ts"],
  remote: [...FEATURE, "platform/timed_pattern.ts"],
  sim: [...FEATURE, "drivers/framing", "drivers/meter_models"],
  console: [...FEATURE, "capture/mod.ts", "trace/mod.ts", "slac/homeplug/describe.ts"],
  trace: [
    ...FEATURE,
    "capture/mod.ts",
    "slac/homeplug",
    "v2g/v2gtp.ts",
    "v2g/sdp.ts",
    "v2g/iso20.ts",
    "v2g/physical_value.ts",
  ],
};

/** The commands, and the entry points of the libraries, are where things are put together. */
const assembles = (path: string) =>
  ["", "cli"].includes(folderOf(path)) || /^(ocpp|security|testing)\/mod\.ts$/.test(path);

Deno.test("imports point inwards", () => {
  const strays = files.filter((path) => !assembles(path)).flatMap((path) => {
    const allowed = [folderOf(path), ...ALLOWED[folderOf(path)] ?? FEATURE];
    return importsOf(path)
      .filter((name) =>
        name.endsWith(".ts") && !allowed.some((place) => name === place || name.startsWith(`${place}/`))
      )
      .map((name) => `${path} imports ${name}`);
  });
  assert.deepEqual(strays, []);
});

Deno.test("there are no import cycles", () => {
  const cleared = new Set<string>();
  const visit = (path: string, trail: string[]) => {
    assert.ok(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" -> "));
    if (cleared.has(path) || !sources.has(path)) return;
    for (const name of importsOf(path, /from "([^"]+)"/g)) visit(name, [...trail, path]);
    cleared.add(path);
  };
  for (const path of files) visit(path, []);
});

Deno.test("only platform/ touches the system, real time or real chance", () => {
  const forbidden =
    /\bDeno\.\w|Date\.now\(|new Date\(\)|performance\.now|Math\.random|getRandomValues|(?<![.\w])set(Timeout|Interval)\(|"node:(fs|net|dgram|sqlite|https?|tls)"/;
  const code = (path: string) => sources.get(path)!.replace(/\/\*[^]*?\*\/|(?<!:)\/\/.*/g, "");
  assert.deepEqual(files.filter((path) => folderOf(path) !== "platform" && forbidden.test(code(path))), []);
});

Deno.test("YAML, SQLite and the parser of flags are each imported by one file", () => {
  for (const pattern of [/from "yaml"/, /from "node:sqlite"/, /parseArgs/]) {
    assert.equal(files.filter((path) => pattern.test(sources.get(path)!)).length, 1, String(pattern));
  }
});
