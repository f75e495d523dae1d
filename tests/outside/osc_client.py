"""Moves two objects with python-osc, and prints as JSON what the Master sends and answers.

Arguments: the port that the Master listens on, and the one that it sends to. Both are on loopback.
"""

import json
import socket
import sys
import time

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.udp_client import SimpleUDPClient


def message(address: str, *values: float) -> OscMessage:
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(value)
    return builder.build()


def wait_for(inbox: socket.socket, address: str) -> list[float]:
    deadline = time.monotonic() + 20
    while time.monotonic() < deadline:
        received = OscMessage(inbox.recv(2048))
        if received.address == address:
            return list(received.params)
    raise TimeoutError(address)


def main(listen: int, send: int) -> None:
    inbox = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    inbox.bind(("127.0.0.1", send))
    inbox.settimeout(20)
    sent = wait_for(inbox, "/adm/obj/1/xyz")

    client = SimpleUDPClient("127.0.0.1", listen)
    bundle = OscBundleBuilder(IMMEDIATELY)
    bundle.add_content(message("/adm/obj/1/aed", 30.0, 0.0, 1.0))
    bundle.add_content(message("/adm/obj/2/xy", 7.0, -0.5))
    bundle.add_content(message("/adm/obj/*/z", 0.25))
    client.send(bundle.build())
    whole = message("/adm/obj/1/xyz", 1.0, 1.0, 1.0).dgram
    for junk in [b"", b"\xff" * 64, whole[:-3], whole[:10], message("/adm/obj/1/xyz", 1.0).dgram]:
        inbox.sendto(junk, ("127.0.0.1", listen))
    client.send(message("/adm/obj/1/x", float("nan")))
    client.send(message("/adm/obj/1/azim"))
    print(json.dumps({"sent": sent, "azimuth": wait_for(inbox, "/adm/obj/1/azim")}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
