/** The cache, and the profile Local Auth List Management. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { LIST_KEYS, LIST_MIGRATIONS, LocalList } from "../core/authorization/local_list.ts";
import { lookupName } from "../core/authorization/remembered_verdict.ts";
import { CACHE_KEYS, CACHE_MIGRATIONS, TokenCache } from "../core/authorization/token_cache.ts";
import type { Feature, FeatureHost } from "../core/feature.ts";
import { verdictOf } from "./id_tags.ts";
import { listConflict } from "./status.ts";

/** The version of a list that the station does not keep. */
export const NO_LIST = -1;

export const LOCAL_LIST: Feature = {
  name: "local_list",
  profile: "LocalAuthListManagement",
  keys: LIST_KEYS,
  migrations: LIST_MIGRATIONS,
  create(host: FeatureHost): void {
    const { calls, conversation, outlets, time } = host;
    const list = new LocalList(host, {
      nameOf: lookupName,
      strict: false,
      onConflict: () => conversation.call(listConflict(outlets.status(0), time.timestamp())),
    });
    calls.on("GetLocalListVersion", async (): Promise<V16.GetLocalListVersionResponse> => (
      { listVersion: list.enabled ? await list.version() : NO_LIST }
    ));
    calls.on("SendLocalList", async (request: V16.SendLocalListRequest): Promise<V16.SendLocalListResponse> => {
      if (!list.enabled) return { status: "NotSupported" };
      const status = await list.update({
        version: request.listVersion,
        full: request.updateType === "Full",
        items: request.localAuthorizationList ?? [],
        read: ({ idTag, idTagInfo }) => ({
          token: { value: idTag, type: "Central" },
          verdict: idTagInfo && verdictOf(idTagInfo),
        }),
      });
      return { status };
    });
  },
};

export const CACHE: Feature = {
  name: "authorization_cache",
  keys: CACHE_KEYS,
  migrations: CACHE_MIGRATIONS,
  create(host: FeatureHost): void {
    const cache = new TokenCache(host);
    host.calls.on("ClearCache", async (): Promise<V16.ClearCacheResponse> => (
      { status: await cache.clear() ? "Accepted" : "Rejected" }
    ));
  },
};
