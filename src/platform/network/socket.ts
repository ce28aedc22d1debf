import { Descriptor } from "../descriptor.ts";
import { checked, libc, NONBLOCK_CLOEXEC } from "../libc.ts";

export const Family = { unix: 1, inet6: 10, netlink: 16, packet: 17, can: 29 } as const;
export const SocketType = { datagram: 2, raw: 3 } as const;

/** A non-blocking socket. It is closed again if `prepare` throws. */
export function openSocket(
  family: number,
  type: number,
  prepare?: (fd: number) => void,
  protocol: number = 0,
): Descriptor {
  const socket = new Descriptor(checked(libc().socket(family, type | NONBLOCK_CLOEXEC, protocol)));
  try {
    prepare?.(socket.fd);
  } catch (thrown) {
    socket.close();
    throw thrown;
  }
  return socket;
}

/** A struct sockaddr of `family`, for the caller to fill in. */
export function socketAddress(family: number, sizeBytes: number): DataView<ArrayBuffer> {
  const address = new DataView(new ArrayBuffer(sizeBytes));
  address.setUint16(0, family, true);
  return address;
}

export function bind(fd: number, address: DataView<ArrayBuffer>): void {
  checked(libc().bind(fd, address.buffer, address.byteLength));
}
