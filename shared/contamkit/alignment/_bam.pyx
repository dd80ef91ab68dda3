# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""One forward sweep over a BAM, which inflates only the blocks that it needs.

The layouts of BGZF blocks and BAM records are those of the SAM specification, section 4.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy, memset
from posix.unistd cimport pread

from contamkit.alignment._collector cimport (
    CANNOT_SKIP, DAMAGED_BLOCK, DAMAGED_RECORD, OK, OUT_OF_MEMORY,
    Collector, Read, Status, load16, load32,
)

ctypedef void* (*NewInflater)() noexcept nogil
ctypedef void (*FreeInflater)(void*) noexcept nogil
ctypedef int (*Inflate)(void*, const void*, size_t, void*, size_t, size_t*) noexcept nogil

cdef enum:
    LARGEST_BLOCK = 65536
    BLOCK_HEADER = 18
    BLOCK_FOOTER = 8
    FIXED_FIELDS = 32
    LARGEST_RECORD = 1 << 29
    # Enough for a block's Huffman tables, and for the longest copy after a record's first fields.
    PEEK_INPUT = 768
    PEEK_OUTPUT = 300


cdef inline int64_t block_size(const uint8_t* header) noexcept nogil:
    """The packed size that a BGZF header states, or 0 if it is not one."""
    if load32(header) != 0x04088B1F or load32(header + 10) != 0x43420006:
        return 0
    if load16(header + 16) + 1 < BLOCK_HEADER + BLOCK_FOOTER:
        return 0
    return load16(header + 16) + 1


cdef inline bint parse(const uint8_t* record, int64_t size, Read* read) noexcept nogil:
    """Whether the parts that a record of `size` bytes declares fit inside it."""
    if size < FIXED_FIELDS:
        return False
    read.position = <int32_t> load32(record + 4)
    read.name_size = record[8]
    read.mapq = record[9]
    read.operations = load16(record + 12)
    read.flag = load16(record + 14)
    read.length = load32(record + 16)
    read.mate_on_contig = load32(record + 20) == load32(record)
    read.mate_position = <int32_t> load32(record + 24)
    read.insert_size = <int32_t> load32(record + 28)
    if read.name_size == 0 or size < (
        FIXED_FIELDS + read.name_size + 4 * <int64_t> read.operations + (3 * read.length + 1) // 2
    ):
        return False
    read.name = record + FIXED_FIELDS
    read.cigar = read.name + read.name_size
    read.end = record + size
    return True


