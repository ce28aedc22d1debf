#!/bin/sh
# Runs inside Debian's fresh root: keeps the kernel modules that QEMU's machine needs, and makes a small initramfs.
set -eu

FOR_THE_ROOT="virtio_pci virtio_blk ext4 crc32c_generic"
FOR_LATER="virtio_net virtio_rng i6300esb autofs4 loop squashfs dm_verity vcan can_raw"
version=$(ls /lib/modules)

for module in $FOR_THE_ROOT $FOR_LATER; do modprobe --set-version "$version" --show-depends "$module"; done |
  awk '$1 == "insmod" { print $2 }' > /tmp/kept
find "/lib/modules/$version" -name '*.ko*' | grep -vFxf /tmp/kept | xargs rm
depmod "$version"

echo "$FOR_THE_ROOT" | tr ' ' '\n' > /etc/initramfs-tools/modules
printf 'MODULES=list\nCOMPRESS=gzip\nRESUME=none\n' > /etc/initramfs-tools/conf.d/denali
rm -f /boot/initrd.img-* /initrd.img* /vmlinuz*
mkinitramfs -o /boot/initrd.img "$version"
mv "/boot/vmlinuz-$version" /boot/bzImage

rm -rf /usr/share/doc/*/changelog* /usr/share/man /usr/share/info /usr/share/locale /usr/share/zoneinfo/right \
  /usr/lib/*/gconv /usr/lib/udev/hwdb.* /etc/apt/sources.list* /etc/resolv.conf
echo "nameserver 10.0.2.3" > /etc/resolv.conf  # QEMU's own
echo denali > /etc/hostname
: > /etc/machine-id
mkdir -p /data /var/log/journal

# Nobody can log in: no account has a password, and no terminal offers a prompt.
systemctl mask getty.target systemd-logind.service e2scrub_all.timer e2scrub_reap.service dpkg-db-backup.timer \
  fstrim.timer systemd-random-seed.service systemd-update-utmp.service systemd-update-utmp-runlevel.service \
  systemd-journal-catalog-update.service systemd-networkd-wait-online.service
systemctl enable systemd-networkd.service
