"""The BAM parser, built with AddressSanitizer, on damaged files."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import contamkit

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def test_damage_gives_an_error_and_never_a_crash_or_a_wrong_answer(tmp_path):
    runtime = ""
    if shutil.which("gcc"):
        runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    if not Path(runtime).is_absolute():
        pytest.skip("need gcc with AddressSanitizer")
    package = shutil.copytree(Path(contamkit.__file__).parent, tmp_path / "contamkit") / "alignment"
    for name in ("_collector", "_bam"):
        # An editable install leaves the C that it was built from.
        if not (package / f"{name}.c").exists():
            subprocess.run(
                [sys.executable, "-m", "cython", "-3", package / f"{name}.pyx"], check=True
            )
        library = package / f"{name}{sysconfig.get_config_var('EXT_SUFFIX')}"
        flags = ["-shared", "-fPIC", "-fsanitize=address", f"-I{sysconfig.get_path('include')}"]
        subprocess.run(["gcc", *flags, package / f"{name}.c", "-o", library], check=True)
    environment = {
        **os.environ,
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": str(tmp_path),
    }
    command = [sys.executable, "-m", "tests.library.fuzz_bam", tmp_path, "30"]
    run = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[:3000]
    assert run.stdout.startswith(str(package))
    for outcome in ("refused", "unharmed"):
        assert outcome in run.stdout
    assert "'bad records': 0" not in run.stdout
