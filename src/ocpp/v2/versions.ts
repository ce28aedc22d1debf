/** Which versions a station speaks, and which one it is speaking. */

import { z } from "zod";
import { suggest } from "../../runtime/suggest.ts";
import { defineKeys, readOnly, splitList } from "../core/config/key.ts";
import type { Core } from "../core/feature.ts";

const SUBPROTOCOLS = ["ocpp2.1", "ocpp2.0.1", "ocpp1.6"];

export const VersionList = z.string().superRefine((text, context) => {
  const names = splitList(text);
  const odd = names.length === 0 ? "" : names.find((name) => !SUBPROTOCOLS.includes(name));
  if (odd === undefined) return;
  const fix = SUBPROTOCOLS.includes(`ocpp${odd}`) ? `Write ocpp${odd}.` : suggest(odd, SUBPROTOCOLS);
  context.addIssue({ code: "custom", message: `"${odd}" is no version of OCPP that is spoken`, params: { fix } });
});

export const VERSION_KEYS = defineKeys("Internal", { SupportedOcppVersions: readOnly(VersionList.optional()) });

/** For the few places where a block that both versions share has more to say in 2.1. */
export function is21({ conversation }: Pick<Core, "conversation">): boolean {
  return conversation.version === "2.1";
}
