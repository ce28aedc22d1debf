FILESEXTRAPATHS:prepend:denali := "${THISDIR}/files:"

SRC_URI:append:denali = " file://denali.cfg"
