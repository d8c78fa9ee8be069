import asyncio
import os
import pty
import time

from node.gates.usb_box import UsbBoxGate


async def test_a_box_that_is_plugged_in_is_a_fault_until_it_answers(tmp_path):
    gate, (box, port) = UsbBoxGate(str(tmp_path / "COM3")), pty.openpty()

    async def fault_becomes(wanted):
        async with asyncio.timeout(10):
            while wanted not in str(gate.state(time.monotonic()).fault):
                gate.set(None, time.monotonic())
                await asyncio.sleep(0.01)

    gate.start(lambda: None)
    try:
        await fault_becomes("no such port")
        (tmp_path / "COM3").symlink_to(os.ttyname(port))
        await fault_becomes("has not answered yet")
        os.write(box, b'{"seq":1,"ptt":false}\n')
        await fault_becomes("None")
        assert gate.state(time.monotonic()).fault is None
    finally:
        gate.stop()
        os.close(box)
        os.close(port)
