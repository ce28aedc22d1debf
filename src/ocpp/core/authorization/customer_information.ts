import type { IdToken } from "../../../contracts/authorization.ts";
import type { Core } from "../feature.ts";
import { lookupName } from "./remembered_verdict.ts";

/** In words, what the station holds about a customer. It knows customers by their tokens alone. */
export async function describeCustomer(
  { authorizer, transactions }: Core,
  token: IdToken | undefined,
): Promise<string> {
  const facts: string[] = [];
  if (token !== undefined) {
    for (const memory of authorizer.memories) {
      const verdict = await memory.recall(token);
      if (verdict === undefined) continue;
      const { authorization_status: status, parent_id_token: group, expiry_time: expiry } = verdict;
      const details = [status, group && `group ${group.value}`, expiry && `until ${expiry}`].filter(Boolean);
      facts.push(`In the ${memory.name}: ${details.join(", ")}.`);
    }
    const own = transactions.all.filter((each) => each.token && lookupName(each.token) === lookupName(token));
    facts.push(
      ...own.map(({ transactionId, outlet }) => `Transaction ${transactionId} is under way at EVSE ${outlet}.`),
    );
  }
  return facts.join(" ") || "Nothing is stored about this customer.";
}

/** The local list is the backend's to change, and a bill must still be delivered. */
export async function forgetCustomer({ authorizer }: Core, token: IdToken | undefined): Promise<void> {
  if (token !== undefined) await Promise.all(authorizer.memories.map((memory) => memory.forget?.(token)));
}
