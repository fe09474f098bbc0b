import signal

import pytest

from ldws_ros.util.interruptions import Interruptions


def test_ctrl_c_arrives_even_while_the_handlers_are_being_replaced(monkeypatch):
    install = signal.signal
    former = install(signal.SIGINT, signal.default_int_handler)

    def install_and_interrupt(number, handler):
        install(number, handler)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(signal, "signal", install_and_interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            Interruptions().__enter__()
    finally:
        install(signal.SIGINT, former)
