import assert from "node:assert/strict";
import * as fc from "fast-check";
import { indispensable, match } from "../../src/auth/matching.ts";
import { Site, slow } from "./site.ts";

Deno.test("the outlets that reservations tie up are those that an exhaustive search finds", () => {
  const all = [0, 1, 2, 3, 4];
  const most = ([wish, ...rest]: number[][], free: number[]): number =>
    wish === undefined ? 0 : Math.max(
      most(rest, free),
      ...free.filter((place) => wish.includes(place)).map((place) => 1 + most(rest, without(free, place))),
    );
  const without = (places: number[], place: number) => places.filter((other) => other !== place);
  const fits = (wish: number[], place: number) => wish.includes(place);
  const property = fc.property(fc.array(fc.subarray(all), { maxLength: 6 }), (wishes) => {
    const best = most(wishes, all);
    assert.equal(match(wishes, all, fits).size, best);
    assert.deepEqual(indispensable(wishes, all, fits), all.filter((place) => most(wishes, without(all, place)) < best));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

const action = fc.record({
  kind: fc.constantFrom(
    "plug",
    "unplug",
    "swipe",
    "remote",
    "contract",
    "withdraw",
    "fault",
    "clear",
    "reserve",
    "stop",
  ),
  id: fc.integer({ min: 1, max: 3 }),
  name: fc.constantFrom("anna", "fleet/ben", "fleet/cleo", "fleet/bad"),
  named: fc.boolean(),
  /** Null: the next action comes before anything is delivered, so that events and commands cross. */
  pauseS: fc.constantFrom(null, null, 0, 1, 20),
});
type Action = typeof action extends fc.Arbitrary<infer T> ? T : never;

function act(site: Site, { kind, id, name, named }: Action) {
  const { handle: { errors } } = site.outlets[id - 1];
  const evse_id = named ? id : undefined;
  const offer = (authorization_type: "RFID" | "OCPP" | "PlugAndCharge", connectors?: number[]) =>
    site.readers[0].publish("provided_token", {
      id_token: { value: name, type: "Local" },
      authorization_type,
      connectors,
      prevalidated: authorization_type === "OCPP" && !name.endsWith("bad"),
    });
  const request = { reservation_id: id, evse_id, id_token: name, expiry_time: site.inSeconds(100) };
  ({
    plug: () => site.outlets[id - 1].plug(),
    unplug: () => site.outlets[id - 1].unplug(),
    stop: () => site.outlets[id - 1].stop("Remote"),
    swipe: () => offer("RFID", named ? [id] : undefined),
    remote: () => offer("OCPP", named ? [id] : undefined),
    contract: () => offer("PlugAndCharge", [id]),
    withdraw: () => site.auth.withdraw_authorization({ request: { evse_id } }),
    reserve: () => site.reservations.reserve_now({ request }),
    fault: () => errors.raise({ type: "evse_manager/Inoperative", message: "too hot" }),
    clear: () => errors.clearAll(),
  })[kind]();
}

Deno.test("in any order of events a blocked card never charges, nothing lingers, and every outlet works after", async () => {
  const config = fc.record({
    selection_algorithm: fc.constantFrom("FindFirst", "PlugEvents", "UserInput"),
    plug_in_timeout_enabled: fc.boolean(),
  });
  const actions = fc.array(action, { maxLength: 60, size: "max" });
  const property = fc.asyncProperty(config, actions, async (config, actions) => {
    const site = await Site.start({ outlets: 3, config, validators: [slow(1500)] });
    for (const each of actions) {
      act(site, each);
      if (each.pauseS !== null) await site.wait(each.pauseS);
      assert.ok(!site.holders.includes("fleet/bad"));
    }
    await site.wait(200);
    for (const { token, charging, reservationId } of site.outlets) {
      assert.equal(token !== undefined, charging);
      assert.equal(reservationId, undefined);
    }
    for (const { id, handle } of site.outlets) {
      handle.errors.clearAll();
      await site.unplug(id);
      await site.charge(id, `last${id}`);
    }
    assert.deepEqual(site.holders, ["last1", "last2", "last3"]);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
