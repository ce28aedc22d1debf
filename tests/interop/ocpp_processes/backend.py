"""An OCPP 1.6 backend on the package `ocpp`, which holds every frame to its schemas.

Usage: backend.py CERTIFICATE KEY PASSWORD. It listens with TLS on a free port of 127.0.0.1 and prints that port. Then
it prints a JSON line for each call that it takes and for each CALLERROR that it sends, until its input closes.
"""

import asyncio
import json
import ssl
import sys
from datetime import UTC, datetime

from ocpp.routing import on
from websockets import ConnectionClosed
from websockets.asyncio.server import basic_auth, serve

from ocpp.v16 import ChargePoint, call_result

ACCEPTED = {"status": "Accepted"}

# A start that comes again unchanged keeps its id.
transaction_ids = {}


def now():
    return datetime.now(UTC).isoformat()


class Station(ChargePoint):
    async def route_message(self, raw_msg):
        _, _, action, payload = json.loads(raw_msg)
        print(json.dumps({"action": action, "payload": payload}), flush=True)
        await super().route_message(raw_msg)

    async def _send(self, message):
        if json.loads(message)[0] == 4:
            print(json.dumps({"action": "CALLERROR", "payload": {"frame": message}}), flush=True)
        await super()._send(message)

    @on("BootNotification")
    def boot(self, **_):
        return call_result.BootNotification(current_time=now(), interval=1, status="Accepted")

    @on("Heartbeat")
    def heartbeat(self):
        return call_result.Heartbeat(current_time=now())

    @on("StatusNotification")
    def status(self, **_):
        return call_result.StatusNotification()

    @on("Authorize")
    def authorize(self, **_):
        return call_result.Authorize(id_tag_info=ACCEPTED)

    @on("StartTransaction")
    def start_transaction(self, timestamp, meter_start, **_):
        transaction_id = transaction_ids.setdefault((timestamp, meter_start), len(transaction_ids) + 1)
        return call_result.StartTransaction(transaction_id=transaction_id, id_tag_info=ACCEPTED)

    @on("MeterValues")
    def values(self, **_):
        return call_result.MeterValues()

    @on("StopTransaction")
    def stop_transaction(self, **_):
        return call_result.StopTransaction()


async def talk(connection):
    try:
        await Station(connection.username, connection).start()
    except ConnectionClosed:
        pass


async def main(certificate, key, password):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    guard = basic_auth(credentials=("cp1", password))
    async with serve(talk, "127.0.0.1", 0, ssl=tls, subprotocols=["ocpp1.6"], process_request=guard) as server:
        print(server.sockets[0].getsockname()[1], flush=True)
        await asyncio.to_thread(sys.stdin.read)


asyncio.run(main(*sys.argv[1:]))
