# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Turns sorted BAM records into hits or counts, without the GIL. pysam_reader.py is its twin."""

from libc.stdlib cimport free, realloc
from libc.string cimport memset, strcmp

from contamkit.alignment._htslib cimport Record, whole_read_size
from contamkit.alignment._record cimport (
    CONSUMES_READ, CONSUMES_REFERENCE, SKIP, SOFT_CLIP, bases_of, find_tag, qualities_of,
)
from contamkit.alignment._trace cimport trace_barcodes, trace_ends

import numpy as np

from contamkit import evidence
from contamkit.alignment import batch as batches

cdef uint32_t SUPPLEMENTARY = batches.SUPPLEMENTARY
cdef uint8_t ASSUMED_QUALITY = batches.ASSUMED_QUALITY, HIGHEST_QUALITY = evidence.HIGHEST_QUALITY
cdef int64_t FAR_FROM_END = evidence.FAR_FROM_END
cdef int64_t MOST_BASES_A_SAMPLED_READ = batches.MOST_BASES_A_SAMPLED_READ
cdef uint8_t REVERSE = evidence.REVERSE, SECOND_MATE = evidence.SECOND_MATE
cdef uint8_t PAIRED = evidence.PAIRED, IMPROPER_PAIR = evidence.IMPROPER_PAIR
cdef uint8_t BESIDE_SAME = evidence.BESIDE_SAME

cdef enum:
    NO_BASE = 4

# The nibble 0 is `=`, which becomes evidence.SAME_AS_REFERENCE.
cdef const char* BASE_OF_NIBBLE = b"\10\0\1\4\2\4\4\4\3\4\4\4\4\4\4\4"


cdef inline uint8_t nibble(const uint8_t* bases, int64_t at) noexcept nogil:
    return bases[at >> 1] >> (0 if at & 1 else 4) & 15


