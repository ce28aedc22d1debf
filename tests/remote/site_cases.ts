import assert from "node:assert/strict";
import { Borrower } from "../../src/remote/site/borrower.ts";
import { Lender } from "../../src/remote/site/lender.ts";
import { ASK_INTERVAL_MS } from "../../src/remote/site/protocol.ts";
import { fairExtras } from "../../src/remote/site/shares.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { AC, assertNear, CHARGE_AC, CHARGE_DC, DC, merged, planOf } from "../support/simulated_station.ts";
import { Wired } from "./wired.ts";

/** For a longer search: `SITE_SEEDS=100 deno test -P tests/remote/site_cases.ts`. */
const SEEDS = Number(Deno.env.get("SITE_SEEDS") ?? 1);

function stationPlan(station: string, safe_share_A: number, base = AC) {
  const script = `${base === DC ? CHARGE_DC : CHARGE_AC};sleep 36000`;
  return planOf(merged(base, {
    auth: null,
    reader: null,
    validator: null,
    outlet: { config: { disable_authentication: true } },
    car: { config: { auto_exec: true, auto_exec_commands: script, dc_energy_capacity: 1e6 } },
    site: {
      module: "RemoteEnergyNode",
      config: { station, safe_share_A },
      connections: { energy_consumer: "fuse.energy_grid" },
    },
    energy: { connections: { energy_trunk: "site.energy_grid" } },
  }));
}

const managerPlan = (fuse_limit_A: number, safe_shares_A: Record<string, number>) =>
  planOf({ manager: { module: "SiteEnergyManager", config: { fuse_limit_A, safe_shares_A } } });

/** Whole stations with their cars. What they draw together is looked at after every event. */
class Site extends Wired {
  peakA = 0;

  constructor(readonly fuseA: number, readonly shares: Record<string, number>, readonly dc?: string) {
    super({ lean: true });
  }

  get drawsA() {
    return Object.keys(this.shares).map((name) => this.stations.has(name) ? this.bay(name).flow.gridCurrentA : 0);
  }

  async boot(name: string) {
    await this.stations.get(name)?.station.halt();
    this.stations.delete(name);
    const plan = name.startsWith("manager")
      ? managerPlan(this.fuseA, this.shares)
      : stationPlan(name, this.shares[name], name === this.dc ? DC : AC);
    await this.start(await plan, name);
  }

  override async wait(seconds: number) {
    await this.time.runUntil(() => {
      this.peakA = Math.max(this.peakA, this.drawsA.reduce((sum, amps) => sum + amps));
      return false;
    }, seconds * 1000);
    assert.ok(this.peakA <= this.fuseA + 0.01, `${this.peakA} A on a fuse of ${this.fuseA} A`);
  }

  async settlesAt(...expectedA: number[]) {
    await this.wait(45);
    this.drawsA.forEach((amps, index) => assertNear(amps, expectedA[index], 0.2));
  }
}

Deno.test("stations share the fuse evenly, and one that is cut off falls to its safe share", async () => {
  await using site = new Site(48, { a: 6, b: 6, c: 0 });
  for (const name of ["a", "b", "c"]) await site.boot(name);
  await site.settlesAt(6, 6, 0);
  await site.boot("manager");
  await site.settlesAt(16, 16, 16);
  site.broker.setReachable("a", false);
  await site.settlesAt(6, 21, 21);
  site.broker.setReachable("a", true);
  await site.settlesAt(16, 16, 16);

  await site.boot("manager");
  for (let second = 0; second < 30; second++) {
    await site.wait(1);
    assert.ok(site.drawsA.every((amps) => amps > 15.8), "A restart of the manager interrupts nothing.");
  }
  await site.boot("manager 2");
  await site.settlesAt(6, 6, 0);
  assert.match(site.warnings.join(), /Another SiteEnergyManager/);
});

