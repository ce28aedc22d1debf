SUMMARY = "The firmware of an EV charging station"
DESCRIPTION = "Denali's bundle: its code, assets, serial addon and bill of materials."
SECTION = "base"
CVE_PRODUCT = "denali"
LICENSE = "0BSD & Apache-2.0 & BSD-3-Clause & ISC & MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=3b83ef96387f14655fc854ddc3c6bd57"

# The archive is reproducible, so a release pins this in its kas file. Otherwise it is that of the last build.
DENALI_SHA256 ?= "${@denali_last_checksum(d)}"

SRC_URI = "file://denali-arm64.tar.gz;name=bundle;subdir=${BP}"
SRC_URI[bundle.sha256sum] = "${DENALI_SHA256}"

inherit denali_dist

def denali_last_checksum(d):
    path = d.expand("${DENALI_DIST_DIR}/denali-arm64.tar.gz.sha256")
    bb.parse.mark_dependency(d, path)
    if not os.path.exists(path):
        raise bb.parse.SkipRecipe("%s is missing. Run: deno task bundle --arch arm64 --archives" % path)
    with open(path) as file:
        return file.read().split()[0]

do_install() {
    install -d ${D}${nonarch_libdir}/denali ${D}${bindir}
    cp -R --no-preserve=ownership ${S}/* ${D}${nonarch_libdir}/denali
    ln -rs ${D}${nonarch_libdir}/denali/bin/denali ${D}${bindir}/denali
}

FILES:${PN} += "${nonarch_libdir}/denali"

# OpenSSL is opened at run time, where the packager does not see it.
RDEPENDS:${PN} += "ca-certificates deno libssl libstdc++"
