FILESEXTRAPATHS:prepend:denali-os := "${THISDIR}/files:"

SRC_URI:append:denali-os = " file://denali.cfg"
