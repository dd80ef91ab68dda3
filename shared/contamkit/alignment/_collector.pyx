# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Turns sorted BAM records into hits or counts, without the GIL. pysam_reader.py is its twin."""

from libc.stdlib cimport free, realloc
from libc.string cimport memchr, strcmp

import numpy as np

from contamkit import evidence
from contamkit.alignment import batch as batches

cdef uint32_t EXCLUDED_FLAGS = batches.EXCLUDED_FLAGS, SUPPLEMENTARY = batches.SUPPLEMENTARY
cdef uint8_t ASSUMED_QUALITY = batches.ASSUMED_QUALITY, HIGHEST_QUALITY = evidence.HIGHEST_QUALITY
cdef int64_t FAR_FROM_END = evidence.FAR_FROM_END
cdef uint8_t REVERSE = evidence.REVERSE, SECOND_MATE = evidence.SECOND_MATE
cdef uint8_t PAIRED = evidence.PAIRED, IMPROPER_PAIR = evidence.IMPROPER_PAIR

cdef enum:
    # Bit i is set if CIGAR operation i, of MIDNSHP=X, consumes the read or the reference.
    CONSUMES_READ = 0b110010011
    CONSUMES_REFERENCE = 0b110001101
    SKIP = 3
    SOFT_CLIP = 4
    NO_BASE = 4

cdef const char* BASE_OF_NIBBLE = b"\4\0\1\4\2\4\4\4\3\4\4\4\4\4\4\4"


cdef inline const uint8_t* bases_of(Read* read) noexcept nogil:
    return read.cigar + 4 * <size_t> read.operations


cdef inline const uint8_t* qualities_of(Read* read) noexcept nogil:
    return bases_of(read) + (read.length + 1) // 2


cdef inline int64_t value_size(uint8_t kind) noexcept nogil:
    if kind in b"AcC":
        return 1
    if kind in b"sS":
        return 2
    if kind in b"iIf":
        return 4
    return 8 if kind == c"d" else 0


cdef const uint8_t* find_tag(const uint8_t* at, const uint8_t* end, const char* tag) noexcept nogil:
    """The type byte of a tag whose whole value lies before `end`, or NULL."""
    cdef const uint8_t* stop
    cdef int64_t size
    while end - at >= 4:
        if at[2] in b"ZH":
            stop = <const uint8_t*> memchr(at + 3, 0, end - at - 3)
            size = stop - at - 2 if stop != NULL else 0
        elif at[2] == c"B":
            size = 5 + value_size(at[3]) * load32(at + 4) if end - at >= 8 else 0
        else:
            size = value_size(at[2])
        if size == 0 or size > end - at - 3:
            break
        if at[0] == tag[0] and at[1] == tag[1]:
            return at + 2
        at += 3 + size
    return NULL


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

    def __dealloc__(self):
        free(self.hits)

    def result(self):
        if self.count_from_mapq >= 0:
            return np.asarray(self.counts)
        if self.hit_count == 0:
            return np.zeros(0, batches.HIT)
        return np.frombuffer((<char*> self.hits)[: self.hit_count * sizeof(Hit)], batches.HIT)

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
        if read.flag & EXCLUDED_FLAGS or self.current == self.intervals:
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
        return self.collect(read, cigar, operations)

    cdef Status collect(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil:
        cdef const uint8_t* bases = bases_of(read)
        cdef const uint8_t* qualities = qualities_of(read)
        cdef Py_ssize_t site = self.current
        cdef int64_t position = read.position, offset = 0, length, at
        cdef uint32_t index, kind
        cdef bint is_reverse = read.flag & 0x10
        cdef Hit* grown
        cdef Hit hit
        hit.name = self.crc32(0, read.name, read.name_size - 1)
        hit.mapq = read.mapq
        hit.read_group = self.group_of(qualities + read.length, read.end)
        hit.flags = REVERSE if is_reverse else 0
        if read.flag & 0x1:
            hit.flags |= PAIRED | (SECOND_MATE if read.flag & 0x80 else 0)
            hit.flags |= 0 if read.flag & 0x2 else IMPROPER_PAIR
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
                    hit.base = BASE_OF_NIBBLE[bases[at >> 1] >> (0 if at & 1 else 4) & 15]
                    if hit.base == NO_BASE:
                        continue
                    hit.quality = min(qualities[at], HIGHEST_QUALITY)
                    if qualities[0] == 0xFF:
                        hit.quality = ASSUMED_QUALITY
                    hit.from_5prime = min(read.length - 1 - at if is_reverse else at, FAR_FROM_END)
                    hit.from_3prime = min(at if is_reverse else read.length - 1 - at, FAR_FROM_END)
                    if self.hit_count == self.hit_capacity:
                        grown = <Hit*> realloc(self.hits, (2 * self.hit_count + 4096) * sizeof(Hit))
                        if grown == NULL:
                            return OUT_OF_MEMORY
                        self.hits, self.hit_capacity = grown, 2 * self.hit_count + 4096
                    self.hits[self.hit_count] = hit
                    self.hit_count += 1
                position += length
            if CONSUMES_READ >> kind & 1:
                offset += length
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
