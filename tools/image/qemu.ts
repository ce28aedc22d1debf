import { existsSync } from "node:fs";
import { BuildError, requirePrograms } from "./shell.ts";

const QEMU = "qemu-system-x86_64";
/** The 64-bit build of 2023.01 cannot start a bzImage. This one starts a 64-bit kernel too. */
const U_BOOT = "/usr/lib/u-boot/qemu-x86/u-boot.rom";
/** It passes for AMD's, so Linux does without page table isolation, which is very slow to emulate. */
const CPU = "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt";
/** Where the guest finds the ports that are forwarded to it. */
export const HOST_ADDRESS = "10.0.2.100";
export const GUEST_PORTS = { backend: 9000, files: 8000 } as const;

type Service = keyof typeof GUEST_PORTS;

/** The processor is emulated, and the serial port is on stdout. The guest reaches only `ports`, of 127.0.0.1. */
export async function qemuCommand(disk: string, ports: Record<Service, number | undefined>): Promise<string[]> {
  await requirePrograms(QEMU, "socat");
  if (!existsSync(U_BOOT)) throw new BuildError(`${U_BOOT} is missing. On Debian: apt-get install u-boot-qemu`);
  if (!existsSync(disk)) throw new BuildError(`there is no disk ${disk}. Build one with: deno task image`);
  const network = [
    "user,model=virtio-net-pci,restrict=on,ipv6=off",
    // QEMU's own forward carries a single connection.
    ...Object.entries(ports).filter(([, port]) => port !== undefined).map(([service, port]) =>
      `guestfwd=tcp:${HOST_ADDRESS}:${
        GUEST_PORTS[service as Service]
      }-cmd:socat -lf/dev/null -t60 - TCP:127.0.0.1:${port}`
    ),
  ];
  return [
    QEMU,
    ...["-nodefaults", "-display", "none", "-serial", "stdio", "-smp", "1", "-m", "512", "-bios", U_BOOT],
    ...["-accel", "tcg", "-cpu", CPU],
    // The guest's clock counts instructions, so its deadlines and its watchdog hold however busy this machine is.
    ...["-icount", "shift=1"],
    ...["-drive", `file=${disk.replaceAll(",", ",,")},format=raw,if=virtio`],
    ...["-device", "virtio-rng-pci", "-nic", network.join(",")],
  ];
}
