/** The config of a random station. */

import type { Random } from "../../runtime/random.ts";
import { OutletSketcher, type SketchedOutlet } from "./random_outlet.ts";
import { StationSketch } from "./sketch.ts";

/** Most races need only one or two outlets, and each one more costs time. */
const OUTLET_COUNTS = { 1: 36, 2: 30, 3: 14, 4: 8, 5: 4, 6: 3, 7: 2, 8: 3 };
const BACKENDS = { "none": 1, "ocpp1.6": 3, "ocpp2.0.1": 3, "ocpp2.1": 3 };
const LEAST_FUSE_A = 16;

export function randomStation(random: Random): string {
  const sketch = new StationSketch();
  const backend = random.weighted(BACKENDS);
  const [hasBackend, hasTls] = [backend !== "none", random.chance(0.1)];
  const outlets = Array.from(
    { length: Number(random.weighted(OUTLET_COUNTS)) },
    (_, index) => new OutletSketcher(sketch, random, { number: index + 1, hasBackend, hasTls }).draw(),
  );
  const evse_manager = outlets.map(({ id }) => `${id}.evse`);
  const nodes = addEnergyTree(sketch, random, outlets);
  const security = hasTls && sketch.add("security", "EvseSecurity");
  sketch.add("store", "PersistentStore", { settings: { sqlite_db_file_path: "store.db" } });
  sketch.add("auth", "Auth", {
    settings: { connection_timeout: random.pick([20, 60]) },
    needs: {
      evse_manager,
      kvs: "store",
      token_provider: [
        sketch.add("reader", "DummyTokenProviderManual"),
        ...outlets.flatMap(({ id, v2g }) => v2g && hasTls ? `${id}.token_provider` : []),
        ...hasBackend ? ["ocpp.auth_provider"] : [],
      ],
      token_validator: hasBackend ? "ocpp.auth_validator" : sketch.add("validator", "DummyTokenValidator"),
    },
  });
  if (!hasBackend) return sketch.text;

  sketch.add("ocpp", backend === "ocpp1.6" ? "OCPP" : "OCPP201", {
    settings: {
      CentralSystemUrl: "ws://127.0.0.1:9000/ocpp/STORM",
      SupportedOcppVersions: backend === "ocpp2.1" ? backend : undefined,
    },
    needs: {
      evse_manager,
      security,
      auth: "auth",
      reservation: "auth.reservation",
      system: sketch.add("system", "System", { needs: { store: "store" } }),
      extensions_15118: outlets.flatMap(({ v2g }) => v2g ? `${v2g}.extensions` : []),
      evse_energy_sink: nodes.map((id) => `${id}.external_limits`),
    },
  });
  return sketch.text;
}

/**
 * A breaker for each outlet, under a fuse that may be too small for all. Returns the nodes that a backend can limit.
 */
function addEnergyTree(sketch: StationSketch, random: Random, outlets: readonly SketchedOutlet[]): string[] {
  const addNode = (id: string, amps: number, consumers: readonly string[], evse?: number): string =>
    sketch.add(id, "EnergyNode", {
      settings: { fuse_limit_A: Math.max(LEAST_FUSE_A, Math.round(amps)), phase_count: 3 },
      needs: { energy_consumer: consumers.map((consumer) => `${consumer}.energy_grid`) },
      evse,
    });
  const someOf = (below: readonly SketchedOutlet[]): number =>
    below.reduce((sum, { ratedA }) => sum + ratedA, 0) * random.pick([0.15, 0.3, 0.6, 1]);
  const breakers = outlets.map(({ id, ratedA }, index) => addNode(`breaker_${index + 1}`, ratedA, [id], index + 1));
  const grouped = outlets.length > 2 && random.chance(0.5) ? random.integer(2, outlets.length - 1) : 0;
  const group = grouped > 0 ? [addNode("group", someOf(outlets.slice(0, grouped)), breakers.slice(0, grouped))] : [];
  const fuse = addNode("fuse", someOf(outlets), [...group, ...breakers.slice(grouped)], 0);
  sketch.add("energy", "EnergyManager", { needs: { energy_trunk: `${fuse}.energy_grid` } });
  return [fuse, ...breakers];
}
