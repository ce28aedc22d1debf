# Poky's own file is called fstab too, so this one is named by its whole path.
SRC_URI:append:denali-os = " file://${DENALI_COMMON_DIR}/fstab"

do_install:append:denali-os() {
    cat ${DENALI_COMMON_DIR}/fstab >> ${D}${sysconfdir}/fstab
}
