/** The kernel's table of IPv6 addresses, as /proc/net/if_inet6 shows it. */

import { Buffer } from "node:buffer";

const SCOPE_LINK = 0x20;
const OPTIMISTIC = 0x04;
const DUPLICATE = 0x08;
const TENTATIVE = 0x40;

export interface LinkLocal {
  readonly device: string;
  readonly address: Uint8Array;
  /** An address cannot be bound to while it is being checked for duplicates, or if it is one. */
  readonly usable: boolean;
}

/** The link-local addresses, in the order of their interfaces. */
export function linkLocalAddresses(table: string): LinkLocal[] {
  return table.split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , , scope]) => parseInt(scope, 16) === SCOPE_LINK)
    .sort(([, one], [, other]) => parseInt(one, 16) - parseInt(other, 16))
    .map(([address, , , , flags, device]) => ({
      device,
      address: new Uint8Array(Buffer.from(address, "hex")),
      usable: isUsable(parseInt(flags, 16)),
    }));
}

function isUsable(flags: number): boolean {
  return (flags & DUPLICATE) === 0 && (flags & (TENTATIVE | OPTIMISTIC)) !== TENTATIVE;
}
