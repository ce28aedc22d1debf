FILESEXTRAPATHS:prepend:denali-os := "${THISDIR}/../../../../recipes-kernel/linux/files:"

SRC_URI:append:denali-os = " file://denali.cfg"
