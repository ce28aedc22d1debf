import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { IdToken } from "../../contracts/authorization.ts";
import { RecentMap } from "../../runtime/recent_map.ts";
import { lookupName } from "../core/authorization/remembered_verdict.ts";
import type { Core } from "../core/feature.ts";

const MAX_DRIVERS = 256;

/** One part of what the backend has last granted each driver, for when the token begins a transaction. */
export class DriverTerms<Terms> {
  readonly #byToken = new RecentMap<string, Terms>(MAX_DRIVERS);

  constructor({ news }: Core, pick: (answer: V21.AuthorizeResponse) => Terms | undefined) {
    news.on("answered", (action, request, result) => {
      if (action !== "Authorize") return;
      const [answer, name] = [
        result as V21.AuthorizeResponse,
        lookupName({ value: (request as V21.AuthorizeRequest).idToken.idToken }),
      ];
      const terms = answer.idTokenInfo.status === "Accepted" ? pick(answer) : undefined;
      this.#byToken.delete(name);
      if (terms !== undefined) this.#byToken.set(name, terms);
    });
  }

  of(token: IdToken): Terms | undefined {
    return this.#byToken.get(lookupName(token));
  }
}
