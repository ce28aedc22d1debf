SUMMARY = "The Deno runtime"
DESCRIPTION = "Deno as its authors build it and publish it on npm, in the place where Denali's launcher looks for it."
HOMEPAGE = "https://deno.com"
BUGTRACKER = "https://github.com/denoland/deno/issues"
SECTION = "devel"
CVE_PRODUCT = "deno:deno"
LICENSE = "MIT"
LIC_FILES_CHKSUM = "file://licence/package/LICENSE;md5=5d8b25dc809f7169f01f010519c5ca95"

SRC_URI = "\
    file://deno-linux-arm64-glibc-${PV}.tgz;name=binary;subdir=${BP}/binary \
    file://deno-${PV}.tgz;name=licence;subdir=${BP}/licence \
"
SRC_URI[binary.sha256sum] = "8e32a9c72c84c14f91fde26efbef0b5f347286f3c68b4b7d4b8040ae9e6f42ec"
SRC_URI[licence.sha256sum] = "d4c2483499454d33bcf4a45e984967ad0506b900de8e4f768e54c4738ded20ca"

inherit denali_dist

do_install() {
    install -D -m 0755 ${S}/binary/package/deno ${D}${nonarch_libdir}/denali/libexec/deno
}

FILES:${PN} += "${nonarch_libdir}/denali/libexec"

RDEPENDS:${PN} += "libgcc"
