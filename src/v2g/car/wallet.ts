/** The car's certificates and keys. */

import type { CarCredentials, PemIdentity } from "../../contracts/ports/car_credentials.ts";
import { Certificate, readKey } from "../../security/mod.ts";
import type { KeyedChain } from "../pnc/contract.ts";

export interface Wallet {
  readonly roots: readonly Certificate[];
  readonly contract?: KeyedChain;
  /** Only while the car wants a new contract. */
  readonly provisioning?: KeyedChain;
}

export const EMPTY_WALLET: Wallet = { roots: [] };

export function openWallet({ rootsPem, contract, provisioning }: CarCredentials, wantsContract: boolean): Wallet {
  return {
    roots: Certificate.readAll(rootsPem, "the car's roots"),
    contract: contract && read(contract, "the car's contract"),
    provisioning: wantsContract && provisioning ? read(provisioning, "the car's provisioning certificate") : undefined,
  };
}

function read({ chainPem, keyPem }: PemIdentity, source: string): KeyedChain {
  return { chain: Certificate.readAll(chainPem, source), key: readKey(keyPem, source).privateKey! };
}
