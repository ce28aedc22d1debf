"""An OCPP backend over TLS on the package `ocpp`, which holds every frame to its schemas.

Usage: backend.py CERTIFICATE KEY ROOT VERSION [ACTION...]. It prints its port on 127.0.0.1. Each line of input is a JSON
`[action, payload]`. Each line of output is a JSON `[kind, value]`: the `result` of such a call, a `call` that the
station has made, the `login` with which it has connected, or a `fault` that the package found.
A call of an ACTION is printed as a `question`, and the input `[null, result]` answers it.
"""

import asyncio
import json
import ssl
import sys
from datetime import UTC, datetime
from importlib import import_module

from ocpp.charge_point import camel_to_snake_case
from websockets import ConnectionClosed
from websockets.asyncio.server import serve

CERTIFICATE, KEY, ROOT, VERSION, *QUESTIONS = sys.argv[1:]
ocpp = import_module("ocpp.v" + VERSION.replace(".", ""))
stations = []
answers = asyncio.Queue()


def say(kind, value):
    print(json.dumps([kind, value]), flush=True)


async def result_of(action, payload):
    if action in QUESTIONS:
        say("question", {"action": action, "payload": payload})
        return getattr(ocpp.call_result, action)(**camel_to_snake_case(await answers.get()))
    now = datetime.now(UTC).isoformat()
    fields = {
        "BootNotification": {"current_time": now, "interval": 300, "status": "Accepted"},
        "Heartbeat": {"current_time": now},
        "SignCertificate": {"status": "Accepted"},
    }
    return getattr(ocpp.call_result, action)(**fields.get(action, {}))


class Station(ocpp.ChargePoint):
    async def route_message(self, raw_msg):
        kind, _, *rest = json.loads(raw_msg)
        if kind == 2:
            self.route_map = {rest[0]: {"_on_action": lambda **_: result_of(*rest)}}
        elif kind == 3:
            self.last_result = rest[0]
        await super().route_message(raw_msg)
        if kind == 2:
            say("call", {"action": rest[0], "payload": rest[1]})

    async def _send(self, message):
        if json.loads(message)[0] == 4:
            say("fault", message)
        await super()._send(message)


async def talk(connection):
    certificate = connection.transport.get_extra_info("ssl_object").getpeercert() or {}
    stations.append(Station("cp1", connection))
    say("login", {"basic": connection.request.headers.get("Authorization"), "serial": certificate.get("serialNumber")})
    try:
        await stations[-1].start()
    except ConnectionClosed:
        pass


async def ask(action, payload):
    await stations[-1].call(getattr(ocpp.call, action)(**camel_to_snake_case(payload)), suppress=False)
    say("result", stations[-1].last_result)


async def main():
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(CERTIFICATE, KEY)
    tls.load_verify_locations(ROOT)
    tls.verify_mode = ssl.CERT_OPTIONAL
    async with serve(talk, "127.0.0.1", 0, ssl=tls, subprotocols=[f"ocpp{VERSION}"]) as server:
        say("port", server.sockets[0].getsockname()[1])
        async with asyncio.TaskGroup() as calls:
            while line := await asyncio.to_thread(sys.stdin.readline):
                action, payload = json.loads(line)
                if action is None:
                    answers.put_nowait(payload)
                else:
                    calls.create_task(ask(action, payload))


asyncio.run(main())
