# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Feeds a collector from an htslib iterator, without the GIL or a Python object for a read."""

from libc.errno cimport errno
from libc.stdint cimport int64_t

from contamkit.alignment._collector cimport DAMAGED_RECORD, OK, Collector, Read, Status
from contamkit.alignment._htslib cimport Record

import numpy as np

ctypedef int (*NextRecord)(void*, void*, Record*) noexcept nogil


def sweep(
    Collector collector, int contig, size_t next_record, size_t file, size_t place, size_t buffer
):
    """A Status and an errno. The last arguments are addresses: of `hts_itr_multi_next` and its
    own, with an iterator for `place`; or of `sam_read1` and its own, with the header."""
    global errno
    cdef Record* record = <Record*> buffer
    cdef Status status = OK
    cdef Read read
    cdef int outcome, fault = 0
    with nogil:
        while status == OK and collector.current < collector.intervals:
            errno = 0
            outcome = (<NextRecord> next_record)(<void*> file, <void*> place, record)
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
