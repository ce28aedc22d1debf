SUMMARY = "What makes a system a Denali charging station"
DESCRIPTION = "The unit and its user, the station's config, RAUC's config and the maker's keyring."
SECTION = "base"
CVE_PRODUCT = "denali"
LICENSE = "Apache-2.0"
# nooelint: oelint.var.licenseremotefile
LIC_FILES_CHKSUM = "file://${COMMON_LICENSE_DIR}/Apache-2.0;md5=89aea4e17d99a7cacdbeed46a0096b10"

# For its user, who owns the folder of rules.
DEPENDS = "polkit"

# The folder that becomes /etc/denali. It holds config.yaml, and what that names.
DENALI_STATION_DIR ?= ""
DENALI_FROM_MAKER = "DENALI_STATION_DIR RAUC_KEYRING_FILE"

# nooelint: oelint.vars.fileextrapaths,oelint.vars.outofcontext
FILESEXTRAPATHS:prepend := "${DENALI_COMMON_DIR}:"

SRC_URI = "\
    file://rootfs \
    file://${DENALI_STATION_DIR} \
    file://${RAUC_KEYRING_FILE} \
    file://50-powerline.network \
"

S = "${WORKDIR}/rootfs"

inherit denali_maker features_check systemd useradd

REQUIRED_DISTRO_FEATURES = "polkit rauc systemd usrmerge"

# The root is read-only, so the user is made now. It must be the one that sysusers.d describes.
USERADD_PACKAGES = "${PN}"
GROUPADD_PARAM:${PN} = "--system --gid 849 denali"
USERADD_PARAM:${PN} = "--system --uid 849 --gid denali --no-create-home --home-dir /data/denali --shell /sbin/nologin --comment 'Denali charging station' denali"

SYSTEMD_SERVICE:${PN} = "denali.service denali-machine-id.service"

do_configure[noexec] = "1"
do_compile[noexec] = "1"

do_install() {
    [ -f ${DENALI_STATION_DIR}/config.yaml ] || bbfatal "${DENALI_STATION_DIR} has no config.yaml"
    grep -Rq Linux_Systemd_Rauc ${DENALI_STATION_DIR} || bbfatal "The config needs the module Linux_Systemd_Rauc, or no slot is ever marked good"
    cp -R --no-preserve=ownership ${S}/* ${D}
    sed -i 's/@COMPATIBLE@/${DENALI_COMPATIBLE}/' ${D}${sysconfdir}/rauc/system.conf
    install -m 0644 ${RAUC_KEYRING_FILE} ${D}${sysconfdir}/rauc/keyring.pem
    install -D -m 0644 ${WORKDIR}/50-powerline.network ${D}${systemd_unitdir}/network/50-powerline.network
    install -d ${D}/data ${D}${sysconfdir}/denali
    cp -RL --no-preserve=ownership ${DENALI_STATION_DIR}/* ${D}${sysconfdir}/denali
    chmod -R u=rwX,go=rX ${D}
    chmod 0700 ${D}${datadir}/polkit-1/rules.d
    chown polkitd:root ${D}${datadir}/polkit-1/rules.d
}

PACKAGE_ARCH = "${MACHINE_ARCH}"

FILES:${PN} += "/data ${datadir} ${nonarch_libdir}"

RDEPENDS:${PN} += "dbus denali e2fsprogs-e2fsck libubootenv-bin polkit rauc rauc-service"

RPROVIDES:${PN} += "virtual-rauc-conf"
