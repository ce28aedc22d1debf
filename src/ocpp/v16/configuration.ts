/** GetConfiguration and ChangeConfiguration, and the keys that only OCPP 1.6 has. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { z } from "zod";
import { METERING_KEYS } from "../core/billing/metering.ts";
import type { Configuration } from "../core/config/configuration.ts";
import { defineKeys, type Key, readOnly, splitList, writable } from "../core/config/key.ts";
import { count, KEYS } from "../core/config/keys.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { locateBackend } from "../core/link/address.ts";
import { CallError, type IncomingCall } from "../core/rpc/calls.ts";

const MAX_VALUE_CHARACTERS = 500;
const ROTATION = /^(?:(\d+)\.)?(?:NotApplicable|Unknown|RST|RTS|SRT|STR|TRS|TSR)$/;

const KEYS_16 = defineKeys("Core", {
  ConnectorPhaseRotation: writable(z.string().default("Unknown")),
  ConnectorPhaseRotationMaxLength: readOnly(count.default(129)),
  GetConfigurationMaxKeys: readOnly(count.default(200)),
  StopTransactionOnEVSideDisconnect: readOnly(z.boolean().default(true)),
  SupportedFeatureProfilesMaxLength: readOnly(count.optional()),
  UnlockConnectorOnEVSideDisconnect: writable(z.boolean().default(true)),
});

/** What an outlet does when the car lets go of the cable is not OCPP's to change. */
const ALWAYS_TRUE = [KEYS_16.StopTransactionOnEVSideDisconnect, KEYS_16.UnlockConnectorOnEVSideDisconnect];

export interface KeyValue {
  readonly key: string;
  readonly readonly: boolean;
  readonly value?: string;
}

export const CONFIGURATION: Feature = {
  name: "configuration",
  keys: KEYS_16,
  create(host: FeatureHost): FeatureLife {
    const { calls, config, outlets, log } = host;
    calls.on("GetConfiguration", ({ key: names = [] }: V16.GetConfigurationRequest): V16.GetConfigurationResponse => {
      const maximum = config.get(KEYS_16.GetConfigurationMaxKeys);
      if (names.length > maximum) throw new CallError("occurrence", `At most ${maximum} keys can be asked for.`);
      const { known, unknown } = lookUp(host, names);
      return { configurationKey: known.map(withinLimit), unknownKey: unknown.length > 0 ? unknown : undefined };
    });
    calls.on("ChangeConfiguration", async ({ key, value }: V16.ChangeConfigurationRequest, call: IncomingCall) => (
      { status: await config.change(key, value, call.afterAnswer) } satisfies V16.ChangeConfigurationResponse
    ));
    config.vet(KEYS_16.UnlockConnectorOnEVSideDisconnect, (unlock) => unlock);
    config.vet(KEYS_16.ConnectorPhaseRotation, (text) => {
      const connectors = splitList(text).map((item) => ROTATION.exec(item)).map((match) =>
        match && Number(match[1] ?? 0)
      );
      return connectors.length > 0 && connectors.length <= config.get(KEYS_16.ConnectorPhaseRotationMaxLength) &&
        connectors.every((id) => id === 0 || (id !== null && outlets.has(id)));
    });
    return {
      ready(): void {
        const located = locateBackend(config, host.conversation.url, true);
        if ("stationId" in located) config.state(KEYS.ChargePointId, located.stationId);
        for (const key of ALWAYS_TRUE.filter((key) => !config.get(key))) {
          log.warning(`${key.name} is always true here.`);
          config.state(key, true);
        }
      },
    };
  },
};

/** The keys of these names or, with none, all that have a value or belong to the Core profile. */
export function lookUp(core: Core, names: readonly string[]): { known: KeyValue[]; unknown: string[] } {
  const { config } = core;
  const entries = [...config.keys.map((key) => describe(config, key)), ...meterPublicKeys(core)];
  const listed = ({ key, readonly, value }: KeyValue): boolean =>
    value !== undefined || (!readonly && config.find(key)?.section === "Core");
  if (names.length === 0) return { known: entries.filter(listed), unknown: [] };
  const find = (name: string): KeyValue | undefined => {
    const facet = config.facet(name);
    if (facet !== undefined) return { key: name, readonly: facet.key.readOnly, value: facet.text };
    return entries.find(({ key }) => key.toLowerCase() === name.toLowerCase());
  };
  return { known: names.flatMap((name) => find(name) ?? []), unknown: names.filter((name) => !find(name)) };
}

export function describe(config: Configuration, key: Key): KeyValue {
  return { key: key.name, readonly: key.readOnly, value: config.text(key) };
}

/** MeterPublicKeys, as one key for each connector. */
function meterPublicKeys({ config, outlets }: Core): KeyValue[] {
  const publicKeys = config.get(METERING_KEYS.MeterPublicKeys) ?? [];
  return outlets.ids.map((id, index) => ({ key: `MeterPublicKey${id}`, readonly: true, value: publicKeys[index] }))
    .filter(({ value }) => value);
}

/** A value that is too long for the message is left out: cut short, it would be a wrong one. */
function withinLimit(entry: KeyValue): KeyValue {
  return (entry.value?.length ?? 0) > MAX_VALUE_CHARACTERS ? { ...entry, value: undefined } : entry;
}
