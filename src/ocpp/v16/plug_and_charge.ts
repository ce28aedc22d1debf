/** Plug & Charge in OCPP 1.6, after the OCA's whitepaper. The station's own calls are in a file of their own. */

import { z } from "zod";
import { CertificateHashData } from "../../contracts/evse_security.ts";
import type { DataTransferResponse } from "../../contracts/ocpp.ts";
import type { CertificateStore } from "../core/equipment.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { governOutlets, relayContractRequests } from "../core/plug_and_charge/cars.ts";
import { Contracts } from "../core/plug_and_charge/contracts.ts";
import { PNC_KEYS } from "../core/plug_and_charge/keys.ts";
import { OcspRefresh } from "../core/plug_and_charge/ocsp_refresh.ts";
import { V2gLeaf } from "../core/plug_and_charge/v2g_leaf.ts";
import { hashDataFrom, listInstalled, ROOT_TYPES } from "../core/security/hash_data.ts";
import { installRoot } from "../core/security/roots.ts";
import { PNC_VENDOR, Questions } from "./plug_and_charge_questions.ts";
import { type Served, taking, vendorDesk } from "./vendor_messages.ts";

const OWN_TYPES = ["V2GRootCertificate", "MORootCertificate", "V2GCertificateChain"] as const;

const RootType = z.enum(Object.keys(ROOT_TYPES) as (keyof typeof ROOT_TYPES)[]);
const Install = z.object({ certificateType: RootType, certificate: z.string() });
const List = z.object({ certificateType: z.array(z.enum([...RootType.options, "V2GCertificateChain"])).optional() });
const Signed = z.object({ certificateChain: z.string(), certificateType: z.string().default("V2GCertificate") });
const Trigger = z.object({ requestedMessage: z.string().optional() });
const Delete = z.object({
  certificateHashData: z.object({
    hashAlgorithm: CertificateHashData.shape.hash_algorithm,
    issuerNameHash: z.string(),
    issuerKeyHash: z.string(),
    serialNumber: z.string(),
  }),
});

export const PLUG_AND_CHARGE: Feature = {
  name: "plug_and_charge",
  keys: PNC_KEYS,
  fits: ({ security, cars }) => security !== undefined && cars !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { config, equipment, log } = host;
    const [store, cars, questions] = [equipment.security!, equipment.cars!, new Questions(log)];
    new Contracts(host, store, questions.authorize);
    new OcspRefresh(host, store, questions.ocsp);
    relayContractRequests(host, cars, questions.contract);
    const leaf = new V2gLeaf(host, store, questions.sign);
    const desk = vendorDesk({ ...leafMessages(leaf), ...storeMessages(host, store) }, log);
    host.dataTransfers.on(PNC_VENDOR, (request, call) => {
      if (config.get(PNC_KEYS.ISO15118CertificateManagementEnabled) !== false) return desk(request, call);
      log.warning("A message about certificates is rejected: ISO15118CertificateManagementEnabled is false.");
      return { status: "Rejected" };
    });
    return {
      async ready(): Promise<void> {
        governOutlets(host, cars);
        await leaf.lookForRoot();
      },
    };
  },
};

/** The message was understood. What came of it is in `content`. */
function answer(content: object): DataTransferResponse {
  return { status: "Accepted", data: JSON.stringify(content) };
}

function leafMessages(leaf: V2gLeaf): Record<string, Served> {
  const trigger = taking(Trigger, ({ requestedMessage = "SignCertificate" }, call) => {
    if (!/^Sign(V2G)?Certificate$/.test(requestedMessage)) return answer({ status: "NotImplemented" });
    const ask = leaf.trigger();
    if (ask === undefined) return "neither SeccLeafSubjectOrganization nor CpoName is set, or no common name is";
    call.afterAnswer(ask);
    return answer({ status: "Accepted" });
  });
  return {
    // There is only one message to ask for, so backends also send no data.
    TriggerMessage: (data, call) => trigger(data || "{}", call),
    CertificateSigned: taking(Signed, async ({ certificateChain, certificateType }) => {
      const stored = certificateType === "V2GCertificate" && await leaf.install(certificateChain);
      return answer({ status: stored ? "Accepted" : "Rejected" });
    }),
  };
}

function storeMessages(core: Core, store: CertificateStore): Record<string, Served> {
  return {
    InstallCertificate: taking(
      Install,
      async ({ certificateType, certificate }) =>
        answer({ status: await installRoot(core, store, ROOT_TYPES[certificateType], certificate) }),
    ),
    DeleteCertificate: taking(
      Delete,
      async ({ certificateHashData: named }) =>
        answer({ status: await store.delete_certificate({ certificate_hash_data: hashDataFrom(named) }) }),
    ),
    GetInstalledCertificateIds: taking(
      List,
      async ({ certificateType = OWN_TYPES }) => answer(await listInstalled(store, certificateType)),
    ),
  };
}
