/** Blocks C and D, and what block N says of customers. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { IdToken } from "../../contracts/authorization.ts";
import { describeCustomer, forgetCustomer } from "../core/authorization/customer_information.ts";
import { LIST_KEYS, LIST_MIGRATIONS, LocalList } from "../core/authorization/local_list.ts";
import { lookupName } from "../core/authorization/remembered_verdict.ts";
import { CACHE_KEYS, CACHE_MIGRATIONS, TokenCache } from "../core/authorization/token_cache.ts";
import { CONTROLLER_KEYS } from "../core/config/controller_keys.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import { tokenOf, verdictOf } from "./id_tokens.ts";
import { sendPages } from "./pages.ts";

/** The most that one NotifyCustomerInformation holds. */
const PAGE = /[^]{1,512}/gu;

/** A PIN is not the card with the same digits. */
function typedName(token: IdToken): string {
  return `${token.ocpp_type ?? token.type}:${lookupName(token)}`;
}

export const LOCAL_LIST: Feature = {
  name: "local_list",
  profile: "LocalAuthListManagement",
  keys: LIST_KEYS,
  migrations: LIST_MIGRATIONS,
  create(host: FeatureHost): FeatureLife {
    const { calls, config } = host;
    const list = new LocalList(host, { nameOf: typedName, strict: true });
    const count = async (): Promise<void> =>
      config.state(CONTROLLER_KEYS.LocalAuthListCtrlrEntries, await list.length());
    calls.on("GetLocalListVersion", async (): Promise<V2.GetLocalListVersionResponse> => (
      { versionNumber: list.enabled ? await list.version() : 0 } // D02.FR.03
    ));
    calls.on("SendLocalList", async (request: V2.SendLocalListRequest): Promise<V2.SendLocalListResponse> => {
      if (!list.enabled) return { status: "Failed", statusInfo: { reasonCode: "NotEnabled" } };
      const status = await list.update({
        version: request.versionNumber,
        full: request.updateType === "Full",
        items: request.localAuthorizationList ?? [],
        read: ({ idToken, idTokenInfo }) => ({
          token: tokenOf(idToken),
          verdict: idTokenInfo && verdictOf(idTokenInfo),
        }),
      });
      if (status === "Accepted") await count();
      return { status };
    });
    return { ready: count };
  },
};

export const CACHE: Feature = {
  name: "authorization_cache",
  keys: CACHE_KEYS,
  migrations: CACHE_MIGRATIONS,
  create(host: FeatureHost): void {
    // Nobody can show a token of these types a second time.
    const isOnce = ({ type }: IdToken): boolean => type === "Central" || type === "NoAuthorization";
    const cache = new TokenCache(host, (token) => isOnce(token) ? undefined : typedName(token));
    host.calls.on("ClearCache", async (): Promise<V2.ClearCacheResponse> => (
      { status: await cache.clear() ? "Accepted" : "Rejected" }
    ));
  },
};

/** Until a file or the backend names the group, the token desk's own stands. */
export const MASTER_PASS: Feature = {
  name: "master_pass",
  create({ config, equipment: { tokens } }: FeatureHost): FeatureLife {
    const apply = (group: string | undefined): unknown => group === undefined || tokens.setMasterPassGroup?.(group);
    config.vet(CONTROLLER_KEYS.MasterPassGroupId, () => tokens.setMasterPassGroup !== undefined);
    config.onChange(CONTROLLER_KEYS.MasterPassGroupId, apply);
    return { ready: () => void apply(config.get(CONTROLLER_KEYS.MasterPassGroupId)) };
  },
};

export const CUSTOMER_INFORMATION: Feature = {
  name: "customer_information",
  create(host: FeatureHost): void {
    host.calls.on(
      "CustomerInformation",
      async (request: V2.CustomerInformationRequest, call: IncomingCall): Promise<V2.CustomerInformationResponse> => {
        const { requestId, report, clear, idToken, customerIdentifier, customerCertificate } = request;
        if (!report && !clear) return { status: "Rejected" };
        if ((idToken ?? customerIdentifier ?? customerCertificate) === undefined) return { status: "Invalid" };
        const token = idToken && tokenOf(idToken);
        const text = report ? await describeCustomer(host, token) : "The customer's data has been cleared.";
        if (clear) await forgetCustomer(host, token);
        call.afterAnswer(() => notifyInPages(host, requestId, text));
        return { status: "Accepted" };
      },
    );
  },
};

function notifyInPages({ conversation, time }: Core, requestId: number, text: string): Promise<void> {
  const generatedAt = time.timestamp();
  const pages = (text.match(PAGE) ?? []).map((data, seqNo): V2.NotifyCustomerInformationRequest => ({
    requestId,
    generatedAt,
    seqNo,
    data,
  }));
  return sendPages(conversation, "NotifyCustomerInformation", pages);
}
