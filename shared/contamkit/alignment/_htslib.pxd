from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

# htslib's bam1_t, as it has been since version 1.10.
cdef struct Record:
    int64_t position
    int32_t contig
    uint16_t bin
    uint8_t mapq
    uint8_t name_padding
    uint16_t flag
    uint16_t name_size
    uint32_t operations
    int32_t length
    int32_t mate_contig
    int64_t mate_position
    int64_t insert_size
    uint64_t id
    uint8_t* data
    int data_size
    uint32_t data_capacity
    uint32_t memory_policy


cdef inline size_t whole_read_size(size_t data_size) noexcept nogil:
    """In a collector's whole reads, each Record is followed by its data, and is aligned."""
    return sizeof(Record) + (data_size + 7) // 8 * 8
