# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Feeds a collector from a CRAM in htslib, without the GIL or a Python object for a read."""

from libc.errno cimport errno
from libc.stdint cimport int64_t

from contamkit.alignment._collector cimport DAMAGED_RECORD, OK, Collector, Read, Status
from contamkit.alignment._htslib cimport Record

import numpy as np

ctypedef int (*NextRecord)(void*, void*, Record*) noexcept nogil
ctypedef int (*SetOption)(void*, int, ...) noexcept nogil

cdef enum:
    CRAM_OPT_RANGE_NOSEEK = 23

# htslib's cram_range: 1-based, with its end.
cdef struct Range:
    int contig
    int64_t start, end


def sweep(
    Collector collector,
    int contig,
    int64_t start,
    int64_t end,
    size_t read_record,
    size_t set_option,
    size_t file,
    size_t header,
    size_t buffer,
):
    """Visit the reads from `start` to `end` that are still to come. Returns a Status and an errno.

    The last arguments are addresses: of `sam_read1`, of `hts_set_opt`, and of the first's own.
    """
    global errno
    cdef Record* record = <Record*> buffer
    cdef Status status = OK
    cdef Read read
    cdef Range wanted = Range(contig, 0, end)
    cdef int outcome, fault = 0
    with nogil:
        while status == OK and collector.current < collector.intervals:
            # htslib then passes over the reads that end before the next interval, and does not
            # make BAM records of them.
            start = max(start, collector.starts[collector.current])
            if start >= end:
                break
            if wanted.start <= start:
                wanted.start = start + 1
                (<SetOption> set_option)(<void*> file, CRAM_OPT_RANGE_NOSEEK, &wanted)
            errno = 0
            outcome = (<NextRecord> read_record)(<void*> file, <void*> header, record)
            if outcome < 0:
                status, fault = OK if outcome == -1 else DAMAGED_RECORD, errno
                break
            if record.contig != contig:
                continue
            read.position, read.flag, read.mapq = record.position, record.flag, record.mapq
            read.name_size = record.name_size - record.name_padding
            read.operations, read.length = record.operations, record.length
            read.mate_on_contig = record.mate_contig == record.contig
            read.mate_position, read.insert_size = record.mate_position, record.insert_size
            read.name, read.cigar = record.data, record.data + record.name_size
            read.end = record.data + record.data_size
            status = collector.visit(&read)
    return status, fault


def positions(size_t read_record, size_t file, size_t buffer, Py_ssize_t count):
    """The contig and position of the next reads of a CRAM. `read_record` is `sam_read1`."""
    cdef Record* record = <Record*> buffer
    cdef int64_t[:, ::1] found = np.empty((count, 2), np.int64)
    cdef Py_ssize_t done = 0
    with nogil:
        while done < count and (<NextRecord> read_record)(<void*> file, NULL, record) >= 0:
            found[done, 0], found[done, 1] = record.contig, record.position
            done += 1
    return np.asarray(found)[:done]
