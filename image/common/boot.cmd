# Boots the first slot in BOOT_ORDER that has attempts left, and takes one. RAUC gives them back in `mark-good`.
#
# The state is the first sector of partition 2, in the format of a U-Boot environment without a redundant copy. The
# script reads and writes that itself, and uses no setexpr, so that it runs on a distribution's U-Boot as it comes.

setenv state "BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT MACHINE_ID"
setenv disk "${devtype} ${devnum}"
part start ${disk} 2 state_sector
${devtype} dev ${devnum}
${devtype} read ${kernel_addr_r} ${state_sector} 1
if env import -c ${kernel_addr_r} 0x200 ${state}; then true; else
  echo "No boot state: this is the first boot."
  setenv BOOT_ORDER "A B"
  setenv BOOT_A_LEFT 5
  setenv BOOT_B_LEFT 0
fi

setenv slot
for candidate in ${BOOT_ORDER}; do
  if test "${candidate}" = A; then setenv left ${BOOT_A_LEFT}; else setenv left ${BOOT_B_LEFT}; fi
  setenv fewer 0
  for count in 1 2 3 4 5 6 7 8 9; do
    if test -z "${slot}" && test "${left}" = ${count}; then
      setenv slot ${candidate}
      setenv BOOT_${candidate}_LEFT ${fewer}
    fi
    setenv fewer ${count}
  done
done

if test -z "${slot}"; then
  echo "No slot has attempts left: both are tried again."
  if test "${BOOT_ORDER}" != "B A"; then setenv BOOT_ORDER "A B"; fi
  setenv BOOT_A_LEFT 2
  setenv BOOT_B_LEFT 2
fi

env export -c -s 0x200 ${kernel_addr_r} ${state}
${devtype} write ${kernel_addr_r} ${state_sector} 1
if test -z "${slot}"; then reset; fi

if test "${slot}" = A; then
  setenv root "${disk}:3"
  setenv args "root=PARTLABEL=root-a"
else
  setenv root "${disk}:4"
  setenv args "root=PARTLABEL=root-b"
fi
echo "Booting slot ${slot}. Attempts left: A ${BOOT_A_LEFT}, B ${BOOT_B_LEFT}."

# A kernel that panics, or finds no root, reboots. So does systemd where it would wait for a person.
setenv args "${args} ro rauc.slot=${slot} panic=5 rootwait=30 quiet"
# Both slots need the data partition, so a fault that fsck would ask about must not keep it from being mounted.
setenv args "${args} fsck.repair=yes"
if test -n "${MACHINE_ID}"; then setenv args "${args} systemd.machine_id=${MACHINE_ID}"; fi

if test "${arch}" = x86; then
  setenv bootargs "console=ttyS0,115200 ${args}"
  # The kernel unpacks itself over the usual place of an initramfs.
  setenv ramdisk_addr_r 0x10000000
  setenv initrd
  load ${root} ${ramdisk_addr_r} /boot/initrd.img && setenv initrd "${ramdisk_addr_r} ${filesize}"
  load ${root} ${kernel_addr_r} /boot/bzImage && zboot ${kernel_addr_r} 0 ${initrd}
else
  # A Raspberry Pi's firmware hands over the device tree, with its overlays applied and its own arguments.
  setenv board_args
  fdt addr ${fdt_addr} && fdt get value board_args /chosen bootargs
  setenv bootargs "${board_args} ${args}"
  load ${root} ${kernel_addr_r} /boot/Image && booti ${kernel_addr_r} - ${fdt_addr}
fi

echo "Slot ${slot} does not boot."
sleep 1
reset
