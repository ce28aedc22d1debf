"""A backend for OCPP 1.6, 2.0.1 and 2.1 on the package `ocpp` that calls the station as its input says.

It prints its port on 127.0.0.1. Each line of input is a JSON `[action, payload]`, or `[null, [action, result]]` to
change what the station is answered. Each line of output is a JSON `[kind, value]`:
the `result` of such a call, a `call` that the station has made, or a `fault` that the package found.
"""

import asyncio
import json
import sys
from dataclasses import asdict
from datetime import UTC, datetime

from ocpp.charge_point import camel_to_snake_case, remove_nones, snake_to_camel_case
from ocpp.exceptions import OCPPError
from ocpp.messages import get_validator
from websockets import ConnectionClosed
from websockets.asyncio.server import serve

from ocpp import v16, v21, v201

ACCEPTED = {"status": "Accepted"}
NOW = datetime.now(UTC).isoformat()
RESULTS = {
    "Authorize": {"id_tag_info": ACCEPTED},
    "BootNotification": {"current_time": NOW, "interval": 300, **ACCEPTED},
    "DataTransfer": ACCEPTED,
    "DiagnosticsStatusNotification": {},
    "FirmwareStatusNotification": {},
    "Heartbeat": {"current_time": NOW},
    "LogStatusNotification": {},
    "MeterValues": {},
    "SecurityEventNotification": {},
    "SignCertificate": ACCEPTED,
    "SignedFirmwareStatusNotification": {},
    "StartTransaction": {"transaction_id": 4711, "id_tag_info": ACCEPTED},
    "StatusNotification": {},
    "StopTransaction": {},
}
RESULTS_201 = {
    **RESULTS,
    "Authorize": {"id_token_info": ACCEPTED},
    "ClearedChargingLimit": {},
    "NotifyChargingLimit": {},
    "NotifyCustomerInformation": {},
    "NotifyDisplayMessages": {},
    "NotifyEVChargingNeeds": {"status": "Processing"},
    "NotifyEVChargingSchedule": ACCEPTED,
    "NotifyEvent": {},
    "NotifyMonitoringReport": {},
    "NotifyReport": {},
    "PublishFirmwareStatusNotification": {},
    "ReportChargingProfiles": {},
    "ReservationStatusUpdate": {},
    "TransactionEvent": {},
}
VERSIONS = {"ocpp1.6": (v16, RESULTS), "ocpp2.0.1": (v201, RESULTS_201), "ocpp2.1": (v21, RESULTS_201)}
SEND = 6

stations = []


def say(kind, value):
    print(json.dumps([kind, snake_to_camel_case(remove_nones(value))], default=float), flush=True)


def route(version, action, result):
    return {
        "_on_action": lambda **_: getattr(version.call_result, action)(**result),
        "_after_action": lambda **payload: say("call", {"action": action, "payload": payload}),
    }


async def talk(connection):
    version, results = VERSIONS[connection.subprotocol]

    class Station(version.ChargePoint):
        async def _send(self, message):
            if json.loads(message)[0] == 4:
                say("fault", message)
            await super()._send(message)

        async def route_message(self, raw_msg):
            """The package has the schema of 2.1's one SEND, but does not know the frame."""
            kind, _, action, *rest = json.loads(raw_msg)
            if kind != SEND:
                return await super().route_message(raw_msg)
            for error in get_validator(SEND, action, "2.1").iter_errors(rest[0]):
                say("fault", str(error))
            say("call", {"action": action, "payload": rest[0]})

    station = Station("cp1", connection)
    station.route_map = {action: route(version, action, result) for action, result in results.items()}
    station.version = version
    stations.append(station)
    try:
        await station.start()
    except ConnectionClosed:
        pass


async def main():
    async with serve(talk, "127.0.0.1", 0, subprotocols=list(VERSIONS)) as server:
        say("port", server.sockets[0].getsockname()[1])
        while line := await asyncio.to_thread(sys.stdin.readline):
            action, payload = json.loads(line)
            if action is None:
                station, (name, result) = stations[-1], payload
                station.route_map[name] = route(station.version, name, camel_to_snake_case(result))
                say("ruled", name)
                continue
            request = getattr(stations[-1].version.call, action)(**camel_to_snake_case(payload))
            try:
                say("result", asdict(await stations[-1].call(request, suppress=False)))
            except OCPPError as error:
                say("result", {"status": repr(error)})


asyncio.run(main())
