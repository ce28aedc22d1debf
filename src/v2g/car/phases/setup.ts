/** From SessionSetup to Authorization. */

import type { Iso2 } from "../../../exi/mod.ts";
import { CERTIFICATE_SERVICE_ID, CertificateService } from "../../pnc/contract.ts";
import { type Conversation, isDc, type Move, type Phase, type Situation } from "../conversation.ts";
import { DIN, ISO2 } from "../dialects.ts";
import { isSaeService, SaeService } from "../messages.ts";
import { CUSTOMER_INTERACTION_MS, Pace } from "../timers.ts";
import { SIGNED_ID, signedByContract } from "./contract.ts";

export const sessionSetup: Phase<"SessionSetup"> = {
  exchange: "SessionSetup",
  exit: () => undefined,
  request: ({ talk }) => ({ EVCCID: talk.order.evccId }),
  answered: ({ ResponseCode }, { talk }) => ({
    next: "service_discovery",
    tell: `${talk.dialect.title} session ${talk.sessionId} ${
      ResponseCode === "OK_OldSessionJoined" ? "resumed" : "begun"
    }`,
  }),
};

export const serviceDiscovery: Phase<"ServiceDiscovery"> = {
  exchange: "ServiceDiscovery",
  exit: () => "session_stop",
  request: ({ talk }) => talk.dialect === DIN ? { ServiceCategory: "EVCharging" } : {},
  answered({ PaymentOptionList, ChargeService, ServiceList }, situation): Move {
    const { order, dialect } = situation.talk;
    const modes = ChargeService.SupportedEnergyTransferMode.EnergyTransferMode;
    const mode = order.modes.find((wanted) => modes.includes(wanted));
    if (mode === undefined) return { next: "session_stop", failure: `the charger does not offer ${order.modes[0]}` };
    const offered = dialect === ISO2 ? ServiceList?.Service ?? [] : [];
    const canInstall = order.wallet.provisioning !== undefined && offered.some(isCertificateService);
    const hasContract = situation.talk.tls && dialect === ISO2 && (canInstall || order.wallet.contract !== undefined);
    const payment = order.payments
      .find((wanted) => PaymentOptionList.PaymentOption.includes(wanted) && (wanted !== "Contract" || hasContract));
    if (payment === undefined) return { next: "session_stop", failure: noPayment(order.payments) };
    const installs = canInstall && payment === "Contract";
    const sae = situation.vehicle.supportsSae && isDc(situation.talk) ? offered.find(isSaeService) : undefined;
    const extras = offered.filter((service) =>
      isCertificateService(service) ? installs : isWanted(service, situation.talk)
    );
    const enquiries = (order.wantsAllDetails ? offered : extras).map(({ ServiceID }) => ServiceID);
    const services = [ChargeService, ...extras, ...sae ? [sae] : []].map(({ ServiceID }) => ({ ServiceID }));
    const contract = payment === "Contract" && !installs ? order.wallet.contract : undefined;
    return {
      next: enquiries.length > 0 ? "service_detail" : "service_selection",
      learnt: {
        mode,
        payment,
        contract,
        services,
        enquiries,
        sae: sae && (sae.ServiceID === SaeService.v2h ? "v2h" : "v2g"),
      },
    };
  },
};

export function noPayment(wanted: readonly Iso2.paymentOptionType[]): string {
  return wanted.includes("ExternalPayment")
    ? "the charger does not offer external payment"
    : "the car cannot pay by contract here";
}

function isCertificateService({ ServiceID }: { ServiceID: number }): boolean {
  return ServiceID === CERTIFICATE_SERVICE_ID;
}

/** Certificates need a contract, and selecting an SAE service is a promise to discharge. */
function isWanted(service: Iso2.ServiceType, { order }: Conversation): boolean {
  if (service.ServiceCategory === "ContractCertificate" || isSaeService(service)) return false;
  return order.wantsAllServices || (order.wantsInternet && service.ServiceCategory === "Internet");
}

export const serviceDetail: Phase<"ServiceDetail"> = {
  exchange: "ServiceDetail",
  exit: () => "session_stop",
  request: ({ talk }) => ({ ServiceID: talk.enquiries[0] }),
  answered({ ServiceParameterList }, { talk }): Move {
    const [asked, ...enquiries] = talk.enquiries;
    const ParameterSetID = asked === CERTIFICATE_SERVICE_ID
      ? CertificateService.Installation
      : ServiceParameterList?.ParameterSet[0].ParameterSetID;
    const services = talk.services.map((chosen) => chosen.ServiceID === asked ? { ...chosen, ParameterSetID } : chosen);
    return { next: enquiries.length > 0 ? "service_detail" : "service_selection", learnt: { services, enquiries } };
  },
};

export const serviceSelection: Phase<"PaymentServiceSelection"> = {
  exchange: "PaymentServiceSelection",
  exit: () => "session_stop",
  request: ({ talk }) => ({
    SelectedPaymentOption: talk.payment,
    SelectedServiceList: { SelectedService: talk.services },
  }),
  answered: (_, { talk }) => ({
    next: talk.payment !== "Contract" ? "authorization" : talk.contract ? "payment_details" : "contract_installation",
    tell: talk.sae && `SAE J2847/2 ${talk.sae.toUpperCase()} selected`,
  }),
};

export const authorization: Phase<"Authorization"> = {
  exchange: "Authorization",
  exit: () => "session_stop",
  request: ({ talk }) => talk.contract && talk.answers === 0 ? { Id: SIGNED_ID, GenChallenge: talk.challenge } : {},
  signature: (AuthorizationReq, talk) => signedByContract({ AuthorizationReq }, talk),
  answered: ({ EVSEProcessing }, situation) =>
    EVSEProcessing === "Finished" ? { next: "parameters", tell: "Authorised" } : waitForDriver(situation),
};

export function waitForDriver({ talk, nowMs }: Situation): Move {
  if (nowMs - talk.phaseSinceMs < CUSTOMER_INTERACTION_MS) return { next: "authorization", paceMs: Pace.pollMs };
  return { next: "session_stop", failure: `nobody authorised the charge within ${CUSTOMER_INTERACTION_MS / 1000} s` };
}
