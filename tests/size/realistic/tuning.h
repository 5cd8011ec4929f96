/*
 * The collector's constants, and the fault that it has. GCVET_TEST_SEED draws every constant from
 * a range that real collectors use, so that no generator can be tuned to them. GCVET_TEST_FAULT
 * names the fault. With none, the collector is correct under every seed.
 */
#ifndef TESTS_SIZE_TUNING_H
#define TESTS_SIZE_TUNING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum fault {
    NO_FAULT,
    RECURSIVE_MARK,
    RECURSIVE_WEAK_LIST,
    MARK_OVERFLOW_DROPPED,
    SCAN_CHUNK_SKIPS_SLOT,
    EPHEMERON_ROUNDS_BOUNDED,
    STORE_BUFFER_LOSES_ENTRY,
    LAST_CARD_SKIPPED,
    SURVIVOR_OVERFLOW_UNSCANNED,
    LARGE_LIMIT_OFF_BY_ONE,
    LAST_CELL_OVERRUNS,
    PAGES_OMIT_HEADER,
    PURGE_LEAVES_TAIL,
    FRAGMENTED_LARGE_REQUEST,
    RELEASED_BLOCK_REUSED,
    FIXED_REMEMBERED_SET,
    FIXED_WEAK_LIST,
    FIXED_FINALIZER_QUEUE,
    FIXED_PIN_TABLE,
    FIXED_ROOT_BUFFER,
    FIXED_BLOCK_TABLE,
    NARROW_PAGE_COUNT,
    NARROW_SLOT_COUNT,
    NARROW_PIN_COUNT,
    NARROW_TABLE_INDEX,
    EPOCH_WRAPS,
    REFERRER_COUNT_CARRIES,
    THRESHOLD_CAPPED,
    THRESHOLD_ADDS_CONSTANT,
    FAULT_COUNT
};

enum {
    KIB = 1024,
    MIB = 1024 * KIB,
    PAGE_BYTES = 4 * KIB
};

struct tuning {
    enum fault fault;
    /* What only the faulty code has: a table's capacity, a field's bits or a frame's bytes. */
    size_t fault_limit;

    size_t header_bytes;
    size_t block_header_bytes;
    size_t chunk_header_bytes;
    unsigned epoch_bits;
    unsigned referrer_bits;

    size_t block_bytes;
    size_t largest_small_bytes;
    size_t eden_blocks;
    size_t survivor_blocks;
    size_t spare_blocks; /* empty ones beyond these go back to the system */
    size_t large_space_bytes;
    size_t purge_bytes; /* the system zeroes a dead chunk of this size */

    size_t store_buffer_entries;
    size_t card_slots;
    size_t mark_stack_entries;
    size_t scan_chunk_slots;

    size_t least_threshold_bytes;
    size_t growth_percent;
    size_t limit_bytes;
};

/* Reads the environment. Returns what is wrong with it, or NULL. */
const char *tuning_read(struct tuning *tuning);

#endif
