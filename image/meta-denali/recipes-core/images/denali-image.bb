SUMMARY = "A Denali charging station"
DESCRIPTION = "A disk with two read-only root slots and a data partition. Nobody can log in: there is no password and no key."
SECTION = "base"
CVE_PRODUCT = "denali"
LICENSE = "Apache-2.0"

inherit core-image

IMAGE_FEATURES += "read-only-rootfs"
IMAGE_INSTALL = "packagegroup-core-boot denali-system kernel-image kernel-modules ${CORE_IMAGE_EXTRA_INSTALL}"
IMAGE_LINGUAS = ""

# Denali marks a slot good, after its health check. This would do so on any boot.
BAD_RECOMMENDATIONS += "rauc-mark-good"

IMAGE_FSTYPES = "ext4 wic wic.bmap"
# A slot's size in denali.wks, in KiB. RAUC would find an update too large only on the stations.
IMAGE_ROOTFS_MAXSIZE = "786432"
WKS_FILE = "${DENALI_COMMON_DIR}/denali.wks"
IMAGE_BOOT_FILES:qemuall = "boot.scr"
do_image_wic[depends] += "denali-boot-script:do_deploy virtual/bootloader:do_deploy"

# runqemu starts U-Boot, as a board does.
QB_DEFAULT_BIOS = "u-boot.bin"
QB_DEFAULT_FSTYPE = "wic"
QB_DEFAULT_KERNEL = "none"
QB_MEM = "-m 512"

# Poky makes this folder at boot, which a read-only root does not allow.
make_journal_mount_point() {
    install -d ${IMAGE_ROOTFS}${localstatedir}/log/journal
}

make_journal_mount_point[doc] = "Makes /var/log/journal"

ROOTFS_POSTPROCESS_COMMAND += "make_journal_mount_point"
