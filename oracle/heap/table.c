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
        {c->pin && !c->unpin && !(c->promises & GCVET_PINS_ARE_PERMANENT), "unpin",
         "`pin` needs, unless it promises GCVET_PINS_ARE_PERMANENT"},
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
    if ((c->promises & GCVET_DESTRUCTORS) && (c->promises & GCVET_FINALIZES_TOPOLOGICALLY))
        return error_set(error, 0,
                         "GCVET_FINALIZES_TOPOLOGICALLY keeps what a finalizer may look at, so it "
                         "cannot go with GCVET_DESTRUCTORS");
    return true;
}

static feature_set finalizer_features(const struct gcvet_collector *c)
{
    const bool acts = (c->add_finalizer && !(c->promises & GCVET_DESTRUCTORS));
    const bool has_bodies = (acts || c->add_held_finalizer) && (c->promises & GCVET_REENTRANT);
    return feature_if(c->add_finalizer, FEATURE_FINALIZER) | feature_if(acts, FEATURE_ACTING) |
           feature_if(c->add_held_finalizer, FEATURE_REGISTRY) |
           feature_if(c->cancel_finalizer, FEATURE_CANCEL) | feature_if(has_bodies, FEATURE_BODY) |
           feature_if(has_bodies && (c->promises & GCVET_FINALIZERS_RAISE), FEATURE_RAISE);
}

static feature_set weak_features(const struct gcvet_collector *c)
{
    feature_set features = 0;
    for (uint32_t kind = GCVET_WEAK_SHORT; kind <= GCVET_TABLE_WEAK_BOTH; kind++)
        features |= feature_if(c->weak_kinds & GCVET_KIND_BIT(kind),
                               FEATURE_WEAK_SHORT + kind - GCVET_WEAK_SHORT);
    return features | feature_if(c->next, FEATURE_NEXT) |
           feature_if(c->copy_entries, FEATURE_COPY_ENTRY) |
           feature_if(c->retarget, FEATURE_RETARGET);
}

bool heap_lists_survivors(const struct gcvet_collector *c)
{
    return c->walk || (c->locate && !c->open_scope);
}

feature_set heap_features(const struct gcvet_collector *c)
{
    return FEATURE_BIT(FEATURE_HEAP) | weak_features(c) | finalizer_features(c) |
           feature_if(c->promises & GCVET_HAS_THREADS, FEATURE_THREADS) |
           feature_if(c->blit, FEATURE_BLIT) | feature_if(c->resize, FEATURE_RESIZE) |
           feature_if(c->reallocate, FEATURE_REALLOCATE) |
           feature_if(c->allocate_immortal, FEATURE_IMMORTAL) | feature_if(c->pin, FEATURE_PIN) |
           feature_if(c->pin && !(c->promises & GCVET_PINS_ARE_PERMANENT), FEATURE_UNPIN) |
           feature_if((c->promises & GCVET_INTERIOR_POINTERS) && !c->open_scope, FEATURE_INTERIOR) |
           feature_if((c->promises & GCVET_CONSERVATIVE) && !c->open_scope, FEATURE_DISGUISE) |
           feature_if(c->promises & GCVET_GENERATIONAL, FEATURE_MINOR) |
           feature_if(c->step, FEATURE_STEP) | feature_if(name_count(c->modes) > 0, FEATURE_MODE) |
           feature_if(c->promises & GCVET_ASKS_FOR_MEMORY, FEATURE_FAIL) |
           feature_if(heap_lists_survivors(c) || (c->promises & GCVET_REPORTS_RECLAIMED),
                      FEATURE_CENSUS);
}
