/** A whole station with a test hierarchy in its store, and a wiretap inside its car's TLS. */

import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { AuthTokenValidator, type ValidationResult } from "../../src/contracts/authorization.ts";
import type { Stream } from "../../src/contracts/ports/ip.ts";
import { type Tls, TlsPort, type TlsSession } from "../../src/contracts/ports/tls.ts";
import { decode, encode, type Iso2, validate } from "../../src/exi/mod.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { openSslTls } from "../../src/platform/openssl/mod.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { defineModule } from "../../src/runtime/module.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { type Certificate, DevPki, pemOf, type RoleName, seededRandom } from "../../src/security/mod.ts";
import type { KeyedChain } from "../../src/v2g/pnc/contract.ts";
import { keyedChainOf } from "../../src/v2g/pnc/provisioning.ts";
import { frame, PayloadType } from "../../src/v2g/v2gtp.ts";
import { PLUG_AND_CHARGE } from "../support/plug_and_charge.ts";
import { AC_HLC, type Changes, DC, merged, SimulatedStation } from "../support/simulated_station.ts";

export const NOW_MS = virtualTime().wallTime();
export const DAY_MS = 86_400_000;
export const pki = DevPki.make({ random: seededRandom(1, "pki"), atMs: NOW_MS });
export const CONTRACT = keyedChainOf(pki, "MO_LEAF");

const V2GTP_HEADER_BYTES = 8;

export type Message = Iso2.Message["V2G_Message"];
type Variation = Parameters<DevPki["issueWithKey"]>[1];

export function contractLike(variation: Variation, issuer: RoleName = "MO_SUB_CA2"): KeyedChain {
  const { certificate, privateKey } = pki.issueWithKey("MO_LEAF", variation, issuer);
  return { chain: [certificate, ...pki.chainOf(issuer)], key: privateKey };
}

/** It has the same names as the usual one, under a root that nobody has installed. */
export function foreignContract() {
  return keyedChainOf(foreign ??= DevPki.make({ random: seededRandom(2, "pki"), atMs: NOW_MS }), "MO_LEAF");
}
let foreign: DevPki | undefined;

export function identity({ chain, key }: KeyedChain) {
  return { chainPem: pemOf(chain), keyPem: key.export({ format: "pem", type: "pkcs8" }) as string };
}

/** The station's only validator. It judges every token alike. */
export function validatorSaying(result: Partial<ValidationResult>, afterMs = 0): Changes {
  const module = defineModule({
    name: "FixedValidator",
    summary: "",
    provides: { main: AuthTokenValidator },
    start({ provides, clock }) {
      provides.main.serve({
        async validate_token() {
          await new Promise<void>((resolve) => clock.after(afterMs, resolve));
          return { authorization_status: "Accepted", tariff_messages: [], ...result };
        },
      });
    },
  });
  return { validator: null, fixed: { module }, auth: { connections: { token_validator: "fixed" } } };
}

export interface Options {
  kind?: "AC" | "DC";
  /** Null is a car that has none. */
  contract?: KeyedChain | null;
  changes?: Changes[];
  revoked?: Certificate;
  withoutLeaf?: boolean;
  library?: string;
  /** Changes in place what the car is about to send. */
  tamper?(message: Message): void;
}

