import os
import socket
from pathlib import Path

import pytest
import serial

from node.gates.failures import failure
from tests.support.live import refusal


def test_a_port_that_the_logger_has_is_said_to_be_taken():
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    with serial.Serial(os.ttyname(theirs), exclusive=True), pytest.raises(OSError) as caught:
        serial.Serial(os.ttyname(theirs), exclusive=True)
    for end in (ours, theirs):
        os.close(end)
    assert "another program has the port" in failure("COM3", caught.value)


def test_a_refused_connection_names_the_cure():
    with socket.socket() as deaf, pytest.raises(OSError) as caught:
        deaf.bind(("127.0.0.1", 0))
        socket.create_connection(deaf.getsockname())
    assert "nothing listens there" in failure("k4", caught.value)


def test_an_adapter_that_is_unplugged_while_open_is_not_said_to_be_taken():
    said = "ClearCommError failed (PermissionError(13, 'Access is denied.', None, 5))"
    assert failure("COM3", serial.SerialException(said)) == f"the gate on COM3 has failed: {said}"


@pytest.mark.skipif(Path("/dev/gpiochip0").exists(), reason="this machine has real pins")
def test_gpio_without_pins_is_one_line():
    [line] = refusal("gate-test", "--gate", "gpio:17").splitlines()
    assert "it needs a Raspberry Pi" in line
