#include "fuzz/generate/generate.h"

#include "oracle/trace/print.h"

#include <string.h>
#include <strings.h>

const bool *limits_left_out(const struct limits *limits, const struct gcvet_collector *collector,
                            const char *const *names)
{
    if (names == collector->representations)
        return limits->without_representation;
    return names == collector->store_paths ? limits->without_store_path : limits->without_mode;
}

bool limits_leave_out_names(const struct limits *limits)
{
    return memchr(limits->without_representation, true, sizeof limits->without_representation) ||
           memchr(limits->without_store_path, true, sizeof limits->without_store_path) ||
           memchr(limits->without_mode, true, sizeof limits->without_mode);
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

bool limits_leave_out_operand(struct limits *limits, struct suggestion *word)
{
    bool found = false;
    for (size_t i = 0; i < (size_t)OP_FIRST_TEXT_ONLY * MAX_OPERANDS; i++) {
        const struct operand_spec *spec =
            &event_spec((uint32_t)(i / MAX_OPERANDS))->operands[i % MAX_OPERANDS];
        uint32_t bits = 0;
        if (spec->keyed && spec->optional && suggestion_matches(word, spec->name))
            bits = spec->choices ? ~(1U << spec->fallback) : 1;
        for (uint32_t choice = 0; spec->choices && spec->choices[choice]; choice++)
            bits |= (uint32_t)suggestion_matches(word, spec->choices[choice]) << choice;
        limits->without_operand[i / MAX_OPERANDS][i % MAX_OPERANDS] |= (uint8_t)bits;
        found |= bits != 0;
    }
    limits->has_operands_left_out |= found;
    return found;
}

static bool allows_operand(const struct limits *limits, feature_set features,
                           const struct event *event, size_t operand)
{
    const struct operand_spec *spec = &event_spec(event->op)->operands[operand];
    const int64_t value = event->operands[operand];
    const uint32_t bits =
        event->op < OP_FIRST_TEXT_ONLY ? limits->without_operand[event->op][operand] : 0;
    if (operand_needs(spec, value) & ~(features & ~limits->without_features))
        return false;
    return spec->choices ? !(bits >> value & 1) : !bits || value == spec->fallback;
}

bool limits_conform(const struct limits *limits, feature_set features, struct event *event)
{
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        const struct operand_spec *spec = &event_spec(event->op)->operands[i];
        if (allows_operand(limits, features, event, i))
            continue;
        event->operands[i] = spec->fallback;
        for (int64_t choice = 0; !allows_operand(limits, features, event, i); choice++) {
            if (!spec->choices || choice > spec->max)
                return false;
            event->operands[i] = choice;
        }
    }
    return true;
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
        if ((names && limits_left_out(limits, collector, names)[choice]) ||
            !allows_operand(limits, features, event, i))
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
