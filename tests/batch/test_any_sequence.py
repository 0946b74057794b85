"""Whatever a user does in whatever order, their own bytes stay, and status 0 means that each scan has its result."""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from helpers import opened, save, text_page, tree
from hypothesis import given, settings
from hypothesis import strategies as st

from morphzoo.cli import main

PAGES = [text_page(2, seed)[0][..., 1] for seed in range(5)]
KILLED = """
import os, sys
from morphzoo.cli import main
setattr(os, sys.argv[1], lambda *_: os._exit(9))
main(sys.argv[2:])
"""

names = st.sampled_from(["a.png", "b.png"])
steps = st.one_of(
    st.tuples(st.just("binarize"), st.sampled_from([(), (), ("--threshold", "0.4")])),
    *(st.tuples(st.just(each), names) for each in ("edit", "edit in place", "touch", "replace", "intrude", "delete")),
    st.tuples(st.just("kill"), st.sampled_from(["fsync", "link", "replace"])),
)


@settings(max_examples=30)
@given(st.lists(steps, min_size=4, max_size=9))
def test_no_byte_of_the_users_is_lost_and_success_is_true(sequence):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shown, users, spare = {"a.png": 0, "b.png": 1}, {}, iter([2, 3, 4] * 9)
        for name, number in shown.items():
            save(Path("scans", name), PAGES[number])
        command = ["binarize", "scans", "-o", "out", "-m", "otsu"]
        for action, detail in [("binarize", ()), *sequence, ("binarize", ())]:
            scan, result = (Path(side, str(detail)) for side in ("scans", "out"))
            if action == "binarize" and CliRunner().invoke(main, [*command, *detail]).exit_code == 0:
                for name, number in shown.items():
                    assert np.mean((opened(Path("out", name)) == 0) == (PAGES[number] < 125)) > 0.98
            elif action == "kill":
                subprocess.run([sys.executable, "-c", KILLED, detail, *command], capture_output=True, check=False)
            elif action == "replace":
                shown[detail] = next(spare)
                save(scan, PAGES[shown[detail]])
            elif action == "touch":
                os.utime(scan, (4e9, 4e9))
            elif action == "delete":
                result.unlink(missing_ok=True)
                users.pop(detail, None)
            elif action == "intrude":
                users[detail] = save(result, PAGES[0][::-1] > 125).read_bytes()
            elif action == "edit" and result.exists():
                pixels = opened(result).copy()
                pixels[3:9, 3:30] = ~pixels[3:9, 3:30]
                users[detail] = save(result, pixels).read_bytes()
            elif action == "edit in place" and result.exists():  # which keeps the record
                users[detail] = result.read_bytes() + b"a note"
                result.write_bytes(users[detail])
            assert users.items() <= tree(Path("out")).items()
