# cython: boundscheck=False, wraparound=False, cdivision=True
# The parts of a BAM record.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from contamkit.alignment._collector cimport Read, load32

cdef enum:
    # Bit i is set if CIGAR operation i, of MIDNSHP=X, consumes the read or the reference.
    CONSUMES_READ = 0b110010011
    CONSUMES_REFERENCE = 0b110001101
    SKIP = 3
    SOFT_CLIP = 4
    HARD_CLIP = 5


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


cdef inline const uint8_t* find_tag(
    const uint8_t* at, const uint8_t* end, const char* tag
) noexcept nogil:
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
