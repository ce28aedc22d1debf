import { type Command, commandGroup } from "./command.ts";

export const cert: Command = commandGroup("cert", "Work with certificates.", {
  "hash": {
    summary: "Print a certificate's CertificateHashData, by which OCPP names it.",
    load: async () => (await import("./cert/hash.ts")).hash,
  },
  "list": {
    summary: "Show what a station's store holds.",
    load: async () => (await import("./cert/list.ts")).list,
  },
  "verify": {
    summary: "Check a chain against the store's roots.",
    load: async () => (await import("./cert/verify.ts")).verify,
  },
  "install": {
    summary: "Add a CA, or the leaf that answers a CSR.",
    load: async () => (await import("./cert/install.ts")).install,
  },
  "csr": {
    summary: "Make a key in the store, and print the request for its certificate.",
    load: async () => (await import("./cert/csr.ts")).csr,
  },
  "dev-pki": {
    summary: "Make a complete hierarchy for tests.",
    load: async () => (await import("./cert/dev_pki.ts")).devPki,
  },
});
