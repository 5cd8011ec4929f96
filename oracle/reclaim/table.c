/* What a scheme's table declares: whether it is well formed, and its features. */
#include "oracle/reclaim/model.h"

/* The size of the table in the first release. No later one is smaller. */
#define FIRST_TABLE_BYTES (offsetof(struct gcvet_reclaimer, abandon) + sizeof(void (*)(void)))

bool reclaim_check_table(const struct gcvet_collector *collector, struct error *error)
{
    const struct gcvet_reclaimer *table = collector->reclaimer;
    if (table->size < FIRST_TABLE_BYTES)
        return error_set(error, 0,
                         "the reclaimer's size is not set; start it with GCVET_RECLAIMER_HEADER");
    const char *const always = "every scheme needs";
    const bool has_holders = table->protect || table->try_protect;
    const bool counts_links = table->promises & GCVET_COUNTS_LINKS;
    const struct {
        bool missing;
        const char *operation;
        const char *reason;
    } needs[] = {
        {!table->create, "create", always},
        {!table->destroy, "destroy", always},
        {!table->retire, "retire", always},
        {!has_holders && !table->enter, "protect", "a scheme without `enter` needs"},
        {has_holders && !table->reset_protection, "reset_protection", "holders need"},
        {has_holders && !table->destroy_holder, "destroy_holder", "holders need"},
        {table->enter && !table->leave, "leave", "`enter` needs"},
        {table->leave && !table->enter, "enter", "`leave` needs"},
        {(table->promises & (GCVET_CLEANS_UP_ALL | GCVET_CLEANS_UP_OWN)) && !table->clean_up,
         "clean_up", "its promises need"},
        {(counts_links || table->link_mask) && !table->compare_exchange, "compare_exchange",
         "GCVET_COUNTS_LINKS and `link_mask` need"},
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        if (needs[i].missing)
            return error_set(error, 0, "the reclaimer lacks the operation `%s`, which %s",
                             needs[i].operation, needs[i].reason);
    }
    if (table->compare_exchange && !counts_links)
        return error_set(error, 0, "`compare_exchange` is only for GCVET_COUNTS_LINKS");
    if (counts_links && (table->promises & GCVET_HAS_DOMAINS))
        return error_set(error, 0, "GCVET_COUNTS_LINKS and GCVET_HAS_DOMAINS exclude each other");
    return true;
}

feature_set reclaim_features(const struct gcvet_collector *collector)
{
    const struct gcvet_reclaimer *table = collector->reclaimer;
    return FEATURE_BIT(FEATURE_RECLAIM) |
           feature_if(collector->promises & GCVET_HAS_THREADS, FEATURE_THREADS) |
           feature_if(table->enter, FEATURE_SECTIONS) |
           feature_if(table->promises & GCVET_HAS_DOMAINS, FEATURE_DOMAINS) |
           feature_if(table->promises & GCVET_DELETERS_RETIRE, FEATURE_CHAINS) |
           feature_if(table->promises & GCVET_SURVIVES_REFUSAL, FEATURE_FAIL);
}
