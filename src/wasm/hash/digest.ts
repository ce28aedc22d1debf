/** What the four hashes share: the split into blocks, the padding and the output (FIPS 180-4, 5.1). */

import { Algorithm } from "./abi";
import { compressSha1, startSha1 } from "./sha1";
import { compressSha2, startSha2 } from "./sha2";
import { SHA384_START, SHA512_START } from "./sha2_constants";

const state = memory.data(64, 16);
const lastBlocks = memory.data(256, 16);

export function digestBytes(algorithm: Algorithm): usize {
  return algorithm == Algorithm.Sha1 ? 20 : 16 + 16 * algorithm;
}

function blockBytes(algorithm: Algorithm): usize {
  return algorithm < Algorithm.Sha384 ? 64 : 128;
}

export function start(algorithm: Algorithm): void {
  if (algorithm == Algorithm.Sha1) startSha1(state);
  else if (algorithm == Algorithm.Sha256) startSha2<u32>(state, SHA512_START);
  else startSha2<u64>(state, algorithm == Algorithm.Sha384 ? SHA384_START : SHA512_START);
}

/** Takes in whole blocks. */
export function absorb(algorithm: Algorithm, data: usize, length: usize): void {
  for (let block = data; block < data + length; block += blockBytes(algorithm)) {
    if (algorithm == Algorithm.Sha1) compressSha1(state, block);
    else if (algorithm == Algorithm.Sha256) compressSha2<u32>(state, block);
    else compressSha2<u64>(state, block);
  }
}

/** Takes in the last `length` bytes of a message of `total`, and writes the digest, in whole words, to `target`. */
export function finish(algorithm: Algorithm, data: usize, length: usize, total: u64, target: usize): void {
  const block = blockBytes(algorithm);
  const rest = length & (block - 1);
  absorb(algorithm, data, length - rest);

  const lengthFieldBytes = block / 8;
  const padded = rest + 1 + lengthFieldBytes <= block ? block : 2 * block;
  // Whole words, since a call of memory.copy or memory.fill costs more than these few moves.
  for (let at: usize = 0; at < padded; at += 8) {
    store<u64>(at, at < rest ? load<u64>(data + length - rest + at) : 0, lastBlocks);
  }
  store<u64>(rest, 0x80, lastBlocks);
  store<u64>(padded - 8, bswap<u64>(total * 8), lastBlocks);
  absorb(algorithm, lastBlocks, padded);

  for (let at: usize = 0; at < digestBytes(algorithm); at += 8) {
    const swapped = bswap<u64>(load<u64>(at, state));
    store<u64>(target + at, block == 64 ? rotl<u64>(swapped, 32) : swapped);
  }
}
