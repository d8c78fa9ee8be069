"""A lamp for one position, with nothing but paho-mqtt: python lamp.py viewer.json run1"""

import json
import ssl
import sys
import time
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

login, name = json.loads(Path(sys.argv[1]).read_bytes()), sys.argv[2]
colour, heard, shown = "dark", 0.0, None


def on_bulletin(client, _, message):
    global colour, heard
    for position in json.loads(message.payload)["status"]["positions"]:
        if position["name"] == name:
            colour, heard = "green" if position["permit"] else "red", time.monotonic()


client = Client(CallbackAPIVersion.VERSION2)
client.username_pw_set(login["user"], login["password"])
if login["tls"]:
    context = ssl.create_default_context(cafile=login["cafile"])
    context.check_hostname = login["cafile"] is None
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    client.tls_set_context(context)
client.on_connect = lambda *_: client.subscribe(f"{login['topics']}/all/bulletin")
client.on_message = on_bulletin
client.connect_async(login["host"], login["port"])
client.loop_start()
while True:
    lamp = colour if time.monotonic() - heard < 3 else "dark"
    if lamp != shown:
        print(shown := lamp, flush=True)  # switch your lamp here
    time.sleep(0.1)
