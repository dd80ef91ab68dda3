"""Run by `samtools.py` as a script: pysam's samtools, on each list of words in a JSON file.

pysam's own wrapper would keep the messages in the temporary folder, and lose them if that is full.
"""

import ctypes
import json
import signal
import sys
from importlib import import_module
from pathlib import Path


def main(script: str, import_path: list[str]) -> int:
    # Python's handler would wait for samtools to return.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.path[:] = import_path
    samtools = ctypes.CDLL(import_module("pysam.libcsamtools").__file__, use_errno=True)
    samtools.samtools_set_stdout(1)
    samtools.samtools_set_stderr(2)
    for command in json.loads(Path(script).read_text()):
        words = [word.encode(errors="surrogateescape") for word in ("samtools", *command)]
        if samtools.samtools_dispatch(len(words), (ctypes.c_char_p * (len(words) + 1))(*words)):
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))
