#include "tuning.h"

#include <stdlib.h>
#include <string.h>

/* Each fault's name, and the range of its `fault_limit` if it has one. */
static const struct {
    const char *name;
    size_t low;
    size_t high;
} faults[FAULT_COUNT] = {
    [NO_FAULT] = {"", 0, 0},
    [RECURSIVE_MARK] = {"recursive-mark", 8, 256},
    [RECURSIVE_WEAK_LIST] = {"recursive-weak-list", 32, 256},
    [MARK_OVERFLOW_DROPPED] = {"mark-overflow-dropped", 0, 0},
    [SCAN_CHUNK_SKIPS_SLOT] = {"scan-chunk-skips-slot", 0, 0},
    [EPHEMERON_ROUNDS_BOUNDED] = {"ephemeron-rounds-bounded", 64, 2000},
    [STORE_BUFFER_LOSES_ENTRY] = {"store-buffer-loses-entry", 0, 0},
    [LAST_CARD_SKIPPED] = {"last-card-skipped", 0, 0},
    [SURVIVOR_OVERFLOW_UNSCANNED] = {"survivor-overflow-unscanned", 0, 0},
    [LARGE_LIMIT_OFF_BY_ONE] = {"large-limit-off-by-one", 0, 0},
    [LAST_CELL_OVERRUNS] = {"last-cell-overruns", 0, 0},
    [PAGES_OMIT_HEADER] = {"pages-omit-header", 0, 0},
    [PURGE_LEAVES_TAIL] = {"purge-leaves-tail", 0, 0},
    [FRAGMENTED_LARGE_REQUEST] = {"fragmented-large-request", 0, 0},
    [RELEASED_BLOCK_REUSED] = {"released-block-reused", 0, 0},
    [FIXED_REMEMBERED_SET] = {"fixed-remembered-set", 500, 16384},
    [FIXED_WEAK_LIST] = {"fixed-weak-list", 1000, 100000},
    [FIXED_FINALIZER_QUEUE] = {"fixed-finalizer-queue", 500, 70000},
    [FIXED_PIN_TABLE] = {"fixed-pin-table", 250, 33000},
    [FIXED_ROOT_BUFFER] = {"fixed-root-buffer", 1000, 66000},
    [FIXED_BLOCK_TABLE] = {"fixed-block-table", 8 * (size_t)MIB, 100 * (size_t)MIB},
    [NARROW_PAGE_COUNT] = {"narrow-page-count", 8, 12},
    [NARROW_SLOT_COUNT] = {"narrow-slot-count", 14, 18},
    [NARROW_PIN_COUNT] = {"narrow-pin-count", 7, 16},
    [NARROW_TABLE_INDEX] = {"narrow-table-index", 12, 17},
    [EPOCH_WRAPS] = {"epoch-wraps", 0, 0},
    [REFERRER_COUNT_CARRIES] = {"referrer-count-carries", 0, 0},
    [THRESHOLD_CAPPED] = {"threshold-capped", 2 * (size_t)MIB, 32 * (size_t)MIB},
    [THRESHOLD_ADDS_CONSTANT] = {"threshold-adds-constant", 32 * (size_t)KIB, 256 * (size_t)KIB},
};

/* SplitMix64. */
static uint64_t next(uint64_t *state)
{
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

static size_t uniform(uint64_t *state, size_t low, size_t high)
{
    return low + next(state) % (high - low + 1);
}

/* On a log scale. As in real code, about half of the results are powers of two. */
static size_t scaled(uint64_t *state, size_t low, size_t high)
{
    size_t doublings = 0;
    while (low << (doublings + 1) < high)
        doublings++;
    const size_t base = low << uniform(state, 0, doublings);
    const size_t value = uniform(state, base, 2 * base < high ? 2 * base : high);
    size_t power = 1;
    while (power < value)
        power *= 2;
    return next(state) % 2 && power <= high ? power : value;
}

static void draw_layout(struct tuning *tuning, uint64_t *state)
{
    tuning->header_bytes = 8 * uniform(state, 4, 7);
    tuning->block_header_bytes = 16 * uniform(state, 4, 16);
    tuning->chunk_header_bytes = 8 * uniform(state, 3, 8);
    tuning->epoch_bits = (unsigned)uniform(state, 7, 12);
    tuning->referrer_bits = (unsigned)uniform(state, 10, 17);
}

static void draw_spaces(struct tuning *tuning, uint64_t *state)
{
    const size_t block_bytes = PAGE_BYTES * scaled(state, 4, 32);
    const size_t room_bytes = block_bytes - tuning->block_header_bytes;
    const size_t wanted_bytes = 8 * scaled(state, 512, 16384);
    tuning->block_bytes = block_bytes;
    tuning->largest_small_bytes = wanted_bytes < room_bytes ? wanted_bytes : room_bytes;
    tuning->eden_blocks = MIB * scaled(state, 2, 16) / 2 / block_bytes;
    tuning->survivor_blocks = 1 + tuning->eden_blocks / uniform(state, 4, 10);
    tuning->spare_blocks = MIB * scaled(state, 2, 32) / block_bytes;
    tuning->large_space_bytes = MIB * scaled(state, 48, 160);
    tuning->purge_bytes = PAGE_BYTES * scaled(state, 64, 1024);
}

static void draw_policy(struct tuning *tuning, uint64_t *state)
{
    tuning->store_buffer_entries = scaled(state, 256, 8192);
    tuning->card_slots = scaled(state, 16, 256);
    tuning->mark_stack_entries = scaled(state, 1000, 66000);
    /* A chunk of an array must be able to overflow the stack. */
    tuning->scan_chunk_slots = tuning->mark_stack_entries + scaled(state, 1000, 66000);
    tuning->least_threshold_bytes = MIB * scaled(state, 4, 32);
    tuning->growth_percent = uniform(state, 150, 300);
    tuning->limit_bytes = MIB * scaled(state, 200, 400);
}

const char *tuning_read(struct tuning *tuning)
{
    const char *name = getenv("GCVET_TEST_FAULT");
    const char *seed = getenv("GCVET_TEST_SEED");
    size_t fault = NO_FAULT;
    while (name && fault < FAULT_COUNT && strcmp(name, faults[fault].name) != 0)
        fault++;
    if (fault == FAULT_COUNT)
        return "GCVET_TEST_FAULT is not the name of a fault";
    if (seed && seed[strspn(seed, "0123456789")] != '\0')
        return "GCVET_TEST_SEED is not a number";

    uint64_t state = seed ? strtoull(seed, NULL, 10) : 0;
    *tuning = (struct tuning){.fault = (enum fault)fault};
    draw_layout(tuning, &state);
    draw_spaces(tuning, &state);
    draw_policy(tuning, &state);
    state += fault;
    const size_t low = faults[fault].low;
    const size_t high = faults[fault].high;
    tuning->fault_limit = high <= 3 * low ? uniform(&state, low, high) : scaled(&state, low, high);
    return NULL;
}
