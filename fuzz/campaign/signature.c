#include "fuzz/campaign/signature.h"

#include <inttypes.h>
#include <string.h>

/* These are ways to make the collector work, and one can stand in for another. */
#define PACING_FEATURES                                                                   \
    (FEATURE_BIT(FEATURE_MINOR) | FEATURE_BIT(FEATURE_STEP) | FEATURE_BIT(FEATURE_MODE) | \
     FEATURE_BIT(FEATURE_FAIL) | FEATURE_BIT(FEATURE_HEAP) | FEATURE_BIT(FEATURE_CENSUS))

/* These only qualify another feature. */
#define QUALIFYING_FEATURES (FEATURE_BIT(FEATURE_ACTING) | FEATURE_BIT(FEATURE_UNPIN))

enum {
    AUDIT_RATIO = 4
};

struct signature signature_of(const struct finding *finding, const struct trace *trace)
{
    struct signature signature = {.rule = finding->rule, .decisive = finding->cause_is_decisive};
    for (size_t i = 0; i < trace->events.count && !signature.decisive; i++) {
        const struct event *event = &trace->events.items[i];
        signature.traits |= event_lacks(event, event_spec(event->op)->needs_any);
    }
    signature.traits &= ~(PACING_FEATURES | QUALIFYING_FEATURES);
    /* An expectation means something only in its own trace. */
    if (finding->rule == RULE_EXPECTATION)
        format_into(signature.cause, sizeof signature.cause, "%" PRIx64, trace_hash_events(trace));
    else
        format_into(signature.cause, sizeof signature.cause, "%s", finding->cause);
    return signature;
}

/* An edge that is missed loses its object, or goes stale if something else has that moved. */
static enum rule family_of(enum rule rule)
{
    return rule == RULE_WRONG_EDGE ? RULE_LIVE_RECLAIMED : rule;
}

bool signatures_agree(const struct signature *a, const struct signature *b)
{
    /* A sanitizer that is told to hurry does not say where the error was. */
    const bool may_be_untold = a->rule == RULE_CRASH || a->rule == RULE_MEMORY_ERROR;
    return family_of(a->rule) == family_of(b->rule) &&
           (strcmp(a->cause, b->cause) == 0 || (may_be_untold && (!a->cause[0] || !b->cause[0])));
}

bool signature_fits(const struct signature *found, const struct signature *bug)
{
    return signatures_agree(found, bug) && (bug->traits & ~found->traits) == 0;
}

void patterns_add(struct patterns *patterns, const struct signature *signature, uint32_t bug,
                  bool is_shrunk)
{
    const uint32_t count = patterns->count;
    for (uint32_t i = 0; i < count; i++) {
        const struct pattern *other = &patterns->items[i];
        if (signatures_agree(signature, &other->signature) &&
            signature->traits == other->signature.traits && (other->is_shrunk || !is_shrunk))
            return;
    }
    if (count == MAX_PATTERNS)
        return;
    patterns->items[count].signature = *signature;
    patterns->items[count].bug = bug;
    patterns->items[count].matches = 1; /* the finding that it came from */
    patterns->items[count].is_shrunk = is_shrunk;
    patterns->count = count + 1; /* last, so that a worker sees only whole patterns */
}

static bool is_audited(uint64_t match_number)
{
    while (match_number % AUDIT_RATIO == 0)
        match_number /= AUDIT_RATIO;
    return match_number == 1;
}

bool patterns_excuse(struct patterns *patterns, const struct finding *finding,
                     const struct trace *trace)
{
    const struct signature found = signature_of(finding, trace);
    struct pattern *best = NULL;
    for (uint32_t i = 0, count = patterns->count; i < count; i++) {
        struct pattern *pattern = &patterns->items[i];
        if (signature_fits(&found, &pattern->signature) &&
            (!best || signature_fits(&pattern->signature, &best->signature)))
            best = pattern;
    }
    if (!best || (!(found.decisive && best->is_shrunk) && is_audited(++best->matches)))
        return false;
    best->excused++;
    return true;
}
