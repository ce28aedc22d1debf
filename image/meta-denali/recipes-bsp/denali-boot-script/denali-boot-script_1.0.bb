SUMMARY = "U-Boot's choice of a slot"
DESCRIPTION = "The script that counts boot attempts, and falls back to the other slot when they are used up."
SECTION = "bootloaders"
CVE_PRODUCT = "denali"
LICENSE = "Apache-2.0"
# nooelint: oelint.var.licenseremotefile
LIC_FILES_CHKSUM = "file://${COMMON_LICENSE_DIR}/Apache-2.0;md5=89aea4e17d99a7cacdbeed46a0096b10"

DEPENDS = "u-boot-mkimage-native"

PROVIDES += "u-boot-default-script"

# nooelint: oelint.vars.fileextrapaths,oelint.vars.outofcontext
FILESEXTRAPATHS:prepend := "${DENALI_COMMON_DIR}:"

SRC_URI = "file://boot.cmd"

inherit deploy kernel-arch nopackages

INHIBIT_DEFAULT_DEPS = "1"

do_compile() {
    mkimage -A ${UBOOT_ARCH} -T script -C none -n Denali -d ${WORKDIR}/boot.cmd ${B}/boot.scr
}

do_deploy() {
    install -m 0644 ${B}/boot.scr ${DEPLOYDIR}
}

addtask deploy after do_compile before do_build

PACKAGE_ARCH = "${MACHINE_ARCH}"
