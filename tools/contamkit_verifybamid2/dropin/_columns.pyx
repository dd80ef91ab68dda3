# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""htslib's BAQ and pileup over reads in memory, without the GIL. plain_pileup.py is its twin."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport calloc, free

from contamkit.alignment._collector cimport load32
from contamkit.alignment._htslib cimport Record, whole_read_size
from contamkit.alignment._record cimport CONSUMES_REFERENCE

import numpy as np

from contamkit.evidence import HIGHEST_QUALITY
from contamkit_verifybamid2.dropin import settings as switch

# htslib's bam_pileup1_t.
cdef struct Aligned:
    Record* record
    int32_t offset
    int indel, level
    uint32_t is_gap     # in its lowest bit
    int64_t user_data
    int operation

ctypedef Record* (*New)() noexcept nogil
ctypedef Record* (*Copy)(Record*, const Record*) noexcept nogil
ctypedef void (*Free)(void*) noexcept nogil
ctypedef int (*Realign)(Record*, const char*, int64_t, int) noexcept nogil
ctypedef int (*Supply)(void*, Record*) noexcept nogil
ctypedef void* (*NewPileup)(int, Supply, void**) noexcept nogil
ctypedef int (*MergeMates)(void*) noexcept nogil
ctypedef void (*LimitDepth)(void*, int) noexcept nogil
ctypedef int (*NextColumn)(void*, int*, int64_t*, int*, const Aligned**) noexcept nogil

cdef struct Supplier:
    Record** reads
    const int64_t* ends
    Py_ssize_t next, stop
    int64_t site
    Copy copy

cdef enum:
    EXTENDED_BAQ = 3
    REDONE_BAQ = 7
    LOWEST_CAP = 10
    PHRED_64_SHIFT = 31

cdef const char* LETTERS = b"=ACMGRSVTWYHKDBN=acmgrsvtwyhkdbn"


cdef int supply(void* state, Record* target) noexcept nogil:
    """The next read over the site."""
    cdef Supplier* supplier = <Supplier*> state
    cdef Py_ssize_t at
    while supplier.next < supplier.stop:
        at, supplier.next = supplier.next, supplier.next + 1
        if supplier.reads[at] != NULL and supplier.ends[at] > supplier.site:
            return 0 if supplier.copy(target, supplier.reads[at]) != NULL else -2
    return -1


cdef inline uint8_t* bases_of(Record* read) noexcept nogil:
    return read.data + read.name_size + 4 * <size_t> read.operations


cdef inline uint8_t* qualities_of(Record* read) noexcept nogil:
    return bases_of(read) + (read.length + 1) // 2


