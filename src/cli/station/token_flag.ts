import { InputError } from "../../runtime/input_error.ts";
import { CardId } from "../../sim/devices/tokens.ts";

export function checkTokenFlag(token: string | undefined): void {
  if (token !== undefined && !CardId.safeParse(token).success) {
    throw new InputError("--token takes 1 to 20 characters.");
  }
}
