"""Python's own HTTPS server, with a key like a DCBM's, in front of a meter that the test plays on plain HTTP."""

import http.client
import http.server
import ssl
import sys

certificate, key, meter_port = sys.argv[1:]


class Relay(http.server.BaseHTTPRequestHandler):
    def relay(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        meter = http.client.HTTPConnection("127.0.0.1", int(meter_port))
        meter.request(self.command, self.path, body or None)
        answer = meter.getresponse()
        self.send_response(answer.status)
        self.end_headers()
        self.wfile.write(answer.read())

    do_GET = do_PUT = do_POST = relay


context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.set_ciphers("DEFAULT:@SECLEVEL=1")
context.maximum_version = ssl.TLSVersion.TLSv1_2
context.load_cert_chain(certificate, key)
server = http.server.HTTPServer(("127.0.0.1", 0), Relay)
server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_port, flush=True)
server.serve_forever()
