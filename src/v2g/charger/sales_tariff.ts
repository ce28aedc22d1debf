import { decodeFragment, ExiError, type Iso2, validate } from "../../exi/mod.ts";
import { toPhysical } from "../physical_value.ts";
import { coverageFault } from "../pnc/signature.ts";
import { type SalesTariff, SCHEDULE_ID } from "./messages.ts";

/** A backend's tariff from its EXI fragments in base64, or why a car would reject it. */
export function readSalesTariff(exiTariff: string, exiSignature: string | undefined): SalesTariff | string {
  const read = (exi: string): Iso2.Fragment => decodeFragment("iso2", Uint8Array.fromBase64(exi));
  try {
    const tariff = read(exiTariff).SalesTariff;
    const signature = exiSignature === undefined ? undefined : read(exiSignature).Signature;
    if (tariff === undefined) return "it is no SalesTariff";
    if (signature === undefined && exiSignature !== undefined) return "its signature is no Signature";
    const fault = schemaFault({ tariff, signature }) ??
      (signature && coverageFault(signature, [{ SalesTariff: tariff }]));
    return fault ?? { tariff, signature };
  } catch (thrown) {
    if (!(thrown instanceof ExiError || thrown instanceof SyntaxError)) throw thrown;
    return `it cannot be decoded, ${thrown.message}`;
  }
}

/** Only a whole message can be held to the schema. */
export function schemaFault({ tariff, signature }: SalesTariff): string | undefined {
  const entry = { RelativeTimeInterval: { start: 0 }, PMax: toPhysical(0, "W") };
  const tuple = { SAScheduleTupleID: SCHEDULE_ID, PMaxSchedule: { PMaxScheduleEntry: [entry] }, SalesTariff: tariff };
  const ChargeParameterDiscoveryRes: Iso2.ChargeParameterDiscoveryResType = {
    ResponseCode: "OK",
    EVSEProcessing: "Finished",
    SAScheduleList: { SAScheduleTuple: [tuple] },
    AC_EVSEChargeParameter: {
      AC_EVSEStatus: { NotificationMaxDelay: 0, EVSENotification: "None", RCD: false },
      EVSENominalVoltage: toPhysical(0, "V"),
      EVSEMaxCurrent: toPhysical(0, "A"),
    },
  };
  const Header = { SessionID: "00", Signature: signature };
  const [violation] = validate("iso2", { V2G_Message: { Header, Body: { ChargeParameterDiscoveryRes } } });
  return violation && `${violation.path} ${violation.problem}`;
}
