#include "fuzz/generate/generate.h"

#include "oracle/trace/print.h"

#include <strings.h>

const bool *limits_left_out(const struct limits *limits, const struct gcvet_collector *collector,
                            const char *const *names)
{
    if (names == collector->representations)
        return limits->without_representation;
    return names == collector->store_paths ? limits->without_store_path : limits->without_mode;
}

uint64_t limits_heap_bytes(const struct limits *limits)
{
    return limits->max_heap_bytes > 0 ? limits->max_heap_bytes : DEFAULT_MAX_HEAP_BYTES;
}

bool limits_fix(const struct limits *limits, const struct gcvet_option *option)
{
    for (size_t i = 0; i < limits->fixed.count; i++) {
        if (strcasecmp(limits->fixed.items[i].key, option->name) == 0)
            return true;
    }
    return false;
}

bool limits_allow_event(const struct limits *limits, const struct gcvet_collector *collector,
                        feature_set features, const struct event *event)
{
    if (limits->without_event[event->op] ||
        event_lacks(event, features & ~limits->without_features))
        return false;
    for (size_t i = 0; i < event_operand_count(event_spec(event->op)); i++) {
        const char *const *names = operand_names(collector, event->op, i);
        /* The runner takes a representation or store path that is not there for the first. */
        const int64_t choice = event->operands[i] < name_count(names) ? event->operands[i] : 0;
        if (names && limits_left_out(limits, collector, names)[choice])
            return false;
    }
    return true;
}

bool limits_allow(const struct limits *limits, const struct subject *subject,
                  const struct trace *trace)
{
    /* A collector starts in its first mode. */
    if (limits->without_mode[0] && trace->events.count > 0 && trace->events.items[0].op != OP_MODE)
        return false;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (!limits_allow_event(limits, &subject->table, subject->features,
                                &trace->events.items[i]))
            return false;
    }
    return true;
}
