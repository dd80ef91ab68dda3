"""Where the reads of a CRAM's containers start. That needs neither their bases nor a reference."""

import ctypes
import os
from collections.abc import Sequence
from contextlib import ExitStack

from contamkit.alignment import _hts, native
from contamkit.alignment.cram_containers import Container
from contamkit.arrays import Integers
from contamkit.files.htslib import quiet_htslib
from contamkit.files.htslib_faults import machine_fault

_CONTIG_AND_POSITION = "required_fields=12"


def positions_in(path: str, fasta: str, containers: Sequence[Container]) -> list[Integers]:
    """For each container, the contig and position of each read, up to any that is damaged."""
    htslib, found = native.htslib(), []
    assert htslib is not None
    with quiet_htslib(), ExitStack() as stack:
        name = os.fsencode(path)
        if not (stream := htslib.hopen(name, b"r")):
            raise _failure(path)
        if not (file := htslib.hts_hopen(stream, name, b"r")):
            failure = _failure(path)
            htslib.hclose_abruptly(stream)
            raise failure
        stack.callback(htslib.hts_close, file)
        native.set_options(htslib, file, f"reference={fasta}", _CONTIG_AND_POSITION)
        record = htslib.bam_init1()
        stack.callback(htslib.bam_destroy1, record)
        for container in containers:
            if htslib.hseek(stream, container.offset, os.SEEK_SET) < 0:
                break
            read = native.address_of(htslib.sam_read1)
            found.append(_hts.positions(read, file, record, container.records))
            if len(found[-1]) < container.records:
                break
    return found


def _failure(path: str) -> Exception:
    number = ctypes.get_errno()
    return machine_fault(number, path) or OSError(number, os.strerror(number), path)
