/** What each request does, once it is known to be in order. Most steps are the same in every dialect. */

import { reportCar } from "./car_reports.ts";
import { authorizeAnew, mayTryAgain, setUpAuthorization } from "./iso20/authorization.ts";
import { runLoop } from "./iso20/charge_loop.ts";
import { exchangeLimits, exchangeSchedule } from "./iso20/parameters.ts";
import { listServices, offeredService, selectService } from "./iso20/services.ts";
import type { Request, ResponseCode } from "./messages.ts";
import { speaksIso20 } from "./state.ts";
import { authorize } from "./states/authorization.ts";
import { continueLoop, demandCurrent, takeReceipt } from "./states/charge_loop.ts";
import { askForContract } from "./states/contract_delivery.ts";
import { checkCable, preCharge } from "./states/dc_preparation.ts";
import { stopSession } from "./states/ending.ts";
import { discoverParameters } from "./states/parameters.ts";
import { takePaymentDetails } from "./states/payment_details.ts";
import { deliverPower } from "./states/power_delivery.ts";
import { detailService, discoverServices, selectPayment, setUpSession } from "./states/setup.ts";
import type { Turn } from "./turn.ts";

export function handle(turn: Turn, request: Request, sessionId: string, payload: Uint8Array): ResponseCode {
  const iso20 = speaksIso20(turn.state);
  switch (request.type) {
    case "CurrentDemand":
      return demandCurrent(turn, request);
    case "ChargeLoop":
      return runLoop(turn, request);
    case "ChargingStatus":
      return continueLoop(turn);
    case "SessionSetup":
      return setUpSession(turn, request, sessionId);
    case "ServiceDiscovery":
      return iso20 ? listServices(turn, request) : discoverServices(turn);
    case "ServiceDetail":
      if (!iso20) return detailService(turn, request);
      return offeredService(turn.state, request.serviceId) ? "OK" : "FAILED_ServiceIDInvalid";
    case "PaymentSelection":
      return selectPayment(turn, request);
    case "ServiceSelection":
      return selectService(turn, request);
    case "CertificateInstallation":
    case "CertificateUpdate":
      return mayTryAgain(turn) ? askForContract(turn, request, payload) : "FAILED";
    case "PaymentDetails":
      return takePaymentDetails(turn, request);
    case "AuthorizationSetup":
      return setUpAuthorization(turn);
    case "Authorization":
      return iso20 ? authorizeAnew(turn, request) : authorize(turn, request);
    case "ChargeParameterDiscovery":
      return discoverParameters(turn, request);
    case "LimitExchange":
      return exchangeLimits(turn, request);
    case "ScheduleExchange":
      return exchangeSchedule(turn, request);
    case "CableCheck":
      return checkCable(turn, request);
    case "PreCharge":
      return preCharge(turn, request);
    case "PowerDelivery":
      return deliverPower(turn, request);
    case "MeteringReceipt":
      return takeReceipt(turn, request, payload);
    case "WeldingDetection":
      reportCar(turn, request.dc);
      return "OK";
    case "SessionStop":
      return stopSession(turn, request);
    case "VehicleCheckIn":
    case "VehicleCheckOut":
      return "FAILED_SequenceError";
  }
}
