import subprocess
import sys


def test_spoilt_input_is_read_or_refused_in_bounded_time_and_memory(pytestconfig):
    command = [sys.executable, "-m", "tests.fuzz", "--rounds", "60"]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=110)
    assert (done.returncode, done.stdout) == (0, ""), done.stdout + done.stderr