Deno.test("a station that the manager does not list, lists lower or knows twice is named in the log", async () => {
  await using wired = new Wired();
  await wired.start(await managerPlan(48, { a: 6, b: 6 }), "manager");
  await wired.start(await stationPlan("a", 10), "a");
  await wired.start(await stationPlan("b", 6), "b");
  await wired.start(await stationPlan("b", 6), "copy");
  await wired.start(await stationPlan("z", 0), "z");
  await wired.wait(60);
  assert.match(wired.warnings.join(), /a takes 10 A as safe, but safe_shares_A keeps 6 A/);
  assert.match(wired.warnings.join(), /"z" is not in safe_shares_A/);
  assert.match(wired.warnings.join(), /Several stations go by the name b/);
  const drawsA = ["a", "b", "copy", "z"].map((name) => Math.round(wired.bay(name).flow.gridCurrentA));
  assert.deepEqual(drawsA, [16, 16, 16, 0]);
  await assert.rejects(managerPlan(10, { a: 6, b: 6 }), /safe shares come to 12 A, on a fuse of 10 A/);
});

Deno.test("shares go by cars, and a fuse that is too small for all serves the first", () => {
  const claim = (cars: number, most_A: number, safe_A = 0) => ({ cars, least_A: 6, most_A, safe_A });
  const extras = (...given: Parameters<typeof fairExtras>) => fairExtras(...given).map(Math.round);
  assert.deepEqual(extras([claim(1, 32), claim(2, 64), claim(1, 8)], 44), [12, 24, 8]);
  assert.deepEqual(extras([claim(1, 32), claim(1, 32), claim(1, 32)], 16), [8, 8, 0]);
  assert.deepEqual(extras([claim(1, 32, 20), claim(1, 32)], 10), [0, 10]);
});

for (let seed = 1; seed <= SEEDS; seed++) {
  Deno.test(`AC and DC cars keep within the fuse through cuts, restarts, delays and replays, seed ${seed}`, async () => {
    const random = seededRandom(seed, "site");
    const pick = <Item>(...items: Item[]) => items[random.integer(0, items.length - 1)];
    await using site = new Site(pick(40, 63, 80), { a: pick(0, 6), b: pick(6, 10), c: pick(6, 16) }, "c");
    const names = ["a", "b", "c", "manager"];
    const recent = new Map<string, string>();
    site.broker.watch("denali/#", ({ topic, payload }) => random.integer(0, 9) || recent.set(topic, payload));
    for (const name of names) await site.boot(name);
    await site.wait(40);
    for (let step = 0; step < 16; step++) {
      const [name, slow] = [pick(...names), pick(...names)];
      await pick<() => unknown>(
        () => site.broker.setReachable(name, false),
        () => names.forEach((name) => site.broker.setReachable(name, true)),
        () => site.boot(name),
        () =>
          site.broker.delaysMs = (_, client) =>
            client === slow ? pick([], [1], [1, 1900], [random.integer(1, 60_000)]) : [1],
        () => recent.forEach((payload, topic) => site.broker.publish(topic, payload, { retain: true })),
      )();
      await site.wait(pick(1, 9, 15, 40));
    }
    site.broker.delaysMs = () => [1];
    for (const name of names) site.broker.setReachable(name, true);
    await site.wait(150);
    assert.ok(
      site.drawsA.reduce((sum, amps) => sum + amps) > 0.9 * Math.min(site.fuseA, 70),
      `It recovers: ${site.drawsA}`,
    );
  });
}

const HUNGRY = { cars: 1, least_A: 6, most_A: 32 };

Deno.test("a lease runs from the ask, however late its answer comes", () => {
  const borrower = new Borrower("a", 0, 0);
  const { boot, serial } = borrower.ask(HUNGRY, 0);
  borrower.hear({ manager: "m", boot, serial, extra_A: 20 }, 1900);
  assert.deepEqual([borrower.extraA(9999), borrower.extraA(10_000)], [20, undefined]);
});

Deno.test("a new manager does not take an ask from before its start for what a station holds", () => {
  const [a, b] = ["a", "b"].map((name) => new Borrower(name, 0, -100_000));
  const delayed = a.ask(HUNGRY, -5000);
  const lender = new Lender("new", 32, { a: 0, b: 0 }, 0);
  lender.answer("a", delayed, 1);
  for (const nowMs of [2, 2000]) b.hear(lender.answer("b", b.ask(HUNGRY, nowMs), nowMs)!, nowMs);
  assert.equal(b.extraA(2000), undefined);
});

