/** From SessionSetup to Authorization. */

import type { Iso2 } from "../../../exi/mod.ts";
import { type Conversation, isDc, type Move, type Phase, type Situation } from "../conversation.ts";
import { DIN, ISO2 } from "../dialects.ts";
import { isSaeService, SaeService } from "../messages.ts";
import { CUSTOMER_INTERACTION_MS, Pace } from "../timers.ts";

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
    if (!PaymentOptionList.PaymentOption.includes("ExternalPayment")) {
      return { next: "session_stop", failure: "the charger does not offer external payment" };
    }
    const offered = dialect === ISO2 ? ServiceList?.Service ?? [] : [];
    const sae = situation.vehicle.supportsSae && isDc(situation.talk) ? offered.find(isSaeService) : undefined;
    const extras = offered.filter((service) => isWanted(service, situation.talk));
    const enquiries = (order.wantsAllDetails ? offered : extras).map(({ ServiceID }) => ServiceID);
    const services = [ChargeService, ...extras, ...sae ? [sae] : []].map(({ ServiceID }) => ({ ServiceID }));
    return {
      next: enquiries.length > 0 ? "service_detail" : "service_selection",
      learnt: { mode, services, enquiries, sae: sae && (sae.ServiceID === SaeService.v2h ? "v2h" : "v2g") },
    };
  },
};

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
    const ParameterSetID = ServiceParameterList?.ParameterSet[0].ParameterSetID;
    const services = talk.services.map((chosen) => chosen.ServiceID === asked ? { ...chosen, ParameterSetID } : chosen);
    return { next: enquiries.length > 0 ? "service_detail" : "service_selection", learnt: { services, enquiries } };
  },
};

export const serviceSelection: Phase<"PaymentServiceSelection"> = {
  exchange: "PaymentServiceSelection",
  exit: () => "session_stop",
  request: ({ talk }) => ({
    SelectedPaymentOption: "ExternalPayment",
    SelectedServiceList: { SelectedService: talk.services },
  }),
  answered: (_, { talk }) => ({
    next: "authorization",
    tell: talk.sae && `SAE J2847/2 ${talk.sae.toUpperCase()} selected`,
  }),
};

export const authorization: Phase<"Authorization"> = {
  exchange: "Authorization",
  exit: () => "session_stop",
  request: () => ({}),
  answered: ({ EVSEProcessing }, situation) =>
    EVSEProcessing === "Finished" ? { next: "parameters", tell: "Authorised" } : waitForDriver(situation),
};

function waitForDriver({ talk, nowMs }: Situation): Move {
  if (nowMs - talk.phaseSinceMs < CUSTOMER_INTERACTION_MS) return { next: "authorization", paceMs: Pace.pollMs };
  return { next: "session_stop", failure: `nobody authorised the charge within ${CUSTOMER_INTERACTION_MS / 1000} s` };
}
