"""Reading sequence from bit planes (see genome.py), 64 bases at a time."""

from libc.stdint cimport int64_t, uint64_t

cdef extern from *:
    int trailing_zeros "__builtin_ctzll"(uint64_t) noexcept nogil
    int leading_zeros "__builtin_clzll"(uint64_t) noexcept nogil
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t) noexcept nogil
    void prefetch "__builtin_prefetch"(const void *) noexcept nogil

cdef enum:
    LOW, HIGH, UNKNOWN, PLANES


cdef inline uint64_t load(const uint64_t *planes, int plane, int64_t position) noexcept nogil:
    """One plane of the 64 bases from `position` on."""
    cdef const uint64_t *word = planes + PLANES * (position >> 6) + plane
    cdef int shift = position & 63
    return word[0] >> shift | word[PLANES] << 1 << (63 - shift)


cdef inline uint64_t differences(
    const uint64_t *one, int64_t here, const uint64_t *other, int64_t there
) noexcept nogil:
    return (load(one, LOW, here) ^ load(other, LOW, there)) | (
        load(one, HIGH, here) ^ load(other, HIGH, there)
    )


cdef inline uint64_t reverse_bits(uint64_t bits) noexcept nogil:
    bits = (bits >> 1 & 0x5555555555555555ULL) | (bits & 0x5555555555555555ULL) << 1
    bits = (bits >> 2 & 0x3333333333333333ULL) | (bits & 0x3333333333333333ULL) << 2
    return swap_bytes((bits >> 4 & 0x0F0F0F0F0F0F0F0FULL) | (bits & 0x0F0F0F0F0F0F0F0FULL) << 4)


cdef inline uint64_t hash_of(const uint64_t *planes, int64_t start, int length) noexcept nogil:
    cdef uint64_t state = 0
    cdef int surplus
    while length > 0:
        surplus = max(64 - length, 0)
        state = (state ^ load(planes, LOW, start) << surplus >> surplus) * 0x9E3779B97F4A7C15ULL
        state ^= state >> 32
        state = (state ^ load(planes, HIGH, start) << surplus >> surplus) * 0xD6E8FEB86659FD93ULL
        state ^= state >> 32
        start += 64
        length -= 64
    return state


cdef inline bint holds_unknown(const uint64_t *planes, int64_t start, int length) noexcept nogil:
    while length > 0:
        if load(planes, UNKNOWN, start) << max(64 - length, 0):
            return True
        start += 64
        length -= 64
    return False
