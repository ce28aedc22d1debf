"""Serves a directory with pyftpdlib and with Python's own HTTP server, each with and without TLS, on 127.0.0.1.

Usage: file_servers.py DIRECTORY CERTIFICATE KEY. It prints `["ports", {scheme: port}]`, and ends when its input closes.
The user is `operator`, and the password `p@ss word`. Over HTTP, /form/ takes only a form, and all else only PUT.
"""

import base64
import email
import json
import logging
import os
import ssl
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

DIRECTORY, CERTIFICATE, KEY = sys.argv[1:]
USER, PASSWORD = "operator", "p@ss word"
BASIC = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()


class Web(SimpleHTTPRequestHandler):
    def answer(self, status, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def parse_request(self):
        if not super().parse_request():
            return False
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Authorization") != BASIC:
            self.answer(401)
            return False
        return True

    def do_GET(self):
        if self.path == "/moved":
            self.answer(302, Location="/image")
        elif self.path == "/cut":
            self.answer(200, **{"Content-Length": 100})
            self.wfile.write(b"half")
        else:
            super().do_GET()

    def do_PUT(self):
        if self.path.startswith("/form/"):
            return self.answer(405)
        Path(self.translate_path(self.path)).write_bytes(self.body)
        return self.answer(201)

    def do_POST(self):
        form = email.message_from_bytes(f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode() + self.body)
        for part in form.get_payload():
            Path(Path(part.get_filename()).name).write_bytes(part.get_payload(decode=True))
        self.answer(200)

    def log_message(self, *_):
        pass


def web(secure):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Web)
    server.handle_error = lambda *_: None
    if secure:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(CERTIFICATE, KEY)
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    return server


def ftp(base, **settings):
    authorizer = DummyAuthorizer()
    authorizer.add_user(USER, PASSWORD, DIRECTORY, perm="elrw")
    handler = type("Handler", (base,), {"authorizer": authorizer, "auth_failed_timeout": 0.01, **settings})
    return FTPServer(("127.0.0.1", 0), handler, ioloop=IOLoop())


logging.basicConfig(level=logging.CRITICAL)
os.chdir(DIRECTORY)
servers = {
    "http": web(False),
    "https": web(True),
    "ftp": ftp(FTPHandler),
    "ftps": ftp(TLS_FTPHandler, certfile=CERTIFICATE, keyfile=KEY, tls_control_required=True, tls_data_required=True),
}
for each in servers.values():
    threading.Thread(target=each.serve_forever, daemon=True).start()
print(json.dumps(["ports", {scheme: each.socket.getsockname()[1] for scheme, each in servers.items()}]), flush=True)
sys.stdin.read()
