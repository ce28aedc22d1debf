import assert from "node:assert/strict";
import { defineErrors, defineInterface, defineModule, type Provided, type StationError } from "../../src/mod.ts";
import { Rig } from "../support/rig.ts";

const Example = defineInterface({
  name: "example",
  errors: defineErrors("example", { A: "The first.", B: "The second." }),
});
const names = (errors: StationError[]) => errors.map(({ type, sub_type }) => `${type} ${sub_type}`.trim());

async function start() {
  const rig = new Rig();
  const raiser = rig.fake("raiser", Example);
  await rig.start();
  return { rig, errors: raiser.errors, watcher: rig.connect("raiser", Example).errors };
}

Deno.test("the factory completes an error without raising it, and knows only its interface's types", async () => {
  const { errors } = await start();
  const { uuid, ...error } = errors.create({ type: "example/A", message: "Oh." });
  assert.match(uuid, /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
  assert.deepEqual(error, {
    type: "example/A",
    sub_type: "",
    message: "Oh.",
    description: "The first.",
    severity: "Low",
    state: "Active",
    origin: { module_id: "raiser", implementation_id: "main" },
    vendor_id: "denali",
    timestamp: "2026-01-01T08:00:00.000Z",
  });
  assert.deepEqual(errors.active(), []);
  assert.throws(() => errors.raise({ type: "example/C" as never, message: "" }), /has no error example\/C/);
});

Deno.test("errors are cleared by subtype, by type, or all at once", async () => {
  const { errors } = await start();
  for (const sub_type of ["", "x", "y"]) errors.raise({ type: "example/A", sub_type, message: "" });
  errors.raise({ type: "example/B", message: "" });
  errors.clear("example/A");
  errors.clear("example/A", "x");
  assert.deepEqual(names(errors.active()), ["example/A y", "example/B"]);
  errors.clearType("example/A");
  assert.deepEqual(names(errors.active()), ["example/B"]);
  errors.clearAll();
  assert.deepEqual(errors.active(), []);
});

Deno.test("a subscriber hears each raise and each clear once, of one type or of all", async () => {
  const { rig, errors, watcher } = await start();
  const story: string[] = [];
  watcher.on(
    "example/A",
    ({ uuid }) => story.push(`A up ${uuid}`),
    ({ uuid, state }) => story.push(`A ${state} ${uuid}`),
  );
  watcher.onAny(({ type }) => story.push(`any ${type}`));
  const error = errors.create({ type: "example/A", message: "" });
  for (const draft of [error, error, { type: "example/B", message: "" } as const]) errors.raise(draft);
  errors.clearAll();
  errors.clearAll();
  await rig.advance(0);
  assert.deepEqual(story, [`A up ${error.uuid}`, "any example/A", "any example/B", `A ClearedByModule ${error.uuid}`]);
});

Deno.test("the state monitor judges conditions, on both sides of a connection", async () => {
  const { errors, watcher } = await start();
  errors.raise({ type: "example/A", sub_type: "x", message: "" });
  for (const monitor of [errors, watcher]) {
    assert.deepEqual([monitor.isActive("example/A", "x"), monitor.isActive("example/A")], [true, false]);
    assert.ok(
      monitor.satisfies({ type: "example/A", sub_type: "x", active: true }, { type: "example/B", active: false }),
    );
    assert.ok(
      !monitor.satisfies({ type: "example/A", sub_type: "x", active: true }, { type: "example/B", active: true }),
    );
  }
});

Deno.test("a global subscriber hears errors from before it started, each with its place in the three tiers", async () => {
  const heard: unknown[] = [];
  const raise = ({ errors }: Provided<typeof Example>) => errors.raise({ type: "example/A", message: "" });
  const raiser = defineModule({
    name: "Raiser",
    summary: "",
    provides: { left: Example, right: Example },
    start: ({ provides }) => Object.values(provides).forEach(raise),
  });
  const listener = defineModule({
    name: "Listener",
    summary: "",
    start: ({ onAnyError }) => onAnyError(({ origin }) => heard.push(origin.mapping)),
  });
  const mapping = { module: { evse: 1 }, implementations: { right: { evse: 2, connector: 1 } } };
  await new Rig().add("raiser", raiser, { mapping }).add("listener", listener).start();
  assert.deepEqual(heard, [{ evse: 1 }, { evse: 2, connector: 1 }]);
});
