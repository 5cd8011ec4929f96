#include "oracle/capability.h"

#include "oracle/heap/runner.h"
#include "oracle/heap/table.h"
#include "oracle/reclaim/reclaim.h"

bool collector_adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                     struct error *error)
{
    return table_adopt(adopted, table, error) &&
           (adopted->reclaimer ? reclaim_check_table : heap_check_table)(adopted, error);
}

feature_set collector_features(const struct gcvet_collector *collector)
{
    return (collector->reclaimer ? reclaim_features : heap_features)(collector);
}

void run_trace(const struct run *run)
{
    (run->collector->reclaimer ? reclaim_run : heap_run)(run);
}

bool collector_supports(const struct gcvet_collector *collector, const struct trace *trace,
                        struct error *error)
{
    const feature_set features = collector_features(collector);
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        const feature_set lacking = event_lacks(event, features);
        if (lacking)
            return error_set(error, event->line, "`%s` needs the capability `%s`, which `%s` lacks",
                             event_spec(event->op)->name,
                             feature_name((enum feature)__builtin_ctzll(lacking)), collector->name);
    }
    return true;
}
