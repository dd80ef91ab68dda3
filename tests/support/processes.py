"""The real command in a process of its own, with limits that a test cannot put on itself."""

import os
import resource
import subprocess
import sys

GIGABYTE = 10**9

# The imports come first, since the interpreter may lie in a folder that the user cannot read.
_AS_NOBODY = """
import encodings.utf_8_sig, importlib, os, pkgutil, sys
import contamkit, pooch, requests
from contamkit.cli import main
from contamkit.entry_points import installed
for name in sys.argv[1].split():
    importlib.import_module(name)
for entry in installed("contamkit.commands").values():
    entry.load()
if os.getuid() == 0:
    os.setgroups([])
    os.setgid(65534)
    os.setuid(65534)
sys.exit(main(sys.argv[2:]))
"""


def run_limited(*arguments, memory=GIGABYTE, file_size=None, **options):
    """`memory` caps the address space, which is stricter than a cap on resident memory."""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        if file_size is not None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, file_size))

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [sys.executable, "-m", "contamkit", *map(str, arguments)]
    return subprocess.run(command, preexec_fn=limit, text=True, timeout=600, **options)


def run_unprivileged(*arguments, imports="", environment=None):
    command = [sys.executable, "-c", _AS_NOBODY, imports, *map(str, arguments)]
    variables = os.environ | (environment or {})
    return subprocess.run(command, capture_output=True, text=True, timeout=600, env=variables)


def error_of(done, status=1):
    """The one line that a failed command printed."""
    assert done.returncode == status, done.stderr
    [line] = done.stderr.splitlines()
    assert line.startswith("contamkit: error: ") and "unexpected" not in line
    return line
