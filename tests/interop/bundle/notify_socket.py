"""Stands where systemd listens to a service: binds the socket that is named, and prints each datagram."""

import socket
import sys

listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind(sys.argv[1].replace("@", "\0"))
print("listening", flush=True)
while True:
    print(listener.recv(4096).decode(), flush=True)
