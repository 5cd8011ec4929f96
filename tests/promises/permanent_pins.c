/* GCVET_PINS_ARE_PERMANENT: a compacting collector with `pin` and no `unpin`. */
#include "collectors/common/slide.h"
#include "tests/promises/variant.h"

enum fault {
    NONE,
    PIN_WEARS_OFF /* a collection clears the pins along with the marks */
};

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct marker marker = marker_make(runtime, flags);
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    marker_mark_heap(&marker);
    slide_heap(runtime);
    variant_sweep(runtime, sweep_keeps_all);
    for (size_t i = 0; fault_of(runtime) == PIN_WEARS_OFF && i < runtime->pin_count; i++)
        object_in(runtime->pins[i])->pin_count = 0;
    runtime->host->end(runtime->host);
}

DEFINE_CREATE(collect)

static const struct gcvet_option options[] = VARIANT_OPTIONS("pin-wears-off");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "permanent-pins",
    .summary = "sliding compaction, with pins that cannot be undone",
    .promises =
        RUNTIME_PROMISES | GCVET_EXACT | GCVET_MOVING | IF_DECLARED(GCVET_PINS_ARE_PERMANENT),
    .options = options,
    .create = create,
    .pin = runtime_pin,
};