export async function plugAndCharge({ kind = "DC", contract = CONTRACT, changes = [], ...options }: Options = {}) {
  const directory = temporaryDirectory();
  stockStore(`${directory.path}/certs`, options);
  const tap: Tap = { requests: [], responses: [], sessions: [], tamper: options.tamper };
  const carCredentials = {
    rootsPem: pki.get("V2G_ROOT_CA").certificate.pem,
    contract: contract ? identity(contract) : undefined,
    provisioning: identity(keyedChainOf(pki, "OEM_LEAF")),
  };
  const entries = merged(kind === "DC" ? DC : AC_HLC, PLUG_AND_CHARGE, ...changes);
  const tls = tappedTls(tap, options.library);
  const station = await SimulatedStation.startIn(directory.path, entries, { carCredentials, tls });
  const draw = kind === "DC" ? "iso_dc_power_on" : "iso_draw_power_regulated 32,3";
  const talk = (payment = "") => `iso_start_v2g_session ${kind} ${payment};iso_wait_pwr_ready;${draw}`;
  const flows = () => station.bay.flow.carPowerW > 1000;
  const ended = () => station.seen("car_v2g.ev.v2g_session_finished").length;

  return {
    station,
    tap,
    talk,
    flows,
    plugIn: (payment = "") => station.step({ car: `iso_wait_slac_matched;${talk(payment)}` }),
    async charge(payment = "") {
      await this.plugIn(payment);
      await station.until(flows);
    },
    /** Until the car's next conversation is over. Gives its last response, and the code of that. */
    async outcome() {
      const before = ended();
      await station.until(() => ended() > before, 120);
      const [[name, { ResponseCode }]] = Object.entries(tap.responses.at(-1)!.Body);
      return `${name} ${ResponseCode}`;
    },
    /** The car asks for power by its pilot too, for longer than any fallback takes. */
    async assertNoPower() {
      await station.setCar({ pilot: "C" });
      await station.wait(90);
      assert.equal(station.bay.totalsWh.carReceived, 0);
      assert.ok(!station.events.includes("TransactionStarted"));
      assert.ok(
        !station.seen<{ value: { allow_power_on: boolean } }>("board.board_support.allow_power_on")
          .some(({ value }) => value.allow_power_on),
      );
    },
    answers: <Name extends keyof Iso2.BodyType>(name: Name) =>
      tap.responses.map(({ Body }) => Body[name]).filter(Boolean) as NonNullable<Iso2.BodyType[Name]>[],
    warnings: () => station.logs.filter(({ level }) => level === "warning").map(({ message }) => message),
    async [Symbol.asyncDispose]() {
      using _directory = directory;
      await station[Symbol.asyncDispose]();
    },
  };
}

function stockStore(path: string, { revoked, withoutLeaf }: Options) {
  const { chainPem, keyPem } = identity(keyedChainOf(pki, "SECC_LEAF"));
  const files = {
    "ca/v2g/V2G_ROOT_CA.pem": pki.get("V2G_ROOT_CA").certificate.pem,
    "ca/mo/MO_ROOT_CA.pem": pki.get("MO_ROOT_CA").certificate.pem,
    ...!withoutLeaf && { "client/cso/chain.pem": chainPem, "client/cso/leaf.key": keyPem },
    ...revoked && {
      "client/cso/ocsp/contract.der": pki.ocspResponse({ certificate: revoked, status: "revoked", atMs: NOW_MS }),
    },
  };
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(`${path}/${name}`), { recursive: true });
    writeFileSync(`${path}/${name}`, contents);
  }
}

interface Tap {
  requests: Message[];
  responses: Message[];
  sessions: TlsSession[];
  tamper: Options["tamper"];
}

function tappedTls(tap: Tap, library?: string) {
  return bindPort(TlsPort, (user): Tls => {
    const tls = openSslTls(library).open(user) as Tls;
    return {
      support: () => tls.support(),
      faultOf: (chain) => tls.faultOf(chain),
      accept: (wire, options) => tls.accept(wire, options),
      connect(wire, options) {
        const established = (session: TlsSession) => {
          tap.sessions.push(session);
          options.established(session);
        };
        return tapped(tls.connect(wire, { ...options, established }), tap);
      },
    };
  });
}

/** Each write is one message, and the first each way is the handshake. */
function tapped(stream: Stream, tap: Tap): Stream {
  let [sent, heard] = [0, 0];
  const read = (bytes: Uint8Array) => decode("iso2", bytes.subarray(V2GTP_HEADER_BYTES));
  return {
    end: () => stream.end(),
    close: () => stream.close(),
    write(bytes) {
      if (sent++ === 0) return stream.write(bytes);
      const message = read(bytes);
      tap.tamper?.(message.V2G_Message);
      tap.requests.push(message.V2G_Message);
      stream.write(frame(PayloadType.exi, encode("iso2", message)));
    },
    read: (reader) =>
      stream.read({
        ended: () => reader.ended(),
        data(bytes) {
          if (heard++ > 0) {
            assert.deepEqual(validate("iso2", read(bytes)), []);
            tap.responses.push(read(bytes).V2G_Message);
          }
          reader.data(bytes);
        },
      }),
  };
}
