import { existsSync } from "node:fs";
import { run } from "./shell.ts";

/** Each is the path of a PEM file. The key may also be a PKCS #11 URL. */
export interface Keys {
  readonly key: string;
  readonly cert: string;
  /** The roots that the image trusts for its updates. */
  readonly keyring: string;
}

/** A random key with a certificate of its own signing, made once in `directory`. */
export async function trialKeys(directory: string): Promise<Keys> {
  const [key, cert] = [`${directory}/key.pem`, `${directory}/cert.pem`];
  if (!existsSync(key) || !existsSync(cert)) {
    await Deno.mkdir(directory, { recursive: true, mode: 0o700 });
    const kind = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-days", "3650"];
    await run("openssl", "req", "-x509", ...kind, "-subj", "/CN=Denali trial key", "-keyout", key, "-out", cert);
  }
  return { key, cert, keyring: cert };
}
