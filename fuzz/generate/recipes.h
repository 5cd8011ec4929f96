/*
 * The quantities that probes push, with a recipe for each. A recipe knows no collector's numbers.
 * It makes each of the many things matter, so that the loss of any one is a finding.
 */
#ifndef FUZZ_GENERATE_RECIPES_H
#define FUZZ_GENERATE_RECIPES_H

#include "fuzz/generate/plan.h"

enum {
    RECIPE_COUNT = 43
};

typedef void recipe_part(struct plan *plan, int64_t amount);

struct recipe {
    const char *quantity;
    recipe_part *build;
    recipe_part *release; /* what follows once the collector has worked on it; may be NULL */
    uint64_t brief;       /* the amount for `gcvet check`, or 0 to leave it out there */
    uint64_t most;
    uint32_t
        unit_bytes; /* what each is likely to take up in an object or a buffer; 0 for nothing */
    enum {
        ORDINARY,
        SEEKS_REFUSAL, /* it is about a heap that is full, so it gets no more room */
        HAS_LARGE_ITEMS
    } trait;
};

extern const struct recipe recipes[RECIPE_COUNT];

/* recipes_sizes.c: single objects, and the heap as a whole. */
recipe_part build_payload, reuse_payload, build_growing_buffer, build_slots, build_payload_edges,
    build_slot_edges, build_every_size, build_resized, build_copied, build_live_heap,
    build_large_objects, build_full_heap, build_fragments, refill_fragments, build_large_request,
    build_peak, churn_after_peak, build_allocations, build_allocated_bytes, build_turnover;

/* recipes_graphs.c: the shapes of graphs, and changes to them. */
recipe_part build_list, build_chain, build_comb, build_tree, build_fan_out, build_fan_in,
    release_fan_in, build_roots, release_roots, build_old_holders, build_old_array,
    build_repeated_stores, build_swaps, build_removals;

/* recipes_records.c: what a collector keeps a record or a count of. */
recipe_part build_operations, build_weak_references, build_weak_fan_in, build_entries,
    build_entry_turnover, build_ephemeron_chain, build_finalizers, build_pins, release_pins,
    build_repeated_pins, release_repeated_pins, build_collections, build_minor_collections;

#endif
