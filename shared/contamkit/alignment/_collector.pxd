from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

ctypedef uint32_t (*Crc32)(uint32_t, const void*, size_t) noexcept nogil

# Sweeps return one of these. They are errors from DAMAGED_BLOCK on; compiled.py words them.
cdef enum Status:
    OK = 0
    CANNOT_SKIP = 1
    OUT_OF_MEMORY = 2
    DAMAGED_BLOCK = 3
    DAMAGED_RECORD = 4
    UNSORTED = 5

cdef struct Read:
    int64_t position
    uint16_t flag
    uint8_t mapq
    uint32_t name_size      # with its NUL
    uint32_t operations
    int64_t length
    bint mate_on_contig
    int64_t mate_position, insert_size
    const uint8_t* name
    const uint8_t* cigar    # followed by the bases, the qualities and the tags
    const uint8_t* end

# batch.TRACED_HIT, whose first fields are batch.HIT.
cdef struct Hit:
    uint32_t name
    uint32_t site
    uint8_t base, quality, mapq, flags, from_5prime, from_3prime
    uint16_t read_group
    int32_t left, right, start, length
    uint64_t umi
    uint32_t cell
    uint16_t umi_kind, layout

cdef inline uint32_t load32(const uint8_t* at) noexcept nogil:
    cdef uint32_t value = 0
    memcpy(&value, at, 4)
    return value

cdef inline uint32_t load16(const uint8_t* at) noexcept nogil:
    return at[0] | <uint32_t> at[1] << 8

cdef class Collector:
    cdef const int64_t[::1] starts, ends
    cdef Py_ssize_t intervals
    cdef Py_ssize_t current     # the first interval that later reads can still touch
    cdef int64_t last_position, longest_span
    cdef bint saw_splice
    cdef int count_from_mapq
    cdef int64_t[::1] counts
    cdef bytes group_names
    cdef const char* names
    cdef const int64_t[::1] name_offsets
    cdef Crc32 crc32
    cdef uint32_t excluded_flags
    cdef bint traced, sampling, keeps_whole
    cdef int64_t still_to_sample
    cdef char* hits
    cdef size_t hit_size, hit_count, hit_capacity

    cdef Status visit(self, Read* read) noexcept nogil
    cdef Status collect(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil
    cdef Status sample(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil
    cdef void describe(
        self, Read* read, const uint8_t* cigar, uint32_t operations, Hit* hit
    ) noexcept nogil
    cdef Status keep(self, Read* read, const uint8_t* cigar, uint32_t operations) noexcept nogil
    cdef char* reserve(self, size_t count) noexcept nogil
    cdef Status append(self, Hit* hit) noexcept nogil
    cdef int group_of(self, const uint8_t* tags, const uint8_t* end) noexcept nogil
