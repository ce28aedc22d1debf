"""An OCPP 1.6 backend on the package `ocpp` that calls the station as its input says.

It prints its port on 127.0.0.1. Each line of input is a JSON `[action, payload]`. Each line of output is a JSON
`[kind, value]`: the `result` of such a call, a `call` that the station has made, or a `fault` that the package found.
"""

import asyncio
import json
import sys
from dataclasses import asdict
from datetime import UTC, datetime

from ocpp.charge_point import camel_to_snake_case
from ocpp.exceptions import OCPPError
from websockets import ConnectionClosed
from websockets.asyncio.server import serve

from ocpp.v16 import ChargePoint, call, call_result

ACCEPTED = {"status": "Accepted"}
NOW = datetime.now(UTC).isoformat()
RESULTS = {
    "Authorize": {"id_tag_info": ACCEPTED},
    "BootNotification": {"current_time": NOW, "interval": 300, **ACCEPTED},
    "DataTransfer": ACCEPTED,
    "Heartbeat": {"current_time": NOW},
    "MeterValues": {},
    "SecurityEventNotification": {},
    "StartTransaction": {"transaction_id": 4711, "id_tag_info": ACCEPTED},
    "StatusNotification": {},
    "StopTransaction": {},
}

stations = []


def say(kind, value):
    print(json.dumps([kind, value]), flush=True)


def route(action):
    return {
        "_on_action": lambda **_: getattr(call_result, action)(**RESULTS[action]),
        "_after_action": lambda **_: say("call", action),
    }


class Station(ChargePoint):
    async def _send(self, message):
        if json.loads(message)[0] == 4:
            say("fault", message)
        await super()._send(message)


async def talk(connection):
    station = Station("cp1", connection)
    station.route_map = {action: route(action) for action in RESULTS}
    stations.append(station)
    try:
        await station.start()
    except ConnectionClosed:
        pass


async def main():
    async with serve(talk, "127.0.0.1", 0, subprotocols=["ocpp1.6"]) as server:
        say("port", server.sockets[0].getsockname()[1])
        while line := await asyncio.to_thread(sys.stdin.readline):
            action, payload = json.loads(line)
            request = getattr(call, action)(**camel_to_snake_case(payload))
            try:
                say("result", asdict(await stations[-1].call(request, suppress=False)))
            except OCPPError as error:
                say("result", {"status": repr(error)})


asyncio.run(main())
