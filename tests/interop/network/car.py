"""A car's use of IP, in Python's own sockets: calls all nodes on port 15118, connects to the port it is told, and
prints what comes back for its greeting."""

import socket
import sys

zone = socket.if_nametoindex(sys.argv[1])
socket.setdefaulttimeout(10)

with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as udp:
    udp.sendto(sys.argv[1].encode(), ("ff02::1", 15118, 0, zone))
    answer, sender = udp.recvfrom(100)

with socket.socket(socket.AF_INET6, socket.SOCK_STREAM) as tcp:
    tcp.connect((socket.inet_ntop(socket.AF_INET6, answer[:16]), int.from_bytes(answer[16:], "big"), 0, zone))
    tcp.sendall(b"hello")
    tcp.shutdown(socket.SHUT_WR)
    print(tcp.makefile().read(), "from", sender[1])
