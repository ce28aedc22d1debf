/** The EXI codec's speed beside a peer's, and its memory. docs/performance.md has the method. */

import { decode, encode } from "../../src/exi/mod.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { chargeLoop } from "../exi/samples.ts";
import { temporaryFile } from "../support/cli.ts";
import { corpusLines } from "../support/corpus.ts";

const ROUNDS = 101;
const MESSAGES_PER_ROUND = 5_000;
const WARM_UP_ROUNDS = 100;
const MEMORY_MESSAGES = 10_000_000;
const MEMORY_READINGS = 5;

const hasCorpus = Boolean(Deno.env.get("DENALI_CORPUS"));

/** Results are kept here for a while, so that the compiler cannot leave out the work of making them. */
const kept: unknown[] = Array(16).fill(null);

/** The task exposes it. */
declare function gc(): void;

function workload(schema: "din" | "iso2") {
  const payloads = hasCorpus
    ? corpusLines<{ hex: string }>(`v2g/messages/${schema}.jsonl`).map(({ hex }) => Uint8Array.fromHex(hex))
    : chargeLoop[schema].map((message) => encode(schema, message));
  // Copies: the encoder gets objects that the decoder did not make, and V8 is not taught that decoded ones live long.
  const messages = payloads.map((payload) => JSON.parse(JSON.stringify(decode(schema, payload))));
  const pass = {
    decode() {
      for (let index = 0; index < payloads.length; index++) kept[index & 15] = decode(schema, payloads[index]);
    },
    encode() {
      for (let index = 0; index < messages.length; index++) kept[index & 15] = encode(schema, messages[index]);
    },
  };
  return { schema, payloads, pass, passes: Math.ceil(MESSAGES_PER_ROUND / payloads.length) };
}

type Workload = ReturnType<typeof workload>;
type Work = keyof Workload["pass"];

function ownNanoseconds({ payloads, pass, passes }: Workload, work: Work) {
  for (let done = 0; done < passes; done++) pass[work](); // The peer has had the caches in between.
  const start = performance.now();
  for (let done = 0; done < passes; done++) pass[work]();
  return (performance.now() - start) * 1e6 / passes / payloads.length;
}

function peerNanoseconds(peer: string, { schema, payloads, passes }: Workload, work: Work) {
  using input = temporaryFile(payloads.map((payload) => `${payload.toHex()}\n`).join(""));
  const line = `${peer} ${schema} ${work} ${passes}`;
  const args = ["-c", `${line} < "$0"`, input.path];
  const { code, stdout } = new Deno.Command("sh", { args, stderr: "inherit" }).outputSync();
  const nanoseconds = Number(new TextDecoder().decode(stdout));
  if (code === 0 && nanoseconds > 0) return nanoseconds;
  throw new InputError(`"${line}" must print the nanoseconds per message and exit with 0; its exit code was ${code}`);
}

export function benchExiSpeed(peer?: string) {
  const loads = [workload("din"), workload("iso2")];
  const rows = (["decode", "encode"] as const)
    .flatMap((work) => loads.map((load) => ({ work, load, own: [] as number[], theirs: [] as number[] })));
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { work, load, own, theirs } of rows) {
      const nanoseconds = ownNanoseconds(load, work);
      if (round < 0) continue;
      own.push(nanoseconds);
      if (peer) theirs.push(peerNanoseconds(peer, load, work));
    }
  }
  console.log(`EXI, in ns per message, over ${hasCorpus ? "the corpus" : "a charge loop (DENALI_CORPUS is not set)"}`);
  printRow("", ["Denali best", "median", ...peer ? ["peer best", "median", "ratio best", "median"] : []]);
  for (const { work, load, own, theirs } of rows) {
    const times = [...bestAndMedian(own), ...peer ? bestAndMedian(theirs) : []];
    const ratios = times.slice(2).map((time, index) => `${(time / times[index]).toFixed(2)}x`);
    printRow(`${work} ${load.schema}`, [...times.map((time) => time.toFixed(0)), ...ratios]);
  }
}

export function benchExiMemory() {
  const { payloads, pass } = workload("iso2");
  console.log("EXI memory, in MB, while each message is decoded and encoded");
  printRow("messages", ["resident", "live objects"]);
  for (let reading = 1, done = 0; reading <= MEMORY_READINGS; reading++) {
    for (; done < MEMORY_MESSAGES * reading / MEMORY_READINGS; done += payloads.length) {
      pass.decode();
      pass.encode();
    }
    gc();
    gc(); // The buffers that the first has found dead are only counted as free after the second.
    const { rss, heapUsed, external } = Deno.memoryUsage();
    printRow(done.toLocaleString("en"), [rss, heapUsed + external].map((bytes) => (bytes / 1e6).toFixed(1)));
  }
}

function bestAndMedian(times: number[]) {
  const sorted = times.toSorted((a, b) => a - b);
  return [sorted[0], sorted[sorted.length >> 1]];
}

function printRow(label: string, cells: string[]) {
  console.log(label.padEnd(14) + cells.map((cell) => cell.padStart(13)).join(""));
}
