import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { temporaryDirectory } from "../../../src/platform/files.ts";
import { Certificate } from "../../../src/security/mod.ts";

export const P256 = "ec -pkeyopt ec_paramgen_curve:P-256";
export const CA = "basicConstraints=critical,CA:true\nkeyUsage=critical,keyCertSign,cRLSign";
export const LEAF = "basicConstraints=critical,CA:false\nkeyUsage=critical,digitalSignature,keyAgreement";

export interface Order {
  issuer?: string;
  /** Lines of an openssl extension file. With none, it is a version 1 certificate. */
  extensions?: string;
  key?: string;
  /** The name of the certificate whose key it shares. */
  keyOf?: string;
  subject?: string;
  days?: number;
  signing?: string;
}

/** A directory in which the `openssl` command works. */
export class Workshop implements Disposable {
  readonly #directory = temporaryDirectory();
  readonly path = this.#directory.path;
  readonly env: Record<string, string> = {};
  #serial = 0x1000;

  /** `commandLine` is split at spaces; the words of `verbatim` are not. */
  attempt(commandLine: string, ...verbatim: string[]) {
    const args = [...commandLine.split(" ").filter(Boolean), ...verbatim];
    const { success, stdout, stderr } = new Deno.Command("openssl", { args, cwd: this.path, env: this.env })
      .outputSync();
    return { success, text: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
  }

  run(commandLine: string, ...verbatim: string[]) {
    const { success, text } = this.attempt(commandLine, ...verbatim);
    assert.ok(success, `openssl ${commandLine}: ${text}`);
    return text;
  }

  /** Makes `name.pem` and `name.key`. */
  issue(
    name: string,
    { issuer, extensions, key = P256, keyOf, subject = `/CN=${name}`, days = 30, signing = "" }: Order,
  ) {
    if (keyOf) this.write(`${name}.key`, this.read(`${keyOf}.key`));
    this.run(
      `req -new ${keyOf ? "-key" : `-newkey ${key} -noenc -keyout`} ${name}.key -out ${name}.csr -subj`,
      subject,
    );
    this.sign(name, { issuer, extensions, days, signing });
  }

  /** Makes `name.pem` from `name.csr`. */
  sign(name: string, { issuer, extensions, days = 30, signing = "" }: Order) {
    if (extensions) this.write("extensions.cnf", extensions);
    const signer = issuer ? `-CA ${issuer}.pem -CAkey ${issuer}.key` : `-key ${name}.key`;
    const rest = `-days ${days} -set_serial ${this.#serial++} ${signing} ${
      extensions ? "-extfile extensions.cnf" : ""
    }`;
    this.run(`x509 -req -in ${name}.csr ${signer} -out ${name}.pem ${rest}`);
  }

  read(name: string) {
    return Deno.readFileSync(join(this.path, name));
  }

  text(...names: string[]) {
    return names.map((name) => new TextDecoder().decode(this.read(name))).join("");
  }

  certificates(...stems: string[]) {
    return stems.flatMap((stem) => Certificate.readAll(this.read(`${stem}.pem`), stem));
  }

  write(name: string, contents: string | Uint8Array) {
    const path = join(this.path, name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeFileSync(path, typeof contents === "string" ? new TextEncoder().encode(contents) : contents);
  }

  [Symbol.dispose]() {
    this.#directory[Symbol.dispose]();
  }
}
