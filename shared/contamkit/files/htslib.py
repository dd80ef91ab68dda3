"""pysam's settings, which hold for the whole process, and so are only borrowed."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock = threading.Lock()
_borrowers = 0
_restore = ExitStack()


@contextmanager
def quiet_htslib() -> Iterator[None]:
    """htslib prints nothing, and pysam replaces bytes that are not UTF-8.

    The last thread to leave puts both back. Do not yield to a caller from inside the block: an
    error's traceback would keep the generator, and so the block, open.
    """
    import pysam

    global _borrowers
    with _lock:
        if not _borrowers:
            _restore.callback(pysam.set_verbosity, pysam.set_verbosity(0))
            handler = pysam.set_encoding_error_handler("replace")
            _restore.callback(pysam.set_encoding_error_handler, handler)
        _borrowers += 1
    try:
        yield
    finally:
        with _lock:
            _borrowers -= 1
            if not _borrowers:
                _restore.close()
