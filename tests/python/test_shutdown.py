import subprocess
import sys

import pytest

# The finaliser keeps the interpreter in its shutdown until the threads have asked for the GIL.
PROGRAM = """
import os, sys, threading, time, warnings
import cbsp
warnings.simplefilter("ignore")
town, pipe = sys.argv[1:]
os.mkfifo(pipe)
metric = cbsp.LogDetGramian(*cbsp.synthetic.dense_system(40), horizon=30)

def forever():
    while True:
        {call}

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.15)

sys.modules["slow"] = Slow()
for _ in range(3):
    threading.Thread(target=forever, daemon=True).start()
time.sleep(0.1)
"""


@pytest.mark.parametrize("call", [
    "cbsp.hydraulics(pipe)",
    "cbsp.place(town, stations=2)",
    "metric([0, 1, 2])",
    "cbsp.greedy(metric, count=5)",
    "cbsp.greedy(lambda items: time.sleep(0.001) or 1, size=100, count=50)",
    "cbsp.greedy(lambda items: metric(items), size=40, count=5)",
])
def test_the_interpreter_exits_cleanly_while_daemon_threads_are_in_a_call(call, town, tmp_path):
    done = subprocess.run([sys.executable, "-c", PROGRAM.format(call=call), town, tmp_path / "p"],
                          capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
