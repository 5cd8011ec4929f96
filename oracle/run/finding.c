#include "oracle/run/finding.h"

#include <strings.h>

static const char *const rule_names[RULE_LIMIT] = {
    [RULE_NONE] = "none",
    [RULE_LIVE_RECLAIMED] = "live-reclaimed",
    [RULE_WRONG_EDGE] = "wrong-edge",
    [RULE_CORRUPT_PAYLOAD] = "corrupt-payload",
    [RULE_SPLIT_IDENTITY] = "split-identity",
    [RULE_OVERLAP] = "overlap",
    [RULE_GARBAGE_KEPT] = "garbage-kept",
    [RULE_WEAK_CLEARED_EARLY] = "weak-cleared-early",
    [RULE_WEAK_NOT_CLEARED] = "weak-not-cleared",
    [RULE_FINALIZER_EARLY] = "finalizer-early",
    [RULE_FINALIZER_REPEATED] = "finalizer-repeated",
    [RULE_FINALIZER_MISSED] = "finalizer-missed",
    [RULE_PINNED_MOVED] = "pinned-moved",
    [RULE_FALSE_OOM] = "false-oom",
    [RULE_UNBOUNDED_GARBAGE] = "unbounded-garbage",
    [RULE_UTILISATION_MISSED] = "utilisation-missed",
    [RULE_PROTECTED_RECLAIMED] = "protected-reclaimed",
    [RULE_DOUBLE_RECLAIM] = "double-reclaim",
    [RULE_RETIRED_LEAKED] = "retired-leaked",
    [RULE_WRONG_RESULT] = "wrong-result",
    [RULE_EXPECTATION] = "expectation",
    [RULE_CONTRACT] = "contract",
    [RULE_CRASH] = "crash",
    [RULE_HANG] = "hang",
    [RULE_MEMORY_ERROR] = "memory-error",
    [RULE_THRASHING] = "thrashing",
    [RULE_HEAP_GROWTH] = "heap-growth",
};

const char *rule_name(enum rule rule)
{
    return rule_names[rule];
}

enum rule rule_named(const char *name)
{
    for (enum rule rule = RULE_NONE + 1; rule < RULE_LIMIT; rule++) {
        if (strcasecmp(name, rule_names[rule]) == 0)
            return rule;
    }
    return RULE_NONE;
}

void finding_note(struct finding *finding, const char *format, ...)
{
    if (finding->note_count == MAX_NOTES)
        return;
    va_list arguments;
    va_start(arguments, format);
    format_list_into(finding->notes[finding->note_count++], SENTENCE_BYTES, format, arguments);
    va_end(arguments);
}

void finding_help(struct finding *finding, const char *help)
{
    format_into(finding->help, sizeof finding->help, "%s", help);
}
