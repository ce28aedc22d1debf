import { loadEmulators } from "../../sim/emulators/table.ts";
import { type Random, seededRandom } from "../../runtime/random.ts";
import { Simulation, type SimulationSetup } from "./simulation.ts";
import { storesForTls } from "./tls_fitting.ts";

/** A simulation with all that its plan has a use for: emulators for its drivers, and certificates for every party. */
export async function furnishedSimulation(
  setup: SimulationSetup,
  warn: (warning: string) => void = () => {},
  random: Random = seededRandom(setup.seed, "test hierarchy"),
): Promise<Simulation> {
  const { plan, data, time } = setup;
  const carCredentials = storesForTls(plan).length === 0
    ? undefined
    : await (await import("./test_pki.ts")).furnishCertificates({ plan, data, time, random });
  const simulation = new Simulation({ ...setup, carCredentials, emulators: await loadEmulators(plan) });
  if (simulation.csms && carCredentials) {
    const lack = (await import("./backend_pki.ts")).furnishBackend(simulation.csms, { plan, data, time, random });
    if (lack !== undefined) warn(`the built-in backend does no Plug & Charge: ${lack}`);
  }
  return simulation;
}