Deno.test("a new manager waits for the cars of a station that has just restarted too", () => {
  const [young, old] = [new Borrower("a", 0, 0), new Borrower("b", 0, -100_000)];
  const lender = new Lender("new", 32, { a: 0, b: 0 }, 0);
  const lentA = [0, 2000, 16_000, 22_000].map((nowMs) => {
    young.hear(lender.answer("a", young.ask({ cars: 0, least_A: 0, most_A: 0 }, nowMs), nowMs)!, nowMs);
    old.hear(lender.answer("b", old.ask(HUNGRY, nowMs), nowMs)!, nowMs);
    return old.extraA(nowMs);
  });
  assert.deepEqual(lentA, [undefined, undefined, undefined, 32]);
});

/** The two sides alone, against cars that take their whole limit and are as slow to give it up as is allowed. */
function leaseStorm(seed: number) {
  const random = seededRandom(seed, "leases");
  const chance = (oneIn: number) => random.integer(1, oneIn) === 1;
  const [STEP_MS, REACTION_MS, FUSE_A] = [250, 10_500, 100];
  const shares = { a: 6, b: 0, c: 16 };
  let [nowMs, boots, mostA] = [0, 0, 0];
  let lender = new Lender("first", FUSE_A, shares, 0);
  const due = new Map<number, (() => void)[]>();
  const stations = Object.entries(shares).map(([name, safeA]) => ({
    name,
    safeA,
    borrower: new Borrower(name, safeA, 0),
    // Each clock has its own zero, and runs up to 1 % fast or slow.
    rate: 1 + random.integer(-10, 10) / 1000,
    link: { up: "sound", down: "sound" },
    wantA: 0,
    limitsA: [] as number[],
  }));
  const carry = (link: string, deliver: () => void) => {
    const delays = link === "cut" ? [] : link === "sound" ? [1] : [random.integer(1, 8), random.integer(1, 400)];
    for (const atMs of delays.slice(chance(2) ? -1 : 0).map((steps) => nowMs + steps * STEP_MS)) {
      due.set(atMs, [...due.get(atMs) ?? [], deliver]);
    }
  };
  for (; nowMs < 600_000; nowMs += STEP_MS) {
    if (chance(300)) lender = new Lender(`${++boots}`, FUSE_A, shares, nowMs);
    for (const deliver of due.get(nowMs) ?? []) deliver();
    let totalA = 0;
    for (const station of stations) {
      const local = () => nowMs * station.rate;
      if (chance(600)) station.borrower = new Borrower(`${++boots}`, station.safeA, local());
      if (chance(60)) station.wantA = chance(2) ? 0 : random.integer(6, 120);
      if (chance(50)) station.link[chance(2) ? "up" : "down"] = ["cut", "wild"][random.integer(0, 5)] ?? "sound";
      if (nowMs % ASK_INTERVAL_MS === 0 || chance(50)) {
        const { wantA } = station;
        const ask = station.borrower.ask({ cars: wantA && 1, least_A: wantA && 6, most_A: wantA }, local());
        carry(station.link.up, () => {
          const answer = lender.answer(station.name, ask, nowMs);
          if (answer) carry(station.link.down, () => station.borrower.hear(answer, local()));
        });
      }
      station.limitsA.push(station.safeA + (station.borrower.extraA(local()) ?? 0));
      if (station.limitsA.length > 1 + REACTION_MS / STEP_MS) station.limitsA.shift();
      totalA += Math.max(...station.limitsA);
    }
    assert.ok(totalA <= FUSE_A + 1e-6, `Seed ${seed}: ${totalA} A at ${nowMs} ms`);
    mostA = Math.max(mostA, totalA);
  }
  return mostA;
}

Deno.test("leases never add up to more than the fuse, whatever is lost, delayed, repeated or restarted", () => {
  const peaksA = Array.from({ length: 10 * SEEDS }, (_, seed) => leaseStorm(seed));
  assert.ok(peaksA.filter((amps) => amps > 99).length > 0.9 * peaksA.length, "The fuse is used to the full.");
});
