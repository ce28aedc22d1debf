import { defineErrors } from "../runtime/errors.ts";

/** The two errors that every device catalogue has, for conditions that only its maker can name. */
export const VENDOR_ERRORS = {
  VendorError: "A fault that the device's maker defines.",
  VendorWarning: "A condition that the device's maker defines, and that does not stop charging.",
} as const;

export const DEVICE_ERRORS = { CommunicationFault: "The device does not answer.", ...VENDOR_ERRORS } as const;

export const GenericErrors = defineErrors("generic", DEVICE_ERRORS);
