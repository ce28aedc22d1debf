# nooelint: oelint.var.mandatoryvar.SRC_URI
SUMMARY = "A signed update of a Denali charging station"
DESCRIPTION = "The root of denali-image as a RAUC bundle, which a backend hands out as firmware."
SECTION = "base"
CVE_PRODUCT = "denali"
LICENSE = "Apache-2.0"

inherit bundle denali_maker

DENALI_FROM_MAKER = "RAUC_CERT_FILE RAUC_KEY_FILE RAUC_KEYRING_FILE"
DENALI_RELEASE ?= "0.1.0"

RAUC_BUNDLE_COMPATIBLE = "${DENALI_COMPATIBLE}"
RAUC_BUNDLE_FORMAT = "verity"
RAUC_BUNDLE_SLOTS = "rootfs"
RAUC_BUNDLE_VERSION = "${DENALI_RELEASE}"
RAUC_SLOT_rootfs = "denali-image"
RAUC_SLOT_rootfs[fstype] = "ext4"

# A bundle that the stations would refuse fails here.
BUNDLE_ARGS += "--keyring=${RAUC_KEYRING_FILE}"