cdef class BamSweep:
    cdef Collector collector
    cdef int file
    cdef object fetch
    cdef readonly object failure
    cdef int32_t contig
    cdef void* inflater
    cdef Inflate inflate
    cdef FreeInflater free_inflater
    cdef uint8_t* packed
    cdef uint8_t* block
    cdef int64_t block_at, next_block_at    # offsets in the file
    cdef int64_t size, cursor               # of and in the inflated block
    cdef bint at_end, saw_split_record
    cdef uint8_t* joined
    cdef readonly int64_t blocks_inflated

    def __init__(self, Collector collector, source, int contig, libdeflate):
        """`source` is a file descriptor, or a function of an offset and a size that gives bytes.

        What that raises is kept as `failure`.
        """
        self.collector, self.contig = collector, contig
        self.file, self.fetch = (-1, source) if callable(source) else (source, None)
        self.inflate = <Inflate> <size_t> libdeflate.inflate
        self.free_inflater = <FreeInflater> <size_t> libdeflate.free_inflater
        self.inflater = (<NewInflater> <size_t> libdeflate.new_inflater)()
        self.packed, self.block = <uint8_t*> malloc(LARGEST_BLOCK), <uint8_t*> malloc(LARGEST_BLOCK)
        self.block_at = -1
        if self.inflater == NULL or self.packed == NULL or self.block == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.inflater != NULL:
            self.free_inflater(self.inflater)
        free(self.packed)
        free(self.block)
        free(self.joined)

    def run(self, const int64_t[::1] marks, const int64_t[::1] earliest, int64_t longest_span):
        """Feed the collector, and return a Status.

        For each interval, `marks` has a position at or before it, and `earliest` the virtual offset
        of the first read to reach that. With `longest_span` above zero, blocks of reads that start
        further from the interval than that are skipped.
        """
        cdef Status status
        with nogil:
            status = self.sweep(marks, earliest, longest_span)
        return status

    cdef Status sweep(
        self, const int64_t[::1] marks, const int64_t[::1] earliest, int64_t longest_span
    ) noexcept nogil:
        cdef Py_ssize_t approached = -1
        cdef const uint8_t* record = NULL
        cdef int64_t size
        cdef Status status
        cdef Read read
        while self.collector.current < self.collector.intervals:
            if approached != self.collector.current:
                approached = self.collector.current
                status = self.approach(
                    marks[approached], earliest[approached], self.collector.starts[approached],
                    longest_span,
                )
                if status != OK:
                    return status
            status = self.take(4, &record)
            if status != OK or self.at_end:
                return status
            size = load32(record)
            if not FIXED_FIELDS <= size <= LARGEST_RECORD:
                return DAMAGED_RECORD
            self.saw_split_record |= self.cursor + size > self.size
            status = self.take(size, &record)
            if status != OK:
                return status
            if self.at_end or not parse(record, size, &read):
                return DAMAGED_RECORD
            if <int32_t> load32(record) != self.contig:
                break
            status = self.collector.visit(&read)
            if status != OK:
                return status
            if longest_span and (
                self.collector.longest_span > longest_span
                or self.collector.saw_splice
                or self.saw_split_record
            ):
                return CANNOT_SKIP
        return OK

    cdef Status approach(
        self, int64_t mark, int64_t earliest, int64_t start, int64_t longest_span
    ) noexcept nogil:
        """Move as far towards the reads of the interval at `start` as is safe."""
        cdef bint by_index = earliest >> 16 > self.block_at
        cdef int64_t origin = earliest >> 16 if by_index else self.block_at
        cdef int64_t landing = origin, limit = start - longest_span
        cdef Status status
        if longest_span and limit > self.collector.last_position:
            if not (by_index and mark and self.reaches_from_afar(origin, mark - longest_span)):
                landing = self.last_block_before(origin, limit)
        if landing != origin:
            status = self.load(landing)
            if status == OK and not self.holds_whole_records_from_before(limit):
                return CANNOT_SKIP
            return status
        if not by_index:
            return OK
        status = self.load(origin)
        if status != OK:
            return status
        if self.at_end or earliest & 0xFFFF > self.size:
            return DAMAGED_BLOCK
        self.cursor = self.first_own_record(earliest & 0xFFFF)
        return OK if self.starts_own_record(earliest & 0xFFFF) else DAMAGED_BLOCK

    cdef int64_t first_own_record(self, int64_t stop) noexcept nogil:
        """The block's first on this contig, if whole records lead from its start to `stop`.

        Reading from there is cheap, and survives a `stop` that is too late.
        """
        cdef int64_t at = 0, first = 0, size
        cdef Read read
        while stop - at >= 4:
            size = load32(self.block + at)
            if size > stop - at - 4 or not parse(self.block + at + 4, size, &read):
                return stop
            if not self.starts_own_record(at):
                first = at + 4 + size
            at += 4 + size
        return first if at == stop else stop

    cdef bint starts_own_record(self, int64_t at) noexcept nogil:
        """False if the record there is seen to be of another contig, which would end the sweep."""
        return self.size - at < 8 or <int32_t> load32(self.block + at + 4) == self.contig

    cdef bint reaches_from_afar(self, int64_t block_at, int64_t limit) noexcept nogil:
        """Whether even the next block starts before `limit`: the index then names a long read."""
        if self.read_packed(BLOCK_HEADER, block_at) != BLOCK_HEADER:
            return False
        return self.seems_to_start_before(block_at + block_size(self.packed), limit)

    cdef int64_t last_block_before(self, int64_t block_at, int64_t limit) noexcept nogil:
        """The last block whose first read seems to start before `limit`: a hint, checked later."""
        cdef int64_t stride = 8, ahead, size, _step
        while stride:
            ahead = block_at
            for _step in range(stride):
                if self.read_packed(BLOCK_HEADER, ahead) != BLOCK_HEADER:
                    break
                size = block_size(self.packed)
                if size == 0:
                    break
                ahead += size
            if ahead > block_at and self.seems_to_start_before(ahead, limit):
                block_at = ahead
                # While no peek has failed, keep the stride; after one has, bisect.
                if stride == 8:
                    continue
            stride //= 2
        return block_at

    cdef bint seems_to_start_before(self, int64_t block_at, int64_t limit) noexcept nogil:
        """Inflate only the first bytes. libdeflate stops with an error when the output is full."""
        cdef uint8_t start[PEEK_OUTPUT]
        cdef size_t written = 0
        cdef int64_t got = self.read_packed(PEEK_INPUT, block_at)
        if got <= BLOCK_HEADER or block_size(self.packed) == 0:
            return False
        memset(start, 0xFF, 12)
        self.inflate(
            self.inflater, self.packed + BLOCK_HEADER, got - BLOCK_HEADER, start, PEEK_OUTPUT,
            &written,
        )
        return <int32_t> load32(start + 4) == self.contig and load32(start + 8) < limit

    cdef bint holds_whole_records_from_before(self, int64_t limit) noexcept nogil:
        cdef int64_t at = 0, size
        cdef Read read
        while self.size - at >= 4:
            size = load32(self.block + at)
            if size > self.size - at - 4 or not parse(self.block + at + 4, size, &read):
                return False
            if at == 0 and (<int32_t> load32(self.block + 4) != self.contig or read.position >= limit):
                return False
            at += 4 + size
        return at == self.size and at > 0

    cdef int64_t read_packed(self, int64_t size, int64_t offset) noexcept nogil:
        if self.file >= 0:
            return pread(self.file, self.packed, size, offset)
        with gil:
            return self.fetch_packed(size, offset)

    cdef int64_t fetch_packed(self, int64_t size, int64_t offset) noexcept:
        cdef bytes content
        try:
            content = self.fetch(offset, size)[:size]
        except BaseException as error:
            self.failure = error
            return -1
        memcpy(self.packed, <const char*> content, len(content))
        return len(content)

    cdef Status load(self, int64_t block_at) noexcept nogil:
        cdef size_t written = 0
        cdef int64_t size, got = self.read_packed(BLOCK_HEADER, block_at)
        self.block_at, self.size, self.cursor = block_at, 0, 0
        self.at_end = got == 0
        if self.at_end:
            return OK
        size = block_size(self.packed) if got == BLOCK_HEADER else 0
        if size == 0 or self.read_packed(size, block_at) != size:
            return DAMAGED_BLOCK
        if self.inflate(
            self.inflater, self.packed + BLOCK_HEADER, size - BLOCK_HEADER - BLOCK_FOOTER,
            self.block, LARGEST_BLOCK, &written,
        ):
            return DAMAGED_BLOCK
        if written != load32(self.packed + size - 4):
            return DAMAGED_BLOCK
        if self.collector.crc32(0, self.block, written) != load32(self.packed + size - 8):
            return DAMAGED_BLOCK
        self.size, self.next_block_at = written, block_at + size
        self.blocks_inflated += 1
        return OK

    cdef Status take(self, int64_t count, const uint8_t** taken) noexcept nogil:
        """Point at the next `count` bytes, which are copied together if they cross blocks."""
        cdef int64_t have = 0, piece
        cdef uint8_t* grown
        cdef Status status
        while have < count:
            if self.cursor == self.size:
                status = self.load(self.next_block_at)
                if status != OK or self.at_end:
                    return DAMAGED_RECORD if status == OK and have else status
                continue
            piece = min(count - have, self.size - self.cursor)
            if piece == count:
                taken[0] = self.block + self.cursor
                self.cursor += count
                return OK
            grown = <uint8_t*> realloc(self.joined, have + piece)
            if grown == NULL:
                return OUT_OF_MEMORY
            self.joined, self.saw_split_record = grown, True
            memcpy(self.joined + have, self.block + self.cursor, piece)
            have += piece
            self.cursor += piece
        taken[0] = self.joined
        return OK
