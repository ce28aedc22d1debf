"""A pymodbus server with the registers of an SDM630 as device 1, and of the template model as device 2.

With `rtu` it serves one pty and relays that to a second, whose path it prints. With `tcp` it prints its address.
"""

import asyncio
import os
import sys
import tty

from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

Type = ModbusClientMixin.DATATYPE


def block(address, values, datatype, word_order="big"):
    words = [word for value in values for word in ModbusClientMixin.convert_to_registers(value, datatype, word_order)]
    return SimData(address, values=words, datatype=DataType.REGISTERS)


def device(number, holding, inputs):
    def bits():
        return [SimData(0, values=[False] * 32, datatype=DataType.BITS)]

    return SimDevice(number, simdata=(bits(), bits(), holding, inputs))


DEVICES = [
    device(
        1,
        [block(0, [0] * 300, Type.UINT16)],
        [
            block(0, [230, 231, 232, 16, 15, 14, 3680, 3465, 3248], Type.FLOAT32),
            block(24, [10, 20, 30], Type.FLOAT32),
            block(52, [10393], Type.FLOAT32),
            block(60, [60], Type.FLOAT32),
            block(70, [50, 16000.5, 2.25], Type.FLOAT32),
            block(346, [6000, 5000, 5000.5, 1, 1, 0.25], Type.FLOAT32),
        ],
    ),
    device(
        2,
        [
            block(0x1000, [5_000_000_001, 7], Type.UINT64),
            block(0x1008, [-100_005, 20, 30], Type.INT32, "little"),
            block(0x100E, [-1234, -1], Type.INT16),
        ],
        [
            block(0, [230.5, 231, 232], Type.FLOAT32),
            block(6, [-16_001, 2, 3], Type.INT32),
            block(12, [4999], Type.UINT16),
        ],
    ),
]


def null_modem():
    (near, near_end), (far, far_end) = os.openpty(), os.openpty()
    loop = asyncio.get_running_loop()
    for source, sink, end in [(near, far, near_end), (far, near, far_end)]:
        tty.setraw(end)
        loop.add_reader(source, lambda s=source, t=sink: os.write(t, os.read(s, 512)))
    return os.ttyname(near_end), os.ttyname(far_end)


async def main(wire):
    if wire == "rtu":
        own, place = null_modem()
        server = ModbusSerialServer(DEVICES, port=own, baudrate=19200)
        await server.serve_forever(background=True)
    else:
        server = ModbusTcpServer(DEVICES, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        place = f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    print(place, flush=True)
    await asyncio.Event().wait()


asyncio.run(main(sys.argv[1]))