cdef class Reads:
    """A collector's whole reads. `addresses` are those of htslib's functions, by name."""

    cdef Record** reads
    cdef Py_ssize_t count
    cdef Free free_read
    cdef object addresses
    cdef readonly object starts, ends, lengths

    def __init__(self, const uint8_t[::1] content, addresses):
        cdef Py_ssize_t at = 0, most = len(content) // sizeof(Record)
        cdef New new = <New> <size_t> addresses["bam_init1"]
        cdef Copy copy = <Copy> <size_t> addresses["bam_copy1"]
        cdef int64_t[:, ::1] extents = np.zeros((3, most), np.int64)
        cdef Record view
        cdef uint32_t index, word
        self.addresses, self.free_read = addresses, <Free> <size_t> addresses["bam_destroy1"]
        self.reads = <Record**> calloc(most + 1, sizeof(Record*))
        if self.reads == NULL:
            raise MemoryError
        while at < len(content):
            view = (<const Record*> &content[at])[0]
            view.data = <uint8_t*> &content[at] + sizeof(Record)
            extents[0, self.count] = extents[1, self.count] = view.position
            extents[2, self.count] = view.length
            for index in range(view.operations):
                word = load32(view.data + view.name_size + 4 * <size_t> index)
                extents[1, self.count] += (CONSUMES_REFERENCE >> (word & 15) & 1) * (word >> 4)
            self.reads[self.count] = new()
            self.count += 1
            if self.reads[self.count - 1] == NULL or copy(self.reads[self.count - 1], &view) == NULL:
                raise MemoryError
            at += whole_read_size(view.data_size)
        self.starts, self.ends, self.lengths = np.asarray(extents)[:, : self.count]

    def __dealloc__(self):
        cdef Py_ssize_t at
        for at in range(self.count):
            self.free_read(self.reads[at])
        free(self.reads)

    def realign(self, bytes sequence, const int64_t[:, ::1] windows, settings):
        """Apply BAQ and the cap on mapping quality, and drop the reads that then fail.

        Each read's row of `windows` has the first position of a stretch of the reference around
        it, that stretch's offset in `sequence`, and its length.
        """
        cdef Realign baq = <Realign> <size_t> self.addresses["sam_prob_realn"]
        cdef Realign cap_of = <Realign> <size_t> self.addresses["sam_cap_mapq"]
        cdef int min_mapq = settings.min_mapq, cap = settings.mapq_cap, mapq, base
        cdef bint no_orphans = settings.no_orphans, is_phred_64 = settings.switches & switch.PHRED_64
        cdef bint uses_baq = settings.switches & switch.BAQ
        cdef int kind = REDONE_BAQ if settings.switches & switch.REDO_BAQ else EXTENDED_BAQ
        cdef const char* letters = sequence
        cdef uint8_t* qualities
        cdef Record* read
        cdef Py_ssize_t at
        with nogil:
            for at in range(self.count):
                read = self.reads[at]
                mapq, qualities = read.mapq, qualities_of(read)
                if no_orphans and read.flag & 0x3 == 0x1:
                    mapq = -1
                if mapq >= min_mapq:
                    for base in range(read.length if is_phred_64 else 0):
                        qualities[base] = max(<int> qualities[base] - PHRED_64_SHIFT, 0)
                    read.position -= windows[at, 0]
                    if uses_baq:
                        baq(read, letters + windows[at, 1], windows[at, 2], kind)
                    if cap > LOWEST_CAP:
                        mapq = min(mapq, cap_of(read, letters + windows[at, 1], windows[at, 2], cap))
                    read.position += windows[at, 0]
                if mapq < max(min_mapq, 0):
                    self.free_read(read)
                    self.reads[at] = NULL

    def columns(self, const int64_t[::1] sites, const uint8_t[::1] reference, settings):
        """The depth at each 0-based site, and all of their calls and qualities, as in text."""
        cdef NewPileup new = <NewPileup> <size_t> self.addresses["bam_mplp_init"]
        cdef MergeMates merge = <MergeMates> <size_t> self.addresses["bam_mplp_init_overlaps"]
        cdef LimitDepth limit = <LimitDepth> <size_t> self.addresses["bam_mplp_set_maxcnt"]
        cdef NextColumn advance = <NextColumn> <size_t> self.addresses["bam_mplp64_auto"]
        cdef Free close = <Free> <size_t> self.addresses["bam_mplp_destroy"]
        cdef bint merges = settings.switches & switch.MERGE_MATES
        cdef int max_depth = settings.max_depth or 2**31 - 1, min_baseq = settings.min_baseq
        cdef uint8_t highest = HIGHEST_QUALITY
        cdef const int64_t[::1] ends = np.append(self.ends, 0)
        cdef const int64_t[::1] firsts = np.searchsorted(
            np.maximum.accumulate(self.ends), sites, "right"
        )
        cdef const int64_t[::1] stops = np.searchsorted(self.starts, sites, "right")
        room = int(np.sum(np.subtract(stops, np.searchsorted(np.sort(self.ends), sites, "right"))))
        cdef uint8_t[:, ::1] text = np.empty((2, room), np.uint8)
        cdef int64_t[::1] depths = np.zeros(len(sites), np.int64)
        cdef Supplier supplier = Supplier(
            self.reads, &ends[0], 0, 0, 0, <Copy> <size_t> self.addresses["bam_copy1"]
        )
        cdef void* state = &supplier
        cdef void* pileup
        cdef const Aligned* column = NULL
        cdef Record* read
        cdef Py_ssize_t site, filled = 0
        cdef int64_t position
        cdef int contig, depth = 0, outcome = 0, row, code, offset
        with nogil:
            for site in range(len(sites)):
                supplier.next, supplier.stop, supplier.site = firsts[site], stops[site], sites[site]
                pileup = new(1, supply, &state)
                outcome, position = -1 if pileup == NULL or (merges and merge(pileup)) else 1, -1
                if outcome > 0:
                    limit(pileup, max_depth)
                while outcome > 0 and position < sites[site]:
                    outcome = advance(pileup, &contig, &position, &depth, &column)
                for row in range(depth if outcome > 0 and position == sites[site] else 0):
                    read, offset = column[row].record, column[row].offset
                    if column[row].is_gap & 1 or qualities_of(read)[offset] < min_baseq:
                        continue
                    code = bases_of(read)[offset >> 1] >> (0 if offset & 1 else 4) & 15
                    if code == 0 or LETTERS[code] == reference[site]:
                        text[0, filled] = c"," if read.flag & 0x10 else c"."
                    else:
                        text[0, filled] = LETTERS[code | read.flag & 0x10]
                    text[1, filled] = min(qualities_of(read)[offset], highest) + 33
                    depths[site] += 1
                    filled += 1
                if pileup != NULL:
                    close(pileup)
                if outcome < 0:
                    break
        if outcome < 0:
            raise MemoryError
        calls, qualities = np.asarray(text)[:, :filled]
        return np.asarray(depths), calls.tobytes().decode(), qualities.tobytes().decode()
