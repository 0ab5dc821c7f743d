"""`ctl` as a process: Ctrl-C at awkward moments, and standard streams that cannot be written."""

import json
import os
import subprocess
import sys
import textwrap

import pytest

from tests.runs.toy import PLUGIN, expected_digest, toy

CTRL_C = "os.kill(os.getpid(), signal.SIGINT)"
SOLVING_ON_A_THREAD = f"""
import highspy
from slotwise.rounds.threads import call_with_ticks

def solve_for_a_while():
    highs = highspy.Highs()
    highs.silent()
    highs.addVariable(0, 1)
    {CTRL_C}
    end = time.monotonic() + 1
    while time.monotonic() < end:
        highs.run()

def command():
    call_with_ticks(solve_for_a_while, lambda: None)
"""


def python(program, folder):
    command = [sys.executable, "-c", f"import os, signal, sys, time\n{textwrap.dedent(program)}"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)


def as_ctl_gc(program, folder):
    """Run `ctl gc`, with the program's function `command` in place of its own."""
    start = """
        import slotwise_ctl.commands.store, slotwise_ctl.main
        slotwise_ctl.commands.store.gc, sys.argv = command, ["ctl", "gc"]
        slotwise_ctl.main.main()
    """
    return python(textwrap.dedent(program) + textwrap.dedent(start), folder)


@pytest.mark.parametrize("module", ["typer", "slotwise_ctl.commands.runs", "pydantic_core._pydantic_core"])
def test_ctrl_c_during_an_import_gives_no_traceback(tmp_path, module):
    program = f"""
        class InterruptedImport:
            def find_spec(name, *_):
                if name == {module!r}:
                    try:
                        {CTRL_C}
                        time.sleep(0.01)
                    except KeyboardInterrupt:
                        raise ImportError("as an extension module would put it") from None

        sys.meta_path.insert(0, InterruptedImport)
        sys.argv = ["ctl", "runs"]
        from slotwise_ctl import main
        run = main.run
        main.run = lambda words: run(words) or time.sleep(3600)
        main.main()
    """
    done = python(program, tmp_path)
    assert (done.returncode, done.stderr) == (1, "Stopped.\n")


def test_ctrl_c_during_a_finalizer_is_not_lost(tmp_path):
    program = f"""
        class Finalized:
            def __del__(self):
                {CTRL_C}
                time.sleep(1)

        def command():
            Finalized()
            for _ in range(300):
                time.sleep(0.1)
    """
    done = as_ctl_gc(program, tmp_path)
    assert (done.returncode, done.stderr) == (1, "Stopped.\n")


def test_ctrl_c_while_a_thread_is_in_native_code_does_not_abort_ctl_or_a_python_program(tmp_path):
    done = as_ctl_gc(SOLVING_ON_A_THREAD, tmp_path)
    assert (done.returncode, done.stderr) == (1, "Stopped.\n")
    done = python(SOLVING_ON_A_THREAD + "try: command()\nexcept KeyboardInterrupt: sys.exit(7)", tmp_path)
    assert (done.returncode, done.stderr) == (7, "")


def test_a_fault_of_the_program_still_shows_its_traceback(tmp_path):
    done = as_ctl_gc("def command(): 1 / 0\n", tmp_path)
    assert done.returncode == 1 and "ZeroDivisionError" in done.stderr


def shell(words, redirection, **streams):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-m", "slotwise_ctl", *words]
    paths = [str(PLUGIN), str(PLUGIN.parents[2]), os.environ.get("PYTHONPATH")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    return subprocess.run(command, env=environment, text=True, timeout=120, **streams)


@pytest.fixture
def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize("redirection", ["2>&- <&-", "2>/dev/full", ""], ids=["closed", "full", "unread"])
def test_a_run_ends_and_prints_its_result_whatever_became_of_standard_error(ctl, runs, unread_pipe, redirection):
    parameters = toy(rounds=3, steps=1, seconds=0.8)  # long enough for a line of progress
    words = ["wait", runs.submit("toy", parameters), "--json"]
    done = shell(words, redirection, stdout=subprocess.PIPE, stderr=unread_pipe)
    assert (done.returncode, json.loads(done.stdout)["digest"]) == (0, expected_digest(parameters))


@pytest.mark.parametrize(
    ("redirection", "status", "message"),
    [(">&-", 0, ""), (">/dev/full", 1, "Error: standard output: No space left on device\n"), ("", 1, "")],
)
def test_a_result_that_cannot_be_printed_is_a_failure_unless_the_output_was_closed(
    unread_pipe, redirection, status, message
):
    done = shell(["--version"], redirection, stdout=unread_pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (status, message)


def test_a_refusal_keeps_its_status_and_stays_out_of_the_result_when_standard_error_is_closed(ctl):
    done = shell(["status", "nothing"], "2>&-", stdout=subprocess.PIPE)
    assert (done.returncode, done.stdout) == (2, "")
