"""python-can on one end of a pty, whose other end it prints. It answers as Huawei's module 5 would, at 401.5 V."""

import os
import select
import threading
import tty

import can

(near, near_end), (far, far_end) = os.openpty(), os.openpty()
tty.setraw(near_end)
tty.setraw(far_end)


def relay():
    while True:
        for source in select.select([near, far], [], [])[0]:
            os.write(far if source == near else near, os.read(source, 512))


threading.Thread(target=relay, daemon=True).start()
bus = can.Bus(os.ttyname(near_end), interface="slcan", sleep_after_open=0)
print(os.ttyname(far_end), flush=True)
for frame in bus:
    print(f"{frame.arbitration_id:08X}#{frame.data.hex()}", flush=True)
    if frame.arbitration_id == 0x068540FC:
        data = bytes.fromhex("01910000007b0faf")
        bus.send(can.Message(arbitration_id=0x0685407C, data=data))
