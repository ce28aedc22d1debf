/** A02 to A04 and M03 to M05: security events, the station's own certificates, and its roots. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import { CaCertificateType } from "../../contracts/evse_security.ts";
import { defineKeys, type Key, readOnly, writable } from "../core/config/key.ts";
import { count, KEYS } from "../core/config/keys.ts";
import type { Exchange } from "../core/dialect.ts";
import type { CertificateStore } from "../core/equipment.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { TLS_WITH_BASIC_AUTH } from "../core/link/address.ts";
import { PNC_KEYS } from "../core/plug_and_charge/keys.ts";
import { V2gLeaf } from "../core/plug_and_charge/v2g_leaf.ts";
import { clientLeaf } from "../core/security/client_leaf.ts";
import { SecurityEvents } from "../core/security/events.ts";
import { hashDataFrom, listInstalled, ROOT_TYPES } from "../core/security/hash_data.ts";
import { InsistentLeaf } from "../core/security/insistent_leaf.ts";
import { CERTIFICATE_KEYS, EVENT_KEYS } from "../core/security/keys.ts";
import { installRoot } from "../core/security/roots.ts";
import { rejected } from "./status_info.ts";

type LeafUse = NonNullable<V2.SignCertificateRequest["certificateType"]>;

const ALL_TYPES = [...Object.keys(ROOT_TYPES) as (keyof typeof ROOT_TYPES)[], "V2GCertificateChain"] as const;

const OWN_KEYS = {
  ...defineKeys("SecurityCtrlr", { CertificateEntries: readOnly(count.default(0)) }),
  // Left out, the station takes a leaf for cars from the backend, and never asks for one by itself.
  ...defineKeys("ISO15118Ctrlr", { V2GCertificateInstallationEnabled: writable(z.boolean().optional()) }),
  ...defineKeys("Internal", {
    AllowCSMSRootCertInstallWithUnsecureConnection: readOnly(z.boolean().default(true)),
    AllowMFRootCertInstallWithUnsecureConnection: readOnly(z.boolean().default(true)),
  }),
};

const ALLOWED_WITHOUT_TLS: Partial<Record<CaCertificateType, Key<boolean>>> = {
  CSMS: OWN_KEYS.AllowCSMSRootCertInstallWithUnsecureConnection,
  MF: OWN_KEYS.AllowMFRootCertInstallWithUnsecureConnection,
};

export const SECURITY_EVENTS: Feature = {
  name: "security_events",
  keys: EVENT_KEYS,
  create(host: FeatureHost): FeatureLife {
    const events = new SecurityEvents(host);
    return { ready: () => host.equipment.security && events.reportStart() };
  },
};

export const CERTIFICATES: Feature = {
  name: "certificates",
  keys: { ...CERTIFICATE_KEYS, ...PNC_KEYS, ...OWN_KEYS },
  fits: ({ security }) => security !== undefined,
  create(host: FeatureHost): FeatureLife {
    const store = host.equipment.security!;
    const leaves = new Leaves(host, store);
    serveRoots(host, store);
    store.on("certificate_store_update", () => countRoots(host, store));
    return { ready: () => Promise.all([leaves.forCars.lookForRoot(), countRoots(host, store)]) };
  },
};

/** The leaf for the backend and the one for cars, which share their messages. */
class Leaves {
  readonly forCars: V2gLeaf;
  readonly #forBackend: InsistentLeaf;
  /** What a certificate is for if the backend does not say. */
  #lastAsked: LeafUse = "ChargingStationCertificate";

  constructor(private readonly core: Core, store: CertificateStore) {
    const { calls, triggers } = core;
    const client = clientLeaf(core, (csr) => this.#request(csr, "ChargingStationCertificate"));
    const enabledBy = OWN_KEYS.V2GCertificateInstallationEnabled;
    this.#forBackend = new InsistentLeaf(core, store, client);
    this.forCars = new V2gLeaf(core, store, (csr) => this.#request(csr, "V2GCertificate"), enabledBy);
    triggers.on("SignChargingStationCertificate", () => this.#leafFor("ChargingStationCertificate")?.trigger());
    triggers.on("SignV2GCertificate", () => this.#leafFor("V2GCertificate")?.trigger());
    calls.on("CertificateSigned", async ({ certificateType, certificateChain }: V2.CertificateSignedRequest) => {
      const stored = await this.#leafFor(certificateType ?? this.#lastAsked)?.install(certificateChain);
      return { status: stored ? "Accepted" : "Rejected" } satisfies V2.CertificateSignedResponse;
    });
  }

  #leafFor(use: LeafUse): InsistentLeaf | undefined {
    if (use === "ChargingStationCertificate") return this.#forBackend;
    if (use !== "V2GCertificate") return void this.core.log.warning(`A ${use} is refused: it was not asked for.`);
    if (this.core.config.get(OWN_KEYS.V2GCertificateInstallationEnabled) !== false) return this.forCars;
    this.core.log.warning("A new V2G certificate is refused: V2GCertificateInstallationEnabled is false.");
  }

  #request(csr: string, certificateType: LeafUse): Exchange<boolean> {
    this.#lastAsked = certificateType;
    return {
      action: "SignCertificate",
      payload: { csr, certificateType } satisfies V2.SignCertificateRequest,
      read: ({ status }: V2.SignCertificateResponse) => status === "Accepted",
    };
  }
}

function serveRoots(core: Core, store: CertificateStore): void {
  const { calls, config } = core;
  calls.on("InstallCertificate", async (request: V2.InstallCertificateRequest) => {
    const type = ROOT_TYPES[request.certificateType];
    if (type === undefined) return rejected("UnsupportedParam");
    const allowance = ALLOWED_WITHOUT_TLS[type];
    if (allowance && !config.get(allowance) && config.get(KEYS.SecurityProfile) < TLS_WITH_BASIC_AUTH) {
      return rejected("UnsecureConnection", `${allowance.name} is false`);
    }
    return { status: await installRoot(core, store, type, request.certificate) };
  });
  calls.on("DeleteCertificate", async ({ certificateHashData: named }: V2.DeleteCertificateRequest) => (
    { status: await store.delete_certificate({ certificate_hash_data: hashDataFrom(named) }) }
  ));
  calls.on(
    "GetInstalledCertificateIds",
    ({ certificateType }: V2.GetInstalledCertificateIdsRequest) =>
      // 2.1 also knows the roots of car makers, of which the store holds none.
      listInstalled(store, ALL_TYPES.filter((type) => certificateType?.includes(type) ?? true)),
  );
}

/** As CertificateStoreMaxLength counts them, which is the variable's limit. */
async function countRoots({ config }: Core, store: CertificateStore): Promise<void> {
  const roots = CaCertificateType.options.map((certificate_type) => store.get_root_certificates({ certificate_type }));
  config.state(OWN_KEYS.CertificateEntries, (await Promise.all(roots)).flat().length);
}
