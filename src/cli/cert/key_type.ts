import { KeyType } from "../../contracts/evse_security.ts";
import { looseChoice } from "./arguments.ts";

export const KEY_TYPE_FLAG = { value: "NAME", help: "P-256 (the default); or for ISO 15118-20, P-521 or Ed448." };

export function keyTypeNamed(typed: string = "P-256"): KeyType {
  return looseChoice("key-type", typed, KeyType.options);
}
