/** Gives the built-in backend the simulation's test hierarchy. */

import { InputError } from "../../runtime/input_error.ts";
import { DevPki } from "../../security/mod.ts";
import type { SimulatedCsms } from "../../sim/csms/csms.ts";
import { servePlugAndCharge } from "../../sim/csms/plug_and_charge.ts";
import { provisionContract } from "../../v2g/pnc/provisioning.ts";
import { simulatedCertificateDirectory } from "./certificate_directory.ts";
import type { Furnishing } from "./test_pki.ts";
import { storesForTls } from "./tls_fitting.ts";

/** Returns why the backend cannot do Plug & Charge, if the certificates are not a whole test hierarchy. */
export function furnishBackend(
  csms: SimulatedCsms,
  { plan, data, time, random }: Furnishing,
): string | undefined {
  const { files, locate } = simulatedCertificateDirectory(data);
  const password = storesForTls(plan)[0]?.config.private_key_password as string | undefined;
  try {
    const pki = DevPki.read(files, locate("."), { random, atMs: time.wallTime() }, password);
    servePlugAndCharge(csms, time, {
      pki,
      provision(exiRequest): string | undefined {
        const result = provisionContract(exiRequest, { pki, random, atMs: time.wallTime() });
        return "exiResponse" in result ? result.exiResponse : undefined;
      },
    });
  } catch (thrown) {
    if (thrown instanceof InputError) return thrown.message;
    throw thrown;
  }
}
