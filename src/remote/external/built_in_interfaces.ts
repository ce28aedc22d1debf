/** Denali's own interfaces, by EVerest's names for them. */

import * as interfaces from "../../contracts/interfaces.ts";
import type { Interface } from "../../runtime/interface.ts";

export const BUILT_IN: ReadonlyMap<string, Interface> = new Map(
  Object.values(interfaces).map((contract): [string, Interface] => [contract.name, contract]),
);
