# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The checksums of a CRAM 3 container's blocks, by section 8 of its specification."""

from libc.stdint cimport int64_t, uint8_t

from contamkit.alignment._collector cimport Crc32, load32

cdef enum:
    LONGEST_BLOCK_HEADER = 17


cdef inline int64_t take_itf8(const uint8_t* content, int64_t* at) noexcept nogil:
    cdef int64_t value = content[at[0]]
    cdef int more = (value >= 0x80) + (value >= 0xC0) + (value >= 0xE0) + (value >= 0xF0), index
    value &= 0x7F >> more if more < 4 else 0xF
    for index in range(1, more + 1):
        value = value << 8 | content[at[0] + index] if index < 4 else (
            value << 4 | content[at[0] + index] & 0xF
        )
    at[0] += more + 1
    return value


def are_sound(const uint8_t[::1] padded, int64_t size, int64_t blocks, size_t crc32):
    """`padded` holds a container's body of `size` bytes, and then room for a block's header."""
    cdef int64_t at = 0, start, packed_size
    cdef bint is_sound = size + LONGEST_BLOCK_HEADER <= len(padded)
    with nogil:
        while is_sound and blocks and at < size:
            start, at, blocks = at, at + 2, blocks - 1
            take_itf8(&padded[0], &at)
            packed_size = take_itf8(&padded[0], &at)
            take_itf8(&padded[0], &at)
            at += packed_size + 4
            is_sound = at <= size and (
                (<Crc32> crc32)(0, &padded[start], at - 4 - start) == load32(&padded[at - 4])
            )
    return is_sound
