/** The car's certificates and keys. */

import type { CarCredentials, CarIdentities, PemIdentity } from "../../contracts/ports/car_credentials.ts";
import { Certificate, readKey } from "../../security/mod.ts";
import type { KeyedChain } from "../pnc/contract.ts";

export interface Purse {
  readonly contract?: KeyedChain;
  /** Only while the car wants a new contract. */
  readonly provisioning?: KeyedChain;
}

/** Its own two are for ISO 15118-2. */
export interface Wallet extends Purse {
  readonly roots: readonly Certificate[];
  readonly iso20: Purse;
}

export const EMPTY_WALLET: Wallet = { roots: [], iso20: {} };

export function openWallet(credentials: CarCredentials, wantsContract: boolean): Wallet {
  const purse = openPurse(credentials, wantsContract);
  const iso20 = credentials.iso20 ? openPurse(credentials.iso20, wantsContract) : { contract: purse.contract };
  return { roots: Certificate.readAll(credentials.rootsPem, "the car's roots"), ...purse, iso20 };
}

function openPurse({ contract, provisioning }: CarIdentities, wantsContract: boolean): Purse {
  return {
    contract: contract && read(contract, "the car's contract"),
    provisioning: wantsContract && provisioning ? read(provisioning, "the car's provisioning certificate") : undefined,
  };
}

function read({ chainPem, keyPem }: PemIdentity, source: string): KeyedChain {
  return { chain: Certificate.readAll(chainPem, source), key: readKey(keyPem, source).privateKey! };
}
