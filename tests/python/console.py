"""Ctrl-C, for a child process of `child.run`. It reaches that child and all its descendants."""

import ctypes
import os
import signal
import sys
import threading


def on_ctrl_c(handler=signal.default_int_handler):
    """Undo a parent's wish to ignore it, which children inherit."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    signal.signal(signal.SIGINT, handler)


def press_ctrl_c():
    os.kill(0, signal.CTRL_C_EVENT if sys.platform == "win32" else signal.SIGINT)


def press_ctrl_c_after(seconds):
    threading.Timer(seconds, press_ctrl_c).start()