cdef class Collector:
    def __init__(self, batch, group_names, size_t crc32_address):
        self.starts = np.ascontiguousarray(batch.starts, np.int64)
        self.ends = np.ascontiguousarray(batch.ends, np.int64)
        self.intervals = len(batch.starts)
        self.last_position = -1
        self.count_from_mapq = -1 if batch.count_from_mapq is None else batch.count_from_mapq
        self.counts = np.zeros(self.intervals, np.int64)
        encoded = [name.encode() + b"\0" for name in group_names]
        self.group_names = b"".join(encoded)
        self.names = self.group_names
        self.name_offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        self.crc32 = <Crc32> crc32_address
        self.sampling, self.still_to_sample = batch.sample_size > 0, batch.sample_size
        self.traced = batch.traced or self.sampling
        self.excluded_flags, self.keeps_whole = batch.excluded_flags, batch.whole_reads
        self.hit_size = self.kind().itemsize

    def __dealloc__(self):
        free(self.hits)

    def kind(self):
        if self.keeps_whole:
            return np.dtype(np.uint8)
        return batches.TRACED_HIT if self.traced else batches.HIT

    def is_done(self):
        return self.current == self.intervals

    def result(self):
        if self.count_from_mapq >= 0:
            return np.asarray(self.counts)
        if self.hit_count == 0:
            return np.zeros(0, self.kind())
        return np.frombuffer(self.hits[: self.hit_count * self.hit_size], self.kind())

    cdef Status visit(self, Read* read) noexcept nogil:
        """The caller has checked that the name, CIGAR, bases and qualities lie before `end`."""
        cdef const uint8_t* cigar = read.cigar
        cdef const uint8_t* long_cigar
        cdef uint32_t operations = read.operations, index, word, kinds = 0
        cdef int64_t span = 0, length = 0
        if read.position < self.last_position:
            return UNSORTED
        self.last_position = read.position
        while self.current < self.intervals and self.ends[self.current] <= read.position:
            self.current += 1
        if read.flag & self.excluded_flags or self.current == self.intervals:
            return OK
        if self.count_from_mapq >= 0:
            if read.position >= self.starts[self.current] and not read.flag & SUPPLEMENTARY:
                self.counts[self.current] += read.mapq >= self.count_from_mapq
            return OK
        # A CIGAR of over 65,535 operations is kept in the CG tag, behind a clip of the whole read.
        if operations and load32(cigar) == (read.length << 4 | SOFT_CLIP):
            long_cigar = find_tag(qualities_of(read) + read.length, read.end, b"CG")
            if long_cigar != NULL and long_cigar[0] == c"B" and long_cigar[1] in b"iI":
                operations, cigar = load32(long_cigar + 2), long_cigar + 6
        if self.sampling:
            return self.sample(read, cigar, operations)
        for index in range(operations):
            word = load32(cigar + 4 * <size_t> index)
            kinds |= 1u << (word & 15)
            span += (CONSUMES_REFERENCE >> (word & 15) & 1) * <int64_t> (word >> 4)
            length += (CONSUMES_READ >> (word & 15) & 1) * <int64_t> (word >> 4)
        if operations and read.length and length != read.length:
            return DAMAGED_RECORD
        self.longest_span = max(self.longest_span, span)
        self.saw_splice |= kinds >> SKIP & 1
        if read.length == 0 or self.starts[self.current] >= read.position + span:
            return OK
        if self.keeps_whole:
            return self.keep(read, cigar, operations)
        return self.collect(read, cigar, operations)

    cdef Status collect(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil:
        cdef const uint8_t* bases = bases_of(read)
        cdef const uint8_t* qualities = qualities_of(read)
        cdef Py_ssize_t site = self.current
        cdef int64_t position = read.position, offset = 0, length, at
        cdef uint32_t index, kind
        cdef bint is_reverse = read.flag & 0x10
        cdef Hit hit
        hit.name = self.crc32(0, read.name, read.name_size - 1)
        self.describe(read, cigar, operations, &hit)
        for index in range(operations):
            kind = load32(cigar + 4 * <size_t> index) & 15
            length = load32(cigar + 4 * <size_t> index) >> 4
            if CONSUMES_REFERENCE >> kind & 1:
                while site < self.intervals and self.starts[site] < position + length:
                    at = offset + self.starts[site] - position
                    hit.site = site
                    site += 1
                    if not CONSUMES_READ >> kind & 1:
                        continue
                    hit.base = BASE_OF_NIBBLE[nibble(bases, at)]
                    if hit.base == NO_BASE:
                        continue
                    hit.flags &= ~BESIDE_SAME
                    if at and nibble(bases, at - 1) == 0:
                        hit.flags |= BESIDE_SAME
                    hit.quality = min(qualities[at], HIGHEST_QUALITY)
                    if qualities[0] == 0xFF:
                        hit.quality = ASSUMED_QUALITY
                    hit.from_5prime = min(read.length - 1 - at if is_reverse else at, FAR_FROM_END)
                    hit.from_3prime = min(at if is_reverse else read.length - 1 - at, FAR_FROM_END)
                    if self.append(&hit) != OK:
                        return OUT_OF_MEMORY
                position += length
            if CONSUMES_READ >> kind & 1:
                offset += length
        return OK

    cdef Status sample(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil:
        cdef Hit hit
        if read.position < self.starts[self.current] or read.flag & SUPPLEMENTARY:
            return OK
        memset(&hit, 0, sizeof(Hit))
        self.describe(read, cigar, operations, &hit)
        self.still_to_sample -= 1 + max(hit.length, 0) // MOST_BASES_A_SAMPLED_READ
        if self.still_to_sample <= 0:
            self.current = self.intervals
        return self.append(&hit)

    cdef void describe(
        self, Read* read, const uint8_t* cigar, uint32_t operations, Hit* hit
    ) noexcept nogil:
        """Fill in what all the hits of a read share."""
        cdef const uint8_t* tags = qualities_of(read) + read.length
        hit.mapq = read.mapq
        hit.read_group = self.group_of(tags, read.end)
        hit.flags = REVERSE if read.flag & 0x10 else 0
        if read.flag & 0x1:
            hit.flags |= PAIRED | (SECOND_MATE if read.flag & 0x80 else 0)
            hit.flags |= 0 if read.flag & 0x2 else IMPROPER_PAIR
        if self.traced:
            trace_ends(read, cigar, operations, tags, hit)
            trace_barcodes(tags, read.end, self.crc32, hit)

    cdef Status keep(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil:
        """As htslib holds a read, on contig 0."""
        cdef size_t name_size = (read.name_size + 3) // 4 * 4, cigar_size = 4 * <size_t> operations
        cdef size_t size = name_size + cigar_size + (read.end - bases_of(read))
        cdef char* start = self.reserve(whole_read_size(size))
        if start == NULL:
            return OUT_OF_MEMORY
        cdef Record* record = <Record*> start
        cdef char* data = start + sizeof(Record)
        memset(start, 0, whole_read_size(size))
        record.position, record.flag, record.mapq = read.position, read.flag, read.mapq
        record.name_size, record.name_padding = name_size, name_size - read.name_size
        record.operations, record.length, record.data_size = operations, read.length, size
        record.mate_position, record.insert_size = read.mate_position, read.insert_size
        if not read.mate_on_contig:
            record.mate_contig = -1 if read.mate_position < 0 else 1
        memcpy(data, read.name, read.name_size - 1)
        memcpy(data + name_size, cigar, cigar_size)
        memcpy(data + name_size + cigar_size, bases_of(read), read.end - bases_of(read))
        return OK

    cdef char* reserve(self, size_t count) noexcept nogil:
        """Room for so many more hits, or NULL."""
        cdef size_t capacity = 2 * (self.hit_count + count) + 4096
        cdef char* grown
        if self.hit_count + count > self.hit_capacity:
            grown = <char*> realloc(self.hits, capacity * self.hit_size)
            if grown == NULL:
                return NULL
            self.hits, self.hit_capacity = grown, capacity
        self.hit_count += count
        return self.hits + (self.hit_count - count) * self.hit_size

    cdef Status append(self, Hit* hit) noexcept nogil:
        cdef char* room = self.reserve(1)
        if room == NULL:
            return OUT_OF_MEMORY
        memcpy(room, hit, self.hit_size)
        return OK

    cdef int group_of(self, const uint8_t* tags, const uint8_t* end) noexcept nogil:
        """The number of the read's group; one past the last for a read that names none."""
        cdef int group, groups = self.name_offsets.shape[0] - 1
        cdef const uint8_t* tag = find_tag(tags, end, b"RG")
        if tag != NULL and tag[0] == c"Z":
            for group in range(groups):
                if strcmp(<const char*> tag + 1, self.names + self.name_offsets[group]) == 0:
                    return group
        return groups
