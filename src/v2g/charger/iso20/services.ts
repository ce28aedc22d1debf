/** ServiceDiscovery, ServiceDetail and ServiceSelection: which way power may flow, and who controls it. */

import type { Connector, SelectedService } from "../../../contracts/iso15118_20.ts";
import { isBidirectional, SERVICE_IDS, type ServiceName } from "../../iso20.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { type Outlet, phaseCount } from "../outlet.ts";
import type { Conversation } from "../state.ts";
import type { Turn } from "../turn.ts";
import { pricesOf } from "./prices.ts";

/** What the outlet can do now, under the name by which the car has shaken hands. */
export function servicesOf({ outlet, protocol }: Conversation): ServiceName[] {
  const { dialect } = protocol!;
  return "services" in dialect ? dialect.services.filter((name) => outlet.services.includes(name)) : [];
}

/** Whether the outlet would now offer other services than the car has chosen from. */
export function areServicesOutdated(state: Conversation): boolean {
  const { outlet: { services }, knownServices } = state;
  return services !== knownServices &&
    (services.length !== knownServices.length || services.some((name) => !knownServices.includes(name)));
}

/** A response must list a service, so a car that names none of the outlet's gets them all. */
export function listServices(turn: Turn, { wantedIds }: Request<"ServiceDiscovery">): ResponseCode {
  const { state } = turn;
  const all = servicesOf(state);
  const wanted = all.filter((name) => wantedIds?.includes(SERVICE_IDS[name]));
  state.knownServices = state.outlet.services;
  state.offeredServices = wanted.length > 0 ? wanted : all;
  state.phase = { name: "serviceSelection" };
  return all.length > 0 ? "OK" : "FAILED";
}

export function offeredService({ offeredServices }: Conversation, serviceId: number): ServiceName | undefined {
  return offeredServices.find((name) => SERVICE_IDS[name] === serviceId);
}

/** The ways to use a service, the best first. A set's id is its place in the list, from 1. */
export function parameterSets({ outlet, settings }: Conversation, service: ServiceName): SelectedService[] {
  const prices = pricesOf(outlet);
  const { bpt_channel, generator_mode } = outlet.bpt;
  return settings.controlModes.flatMap((control_mode) =>
    connectorsOf(outlet, service).map((connector): SelectedService => ({
      energy_transfer: service,
      connector,
      control_mode,
      mobility_needs_mode: "EVCC",
      pricing: prices === undefined ? "NoPricing" : prices.currency ? "AbsolutePricing" : "PriceLevels",
      ...isBidirectional(service) && { bpt_channel, generator_mode },
    }))
  );
}

export function connectorsOf(outlet: Outlet, service: ServiceName): Connector[] {
  if (service.startsWith("DC")) return [outlet.modes[0] === "DC_core" ? "Core" : "Extended"];
  const hasThree = outlet.acParameters?.connectors.includes("ThreePhase") ?? phaseCount(outlet) === 3;
  return hasThree ? ["ThreePhase", "SinglePhase"] : ["SinglePhase"];
}

export function selectService(turn: Turn, request: Request<"ServiceSelection">): ResponseCode {
  const name = offeredService(turn.state, request.serviceId);
  if (name === undefined) return "FAILED_NoEnergyTransferServiceSelected";
  const service: SelectedService | undefined = parameterSets(turn.state, name)[request.parameterSetId - 1];
  if (service === undefined || request.wantsExtras) return "FAILED_ServiceSelectionInvalid";
  takeUp(turn, service);
  return "OK";
}

/** Also for a session that is resumed, which goes straight on from here. */
export function takeUp(turn: Turn, service: SelectedService): void {
  turn.state.service = service;
  turn.state.phase = { name: "parameters" };
  turn.publish("selected_service_parameters", service);
}
