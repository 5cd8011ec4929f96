/* GCVET_WEAK_KEYS_HOLD_VALUES: a weak-key table keeps its values, as Java's WeakHashMap does. */
#include "tests/promises/variant.h"

enum fault {
    NONE,
    KEEPS_STALE /* the value of an entry that lapses goes on a list that is never emptied */
};

static void shade_values(struct marker *marker, const struct object *table)
{
    for (struct entry *entry = NULL; (entry = buckets_next(table, entry));)
        marker_shade(marker, object_in(entry->value));
}

static void drain(struct marker *marker)
{
    for (struct object *object; (object = marker_next(marker));) {
        if (object->type == GCVET_TABLE_WEAK_KEYS)
            shade_values(marker, object);
        tracer_scan(&marker->tracer, object);
    }
}

static void keep_stale_values(struct runtime *runtime, const struct object *tables)
{
    for (const struct object *table = tables; table; table = table->link) {
        for (struct entry *entry = NULL; (entry = buckets_next(table, entry));) {
            const struct object *key = object_in(entry->key);
            if (table->type == GCVET_TABLE_WEAK_KEYS && key && key->colour == WHITE &&
                gcvet_is_ref(entry->value))
                runtime_pin(runtime, gcvet_to_ref(entry->value));
        }
    }
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct marker marker = marker_make(runtime, flags);
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    tracer_keep_roots(&marker.tracer);
    drain(&marker);
    tracer_resurrect(&marker.tracer);
    drain(&marker);
    if (fault_of(runtime) == KEEPS_STALE)
        keep_stale_values(runtime, marker.tracer.checked);
    tracer_lapse_long(&marker.tracer);
    variant_sweep(runtime, sweep_keeps_marked);
    runtime->host->end(runtime->host);
}

DEFINE_CREATE(collect)

static const struct gcvet_option options[] = VARIANT_OPTIONS("keeps-stale");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "strong-values",
    .summary = "mark and sweep, with weak keys that are not ephemerons",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | IF_DECLARED(GCVET_WEAK_KEYS_HOLD_VALUES),
    .options = options,
    .create = create,
};
