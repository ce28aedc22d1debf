"""The module of manifest.yaml. Usage: python3 monitor.py HOST PORT. It needs paho-mqtt 2."""

import json
import sys
import threading
import time

import paho.mqtt.client as mqtt

ID = "monitor"  # Its key in active_modules.
ME = f"everest/modules/{ID}"
state = {"trip_mA": 0, "leak_mA": 0}


def seal(kind, data):
    return json.dumps({"msg_type": kind, "data": data})


def hold_error(implementation, error, active):
    report = {"type": error, "severity": "High", "message": f"{state['leak_mA']} mA flow to earth."}
    client.publish(f"{ME}/impl/{implementation}/error/{error}", seal("RaiseError" if active else "ClearError", report))


def tell_state():
    tripped = state["leak_mA"] >= state["trip_mA"]
    client.publish(f"{ME}/impl/rcd/var/rcd_current_mA", seal("Var", {"data": state["leak_mA"]}))
    hold_error("rcd", "ac_rcd/DC", tripped)
    hold_error("bench", "bench/LeakStaged", state["leak_mA"] > 0)
    return tripped


def set_leak(leak):
    state["leak_mA"] = leak["current_mA"]
    return tell_state()


COMMANDS = {"set_leak": set_leak, "reset": lambda: not tell_state(), "self_test": lambda: None}


def on_connect(*_):
    for topic in (f"{ME}/config", f"{ME}/impl/+/cmd/+"):
        client.subscribe(topic)
    client.publish(f"{ME}/ready", seal("ModuleReady", True))


def on_message(_client, _data, message):
    topic, data = message.topic, json.loads(message.payload)["data"]
    if topic == f"{ME}/config":  # The station's greeting, after each start of either side.
        state["trip_mA"] = data["config_module"]["trip_mA"]
        evse = data["connections"]["evse"][0]
        client.subscribe(f"everest/modules/{evse['module_id']}/impl/{evse['implementation_id']}/var/session_event")
        tell_state()
    elif topic.endswith("/session_event"):
        print("The outlet says", data["data"]["event"], flush=True)
    else:
        result = {"id": data["id"], "origin": ID, "retval": COMMANDS[topic.split("/")[-1]](**data["args"])}
        client.publish(f"{topic}/response/{data['origin']}", seal("CmdResult", {"type": "result", "data": result}))


def beat():
    while True:
        time.sleep(1)
        client.publish(f"{ME}/heartbeat", seal("Heartbeat", str(time.time())))


client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
client.on_connect, client.on_message = on_connect, on_message
client.will_set(f"{ME}/ready", seal("ModuleReady", False))
client.connect_async(sys.argv[1], int(sys.argv[2]))
threading.Thread(target=beat, daemon=True).start()
client.reconnect_delay_set(1, 2)
client.loop_forever(retry_first_connection=True)  # If a handler throws, the process ends, and the outlet stops.
