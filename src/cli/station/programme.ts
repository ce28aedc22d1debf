/** What the drivers of a simulation do, as the flags of `sil` ask for it. */

import { assetPath, readUserText } from "../../platform/files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { standardScript } from "../../sim/car/standard_scripts.ts";
import { checkScript, parseScenario, type Step } from "../../sim/scenario.ts";
import { modulesNamed, neighbours, type SimulatedOutlet, type Site } from "../../sim/site.ts";
import { storesForTls } from "./tls_fitting.ts";

const STANDARD_CHARGE_S = 600;

export interface Programme {
  readonly steps: readonly Step[];
  /** The card that is presented at each plug-in, by the outlet's number. */
  readonly cards: ReadonlyMap<number, string>;
  /** The outlets at which the card waits until the car asks for external payment. */
  readonly onRequest?: readonly number[];
}

type Wishes = Partial<
  Readonly<Record<"config" | "car" | "token" | "scenario" | "csms" | "mqtt" | "external-ev", string>>
>;

export function programmeOf(wishes: Wishes, site: Site, live: boolean): Programme {
  const { config, car, token, csms } = wishes;
  const cars = outletsOf(site, "EvManager");
  const external = outletsOf(site, "FollowingCar");
  const onDemoStation = config === undefined && csms === undefined && external.length === 0;
  const playsDemo = onDemoStation && car === undefined && token === undefined && wishes.mqtt === undefined;
  const scenario = wishes.scenario ?? (playsDemo ? assetPath("demo/scenario.yaml") : undefined);
  const hasSequel = playsDemo && wishes.scenario === undefined && storesForTls(site.plan).length > 0;
  const steps = [scenario ?? [], hasSequel ? assetPath("demo/plug_and_charge.yaml") : []].flat()
    .flatMap((file) => parseScenario(readUserText(file), file, site, csms !== undefined));
  const lacksCards = modulesNamed(site.plan, "DummyTokenProvider").length === 0 && csms === undefined;
  const cardsFor = (outlets: readonly SimulatedOutlet[], byDefault: boolean): Map<number, string> =>
    new Map(
      token === undefined && !byDefault
        ? []
        : outlets.map(({ number }, index) => [number, (index === 0 && token) || defaultCard(number, site)]),
    );

  if (car !== undefined) {
    const cards = cardsFor(cars.slice(0, 1), onDemoStation && scenario === undefined);
    return { steps: [...steps, scriptStep(car, cars[0])], cards };
  }
  if (scenario !== undefined || live) {
    const cards = cardsFor([...external, ...cars].slice(0, 1), external.length > 0 && lacksCards);
    return { steps, cards, onRequest: token === undefined ? external.map(({ number }) => number) : [] };
  }
  if (cars.length === 0) throw new InputError("the station has no simulated car (EvManager), so nothing would happen.");
  const unscripted = cars.filter(({ car, bay }) =>
    !car!.config.auto_exec && (bay.fittings.kind === "AC" || neighbours(car!, "ev").length > 0)
  );
  const withContract = token === undefined ? unscripted.filter((outlet) => mayPayByContract(outlet, site)) : [];
  const standard = unscripted.map((outlet) => {
    const { kind } = outlet.bay.fittings;
    const talks = withContract.includes(outlet) || speaksIso20OnAc(outlet, site);
    return scriptStep(standardScript(kind === "AC" && talks ? "talkingAC" : kind, STANDARD_CHARGE_S), outlet);
  });
  return { steps: standard, cards: cardsFor(cars, lacksCards), onRequest: withContract.map(({ number }) => number) };
}

/** An emulated reader can read only what a real card has for an id. */
export function defaultCard(outlet: number, { plan }: Site): string {
  const isRead = modulesNamed(plan, "PN532TokenProvider").length > 0;
  return isRead ? `04DE${String(outlet).padStart(10, "0")}` : `DEMO${outlet}`;
}

function speaksIso20OnAc({ talks, car }: SimulatedOutlet, { plan }: Site): boolean {
  return talks && plan.some(({ id, config }) => neighbours(car!, "ev").includes(id) && config.supported_ISO15118_20_AC);
}

/** The car asks for TLS, and the outlet passes contracts on. */
function mayPayByContract({ talks, car, manager }: SimulatedOutlet, { plan }: Site): boolean {
  const asksForTls = plan.some(({ id, config }) => neighbours(car!, "ev").includes(id) && config.tls_active);
  return talks && asksForTls &&
    modulesNamed(plan, "Auth").some((auth) => neighbours(auth, "token_provider").includes(manager.id));
}

/** In the order in which the config lists their cars. */
function outletsOf(site: Site, carModule: string): SimulatedOutlet[] {
  return modulesNamed(site.plan, carModule).flatMap((car) => site.outlets.filter((outlet) => outlet.car === car));
}

function scriptStep(script: string, outlet: SimulatedOutlet | undefined): Step {
  try {
    if (outlet === undefined) throw new InputError("the station has no simulated car (EvManager).");
    checkScript(script, outlet);
    return { at: 0, outlet: outlet.number, car: script };
  } catch (thrown) {
    throw thrown instanceof InputError ? new InputError(`--car: ${thrown.message}`) : thrown;
  }
}
