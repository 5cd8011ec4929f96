#include "fuzz/generate/recipes.h"

#define K UINT64_C(1024)
#define M (K * K)

/* Past 2^16 and 2^17, with room for what a collector takes off for a header or a margin. */
#define PAST_16_BITS (68 * K)
#define PAST_17_BITS (136 * K)
/* A counter of this many bits or fewer has wrapped to exactly zero. */
#define WRAPS_17_BITS (128 * K)

/* A short campaign takes only the first rows to their most, so the cheap and likely come first. */
const struct recipe recipes[RECIPE_COUNT] = {
    {"object size", build_payload, reuse_payload, 20 * M, 80 * M, 1, ORDINARY},
    {"slots", build_slots, NULL, PAST_17_BITS, 1088 * K, 8, ORDINARY},
    {"sizes near round ones", build_payload_edges, NULL, 128 * K, 2 * M, 1, ORDINARY},
    {"fan-in", build_fan_in, release_fan_in, WRAPS_17_BITS, 1 * M, 0, ORDINARY},
    {"fan-out", build_fan_out, NULL, PAST_16_BITS, PAST_17_BITS, 8, ORDINARY},
    {"stores into old objects", build_old_holders, NULL, 9 * K, PAST_17_BITS, 8, ORDINARY},
    {"roots", build_roots, release_roots, 9 * K, PAST_17_BITS, 8, ORDINARY},
    {"collections", build_collections, NULL, 272, PAST_16_BITS, 0, ORDINARY},
    {"pins", build_pins, release_pins, 4352, PAST_16_BITS, 8, ORDINARY},
    {"pins of one object", build_repeated_pins, release_repeated_pins, WRAPS_17_BITS, 256 * K, 0,
     ORDINARY},
    {"children that are large", build_fan_out, NULL, 136, 544, 0, HAS_LARGE_ITEMS},
    {"collections of large objects", build_collections, NULL, 272, 544, 0, HAS_LARGE_ITEMS},
    {"depth", build_list, NULL, 272 * K, 1088 * K, 8, ORDINARY},
    {"weak references", build_weak_references, NULL, 4352, PAST_17_BITS, 8, ORDINARY},
    {"entries of a table", build_entries, NULL, 4352, PAST_17_BITS, 8, ORDINARY},
    {"entries that come and go", build_entry_turnover, NULL, 4352, PAST_16_BITS, 0, ORDINARY},
    {"finalizers", build_finalizers, NULL, 4352, PAST_17_BITS, 8, ORDINARY},
    {"operations that set off a collection", build_operations, NULL, 4352, 17 * K, 0,
     SEEKS_REFUSAL},
    {"a heap that grew and shrank", build_peak, churn_after_peak, 40 * M, 96 * M, 1, SEEKS_REFUSAL},
    {"a request in a fragmented heap", build_large_request, NULL, 4 * M, 96 * M, 1, SEEKS_REFUSAL},
    {"a buffer that keeps growing", build_growing_buffer, NULL, 2 * M, 64 * M, 1, SEEKS_REFUSAL},
    {"every size", build_every_size, NULL, 4 * K, 64 * K, 1, ORDINARY},
    {"slots near round numbers", build_slot_edges, NULL, 4 * K, 64 * K, 8, ORDINARY},
    {"live heap", build_live_heap, NULL, 104 * M, 272 * M, 1, ORDINARY},
    {"many large objects", build_large_objects, NULL, 48 * M, 272 * M, 1, ORDINARY},
    {"weak references to one object", build_weak_fan_in, NULL, 0, 272 * K, 0, ORDINARY},
    {"minor collections", build_minor_collections, NULL, 272, PAST_16_BITS, 0, ORDINARY},
    {"stores into one old array", build_old_array, NULL, 4352, PAST_17_BITS, 8, ORDINARY},
    {"stores into large old objects", build_old_holders, NULL, 0, 544, 0, HAS_LARGE_ITEMS},
    {"stores into one slot", build_repeated_stores, NULL, 9 * K, 272 * K, 8, ORDINARY},
    {"swaps during a cycle", build_swaps, NULL, 1088, 17 * K, 8, ORDINARY},
    {"removals during a cycle", build_removals, NULL, 2176, PAST_16_BITS, 8, ORDINARY},
    {"growth of one object", build_resized, NULL, PAST_16_BITS, 1088 * K, 8, ORDINARY},
    {"slots copied at once", build_copied, NULL, 4352, PAST_17_BITS, 8, ORDINARY},
    {"allocations", build_allocations, NULL, PAST_16_BITS, 1088 * K, 0, ORDINARY},
    {"a full heap", build_full_heap, NULL, 2 * M, 64 * M, 1, SEEKS_REFUSAL},
    {"fragmentation", build_fragments, refill_fragments, 2 * M, 32 * M, 1, ORDINARY},
    {"objects that die old", build_turnover, NULL, 0, 544 * K, 0, ORDINARY},
    {"branches waiting to be traced", build_comb, NULL, 4352, PAST_16_BITS, 8, ORDINARY},
    {"a chain of ephemerons", build_ephemeron_chain, NULL, 1088, PAST_16_BITS, 8, ORDINARY},
    {"depth by another slot", build_chain, NULL, 0, 544 * K, 8, ORDINARY},
    {"a tree", build_tree, NULL, 0, 256 * K, 0, ORDINARY},
    {"bytes allocated", build_allocated_bytes, NULL, 336 * M, 4352 * M, 1, ORDINARY},
};
