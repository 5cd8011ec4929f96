#include "oracle/heap/table.h"

#define TABLE_KINDS                                                                    \
    (GCVET_KIND_BIT(GCVET_TABLE_WEAK_KEYS) | GCVET_KIND_BIT(GCVET_TABLE_WEAK_VALUES) | \
     GCVET_KIND_BIT(GCVET_TABLE_WEAK_BOTH))

bool heap_check_table(const struct gcvet_collector *c, struct error *error)
{
    const char *const always = "every collector needs";
    const struct {
        bool missing;
        const char *operation;
        const char *reason;
    } needs[] = {
        {!c->create, "create", always},
        {!c->allocate, "allocate", always},
        {!c->store, "store", always},
        {!c->peek, "peek", always},
        {!c->inspect, "inspect", always},
        {!c->collect, "collect", always},
        {c->weak_kinds && !c->put, "put", "`weak_kinds` needs"},
        {c->weak_kinds && !c->entries, "entries", "`weak_kinds` needs"},
        {(c->weak_kinds & TABLE_KINDS) && !c->get, "get", "weak tables need"},
        {(c->weak_kinds & TABLE_KINDS) && !c->remove, "remove", "weak tables need"},
        {c->pin && !c->unpin, "unpin", "`pin` needs"},
        {c->modes && !c->set_mode, "set_mode", "`modes` needs"},
        {c->open_scope && !c->close_scope, "close_scope", "`open_scope` needs"},
        {c->close_scope && !c->open_scope, "open_scope", "`close_scope` needs"},
        {c->open_scope && !c->get_root, "get_root", "handles need"},
        {c->get_root && !c->set_root, "set_root", "`get_root` needs"},
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        if (needs[i].missing)
            return error_set(error, 0, "the table lacks the operation `%s`, which %s",
                             needs[i].operation, needs[i].reason);
    }
    return true;
}

feature_set heap_features(const struct gcvet_collector *c)
{
    feature_set features = feature_if(c->promises & GCVET_HAS_THREADS, FEATURE_THREADS);
    features |= FEATURE_BIT(FEATURE_HEAP);
    for (uint32_t kind = GCVET_WEAK_SHORT; kind <= GCVET_TABLE_WEAK_BOTH; kind++)
        features |= feature_if(c->weak_kinds & GCVET_KIND_BIT(kind),
                               FEATURE_WEAK_SHORT + kind - GCVET_WEAK_SHORT);
    return features | feature_if(c->blit, FEATURE_BLIT) | feature_if(c->resize, FEATURE_RESIZE) |
           feature_if(c->add_finalizer, FEATURE_FINALIZER) | feature_if(c->pin, FEATURE_PIN) |
           feature_if((c->promises & GCVET_INTERIOR_POINTERS) && !c->open_scope, FEATURE_INTERIOR) |
           feature_if((c->promises & GCVET_CONSERVATIVE) && !c->open_scope, FEATURE_DISGUISE) |
           feature_if(c->promises & GCVET_GENERATIONAL, FEATURE_MINOR) |
           feature_if(c->step, FEATURE_STEP) | feature_if(name_count(c->modes) > 0, FEATURE_MODE) |
           feature_if(c->promises & GCVET_ASKS_FOR_MEMORY, FEATURE_FAIL) |
           feature_if(c->walk || (c->promises & GCVET_REPORTS_RECLAIMED), FEATURE_CENSUS);
}
