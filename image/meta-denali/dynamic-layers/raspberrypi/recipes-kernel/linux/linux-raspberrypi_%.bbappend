FILESEXTRAPATHS:prepend:denali := "${THISDIR}/../../../../recipes-kernel/linux/files:"

SRC_URI:append:denali = " file://denali.cfg"
