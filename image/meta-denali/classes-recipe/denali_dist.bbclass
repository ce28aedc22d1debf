# For a recipe that installs archives from `deno task bundle --archives`.
# BitBake checks no checksum of a local file, so this does.

# nooelint: oelint.vars.fileextrapaths,oelint.vars.outofcontext
FILESEXTRAPATHS:prepend := "${DENALI_DIST_DIR}:"

# Deno needs glibc, and has no 32-bit build.
COMPATIBLE_HOST = "aarch64.*-linux$"

# They are shipped bit for bit, as the bill of materials describes them.
INHIBIT_PACKAGE_STRIP = "1"
INHIBIT_PACKAGE_DEBUG_SPLIT = "1"
INHIBIT_SYSROOT_STRIP = "1"

python denali_verify_archives() {
    for url in d.getVar("SRC_URI").split():
        _, _, name, _, _, parameters = bb.fetch2.decodeurl(url)
        expected = d.getVarFlag("SRC_URI", "%s.sha256sum" % parameters["name"])
        found = bb.utils.sha256_file(bb.fetch2.localpath(url, d))
        if found != expected:
            bb.fatal("%s has the SHA-256 %s, and should have %s" % (name, found, expected))
}

denali_verify_archives[doc] = "Fails unless each archive has the checksum that its recipe gives"

do_unpack[prefuncs] += "denali_verify_archives"
do_configure[noexec] = "1"
do_compile[noexec] = "1"
