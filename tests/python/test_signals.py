"""Signals stay as the host set them, Ctrl-C stops a load, and greenlets end no process."""

import os
import signal
import subprocess

import pytest
from child import ENVIRONMENT, HANG, linux_only, run, unix_only
from models import PATIENCE, write_nl, write_sif

from gawain._cli import EXECUTABLE

needs_fifo = unix_only("pipes in its folders")


@linux_only("sigtimedwait")
@pytest.mark.parametrize("name", ["SIGCHLD", "SIGPROF", "SIGRTMIN"])
def test_a_blocked_signal_waits_for_the_host(name):
    code = """
        number = getattr(signal, sys.argv[1])
        signal.pthread_sigmask(signal.SIG_BLOCK, [number])
        for _ in range(2):  # sent before the library is loaded, and after
            os.kill(os.getpid(), number)
            solve_large(20_000, "ball")
            print("received" if signal.sigtimedwait([number], 0) else "lost")
    """
    assert run(code, name) == ["received"] * 2


@unix_only("signal masks")
def test_a_solve_keeps_the_mask_of_each_thread():
    code = """
        import threading

        def solve():
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [])
            solve_large(20_000, "ball")
            print(signal.pthread_sigmask(signal.SIG_BLOCK, []) == before)

        solve()
        threading.Thread(target=solve).start()
    """
    assert run(code) == ["True"] * 2


# The signal comes 50 ms into work that is much longer. Without it, "finished" is printed.
INTERRUPTED = """
    solve_small()
    {prepare}
    on_ctrl_c()
    press_ctrl_c_after(0.05)
    began = time.thread_time()
    try:
        {work}
        print("finished")
    except KeyboardInterrupt:
        print("interrupted" if time.thread_time() - began < 1 else "late")
    solve_small()
"""


def test_ctrl_c_stops_a_sif_load_and_its_work(tmp_path):
    code = INTERRUPTED.format(prepare="", work="load_sif(sys.argv[1])") + (
        "    began = time.process_time()\n"
        "    time.sleep(1)\n"
        "    print('idle' if time.process_time() - began < 0.3 else 'busy')\n"
    )
    assert run(code, write_sif(tmp_path, PATIENCE)) == ["interrupted", "idle"]


def test_ctrl_c_stops_the_planning_of_a_hessian(tmp_path):
    code = INTERRUPTED.format(prepare="problem = load_nl(sys.argv[1])", work="problem.solve()")
    assert run(code, write_nl(tmp_path, 9000, rows=False)) == ["interrupted"]


@needs_fifo
def test_ctrl_c_stops_a_load_that_waits_for_a_file(tmp_path):
    path = write_nl(tmp_path, 3)
    os.mkfifo(path.replace(".nl", ".col"))
    assert run(INTERRUPTED.format(prepare="", work="load_nl(sys.argv[1])"), path) == ["interrupted"]


@needs_fifo
@pytest.mark.parametrize("command", [["solve"], []])
def test_ctrl_c_stops_the_executable_while_it_loads(tmp_path, command):
    path = tmp_path / "slow.nl"
    os.mkfifo(path)
    with subprocess.Popen([EXECUTABLE, *command, path], env=ENVIRONMENT) as child, open(path, "w"):
        child.send_signal(signal.SIGINT)
        assert child.wait(HANG) == 130


def test_the_second_of_two_interleaved_greenlets_is_told_why(tmp_path):
    pytest.importorskip("greenlet")
    code = """
        from greenlet import getcurrent, greenlet

        hub = getcurrent()

        def solve():
            def fun(x):
                solve_small()  # a nested solve is in order
                hub.switch()
                return np.sum((x - 1) ** 2)

            try:
                x = minimize(fun, [0.0, 0.0]).x
                print("solved" if np.allclose(x, 1, atol=1e-4) else "wrong")
            except RuntimeError as error:
                print("refused" if "greenlet" in str(error) else error)
                print(load_nl(sys.argv[1]).n)

        tasks = [greenlet(solve), greenlet(solve)]
        while tasks := [task for task in tasks if not task.dead]:
            for task in tasks:
                task.switch()
        abandoned = greenlet(solve)
        abandoned.switch()
        del abandoned
        solve_small()
    """
    assert run(code, write_nl(tmp_path, 3)) == ["refused", "3", "solved"]
