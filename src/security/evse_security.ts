import { CaCertificateType, EvseSecurity as EvseSecurityInterface } from "../contracts/evse_security.ts";
import { CertificateDirectoryPort } from "../contracts/ports/certificate_files.ts";
import type { Handlers } from "../runtime/interface.ts";
import type { Log } from "../runtime/log.ts";
import { defineModule } from "../runtime/module.ts";
import { DEV_ORGANIZATION } from "./dev_pki/roles.ts";
import { StoreSettings } from "./store/layout.ts";
import { type Outcome, reasonOf } from "./store/outcome.ts";
import { CertificateStore } from "./store/store.ts";
import { Watch } from "./store/watch.ts";

export const EvseSecurity = defineModule({
  name: "EvseSecurity",
  summary: "Keeps the station's certificates and keys, and verifies those of others.",
  config: StoreSettings,
  provides: { main: EvseSecurityInterface },
  ports: { directory: CertificateDirectoryPort },
  start({ config, provides: { main }, ports, clock, random, log, spawn }) {
    const store = new CertificateStore(ports.directory, {
      settings: config,
      clock,
      random,
      onDamage: (message) => log.warning(`Passing over ${message}.`),
      onUpdate(update) {
        main.publish("certificate_store_update", update);
        watch.look(update.leaf_certificate_type);
      },
    });
    const watch: Watch = new Watch(store, clock, log, (leaf_certificate_type) => {
      main.publish("certificate_store_update", { operation: "Installed", leaf_certificate_type });
    });
    main.serve(handlersFor(store, log));
    if (ports.directory.isReal) warnOfTestRoots(store, log);
    return { ready: () => spawn(() => watch.tend()), stop: () => store.settled() };
  },
});

/** A bench may want them. But a simulation leaves them in its data directory, with keys that follow from its seed. */
function warnOfTestRoots(store: CertificateStore, log: Log): void {
  const types = CaCertificateType.options.filter((type) =>
    store.roots(type).some(({ subject }) => subject.text.includes(`O=${DEV_ORGANIZATION}`))
  );
  if (types.length === 0) return;
  log.warning(
    `The store trusts a test hierarchy for ${types.join(", ")}. Others may have its keys, and so could forge ` +
      "contracts or firmware. Remove its roots before the station goes into service.",
  );
}

function handlersFor(store: CertificateStore, log: Log): Handlers<typeof EvseSecurityInterface> {
  /** The contract has no place for a reason, so it goes to the log. */
  function told<Result extends string>(what: string, { result, reason }: Outcome<Result>): Result {
    if (reason !== "") log.warning(`Cannot ${what} (${result}): ${reason}.`);
    return result;
  }
  function noPath(error: unknown): string {
    log.warning(`Cannot lay out the CAs for OpenSSL: ${reasonOf(error)}.`);
    return "";
  }
  return {
    install_ca_certificate: async ({ certificate, certificate_type: type }) =>
      told(`install the ${type} CA`, await store.installCa(type, certificate)),
    update_leaf_certificate: async ({ certificate_chain, certificate_type: type }) =>
      told(`install the ${type} leaf`, await store.installLeaf(type, certificate_chain)),
    delete_certificate: async ({ certificate_hash_data }) =>
      told("delete the certificate", await store.delete(certificate_hash_data)),
    verify_certificate: ({ certificate_chain, certificate_types }) =>
      told("verify the chain", store.verify(certificate_types, certificate_chain)),
    get_installed_certificates({ certificate_types }) {
      const certificate_hash_data_chain = store.list(certificate_types);
      return { status: certificate_hash_data_chain.length > 0 ? "Accepted" : "NotFound", certificate_hash_data_chain };
    },
    get_v2g_ocsp_request_data: () => ({ ocsp_request_data_list: store.v2gOcspRequests() }),
    get_mo_ocsp_request_data: ({ certificate_chain }) => ({
      ocsp_request_data_list: store.contractOcspRequests(certificate_chain),
    }),
    async update_ocsp_cache({ certificate_hash_data, ocsp_response }) {
      told("cache the OCSP response", await store.cacheOcspResponse(certificate_hash_data, ocsp_response));
    },
    is_contract_revoked: ({ certificate_chain }) => store.isContractRevoked(certificate_chain),
    is_ca_certificate_installed: ({ certificate_type }) => store.roots(certificate_type).length > 0,
    async generate_certificate_signing_request({ certificate_type, country, organization, common, use_tpm, key_type }) {
      const subject = { commonName: common, organization, country };
      const outcome = await store.makeCsr(certificate_type, subject, { keyType: key_type, inTpm: use_tpm });
      const status = told(`make a ${certificate_type} CSR`, outcome);
      return outcome.csr ? { status, csr: outcome.csr } : { status };
    },
    get_leaf_certificate_info({ certificate_type, encoding, include_ocsp }) {
      const { status, info: [info] } = store.leaves(certificate_type, { encoding, includeOcsp: include_ocsp });
      return info ? { status, info } : { status };
    },
    get_all_valid_certificates_info: ({ certificate_type, encoding, include_ocsp }) =>
      store.leaves(certificate_type, { encoding, includeOcsp: include_ocsp }),
    get_verify_file: ({ certificate_type }) => store.caFile(certificate_type).catch(noPath),
    get_verify_location: ({ certificate_type }) => store.caLocation(certificate_type).catch(noPath),
    get_root_certificates: ({ certificate_type }) => store.roots(certificate_type).map(({ pem }) => pem),
    get_leaf_expiry_days_count: ({ certificate_type }) => store.daysUntilExpiry(certificate_type),
    verify_file_signature: async ({ file_path, signing_certificate, signature }) =>
      told("verify the file", await store.verifyFileSignature(file_path, signing_certificate, signature)) ===
        "Accepted",
  };
}
