/** One network interface, followed by name while it comes and goes. The kernel announces each change over netlink. */

import { describeThrown } from "../../runtime/log.ts";
import type { Descriptor } from "../descriptor.ts";
import { readKernelFile } from "../kernel_file.ts";
import { checked, failedWith, libc } from "../libc.ts";
import { type LinkLocal, linkLocalAddresses } from "./address_table.ts";
import { bind, Family, openSocket, socketAddress, SocketType } from "./socket.ts";

const AUTO = "auto";
const LONGEST_NAME_BYTES = 15;
const Request = { flags: 0x8913n, hardwareAddress: 0x8927n, index: 0x8933n } as const;
const IFF_UP = 1;
/** RTMGRP_LINK and RTMGRP_IPV6_IFADDR. */
const CHANGE_GROUPS = 0x1 | 0x100;

export interface PresentDevice {
  readonly name: string;
  /** It is new whenever the interface is, as after its driver has been loaded again. */
  readonly index: number;
  readonly mac: Uint8Array;
  readonly address: Uint8Array | undefined;
  readonly problem?: undefined;
}

/** `problem` is a whole sentence. */
export type DeviceState = PresentDevice | { readonly problem: string };

export class DeviceWatch {
  #name: string;
  #state: DeviceState;
  #netlink: Descriptor | undefined;

  /** `changed` may also be called when it is another interface that has changed. */
  constructor(name: string, private readonly changed: () => void) {
    this.#name = name;
    try {
      this.#netlink = this.#subscribe();
      this.#state = this.#look();
    } catch (thrown) {
      this.#state = unwatchable(thrown);
    }
  }

  get state(): DeviceState {
    return this.#state;
  }

  /** Looks now, for when a socket has noticed a change before it was announced. */
  refresh(): void {
    try {
      this.#state = this.#look();
    } catch (thrown) {
      this.#state = unwatchable(thrown);
    }
    this.changed();
  }

  async close(): Promise<void> {
    await this.#netlink?.close();
  }

  #subscribe(): Descriptor {
    const address = socketAddress(Family.netlink, 12);
    address.setUint32(8, CHANGE_GROUPS, true);
    const netlink = openSocket(Family.netlink, SocketType.raw, (fd) => bind(fd, address));
    netlink.watch({
      readOne: () => {
        discardAnnouncements(netlink);
        this.refresh();
        return false;
      },
      failed: (thrown) => {
        this.#state = unwatchable(thrown);
        this.changed();
      },
    });
    return netlink;
  }

  #look(): DeviceState {
    const addresses = readAddresses();
    // The choice is kept, or the loss of a modem would move vehicle traffic to some other network.
    if (this.#name === AUTO) this.#name = addresses[0]?.device ?? AUTO;
    const name = this.#name;
    if (name === AUTO) return { problem: "No network interface has a link-local IPv6 address, which auto goes by." };
    const found = query(this.#netlink!.fd, name);
    if (found === undefined) return { problem: `There is no network interface ${name}.` };
    // The carrier is no concern here: a modem's driver drops it whenever the modem restarts.
    if (!found.up) return { problem: `The network interface ${name} is down. Try: ip link set ${name} up` };
    const address = addresses.find(({ device, usable }) => device === name && usable)?.address;
    return { name, index: found.index, mac: found.mac, address };
  }
}

function unwatchable(thrown: unknown): DeviceState {
  return { problem: `The network interfaces cannot be read: ${describeThrown(thrown)}.` };
}

/** They are only a doorbell, so it does not matter if the kernel had to drop some. */
function discardAnnouncements(netlink: Descriptor): void {
  const buffer = new Uint8Array(64);
  try {
    while (netlink.read(buffer) !== undefined);
  } catch (thrown) {
    if (!failedWith(thrown, "ENOBUFS")) throw thrown;
  }
}

function readAddresses(): LinkLocal[] {
  try {
    return linkLocalAddresses(readKernelFile("/proc/net/if_inet6"));
  } catch (thrown) {
    if (failedWith(thrown, "ENOENT")) return []; // A kernel without IPv6.
    throw thrown;
  }
}

/** Any socket will do for these requests. Each fills a struct ifreq: the name, and from byte 16 the answer. */
function query(fd: number, name: string): { index: number; mac: Uint8Array; up: boolean } | undefined {
  const nameBytes = new TextEncoder().encode(name);
  if (nameBytes.length > LONGEST_NAME_BYTES) return undefined;
  const ask = (request: bigint): DataView<ArrayBuffer> => {
    const ifreq = new Uint8Array(40);
    ifreq.set(nameBytes);
    checked(libc().ioctl(fd, request, ifreq));
    return new DataView(ifreq.buffer, 16);
  };
  try {
    return {
      index: ask(Request.index).getInt32(0, true),
      mac: new Uint8Array(ask(Request.hardwareAddress).buffer, 18, 6).slice(),
      up: (ask(Request.flags).getUint16(0, true) & IFF_UP) !== 0,
    };
  } catch (thrown) {
    if (failedWith(thrown, "ENODEV")) return undefined;
    throw thrown;
  }
}
