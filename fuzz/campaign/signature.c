#include "fuzz/campaign/signature.h"

#include "fuzz/subject/replay.h"
#include "oracle/heap/remote.h"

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

/* The first row of each kind is what a trace gets by default, so it says nothing. */
static void note_rows(struct signature *signature, const struct remote *remote,
                      const struct event *event)
{
    const uint8_t mode = event->op == OP_MODE ? (uint8_t)event->operands[0] : 0;
    signature->modes[mode / 64] |= (uint64_t)(mode > 0) << mode % 64;
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        const char *name = event_spec(event->op)->operands[i].name;
        if (!name || strcmp(name, "as") != 0 || event->operands[i] >= remote->representation_count)
            continue;
        for (uint32_t row = (uint32_t)event->operands[i]; row != 0;
             row = remote->representations[row].like) {
            if (row != remote_representation(remote, remote->representations[row].kind, 0))
                signature->rows[row / 64] |= UINT64_C(1) << row % 64;
        }
    }
}

struct signature signature_of(const struct remote *remote, const struct finding *finding,
                              const struct trace *trace)
{
    struct signature signature = {.rule = finding->rule,
                                  .decisive = finding->cause_is_decisive,
                                  .is_large = remote && trace_weight(trace) >= LARGE_WEIGHT,
                                  .is_remote = remote != NULL};
    for (size_t i = 0; i < trace->events.count && remote; i++)
        note_rows(&signature, remote, &trace->events.items[i]);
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

/* A script meets freed memory as a wrong value, as nonsense or as a crash, by luck. */
static enum rule remote_family_of(enum rule rule)
{
    if (rule == RULE_CRASH || rule == RULE_MEMORY_ERROR || rule == RULE_CORRUPT_PAYLOAD ||
        rule == RULE_CONTRACT)
        return RULE_LIVE_RECLAIMED;
    return rule_is_leak(rule) ? RULE_GARBAGE_KEPT : family_of(rule);
}

bool rules_agree(const struct remote *remote, enum rule a, enum rule b)
{
    return remote ? remote_family_of(a) == remote_family_of(b) : a == b;
}

/* Whether the first set of rows or modes has any that the second, which may be NULL, lacks. */
static bool has_more(const uint64_t *set, const uint64_t *other)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < MAX_REPERTOIRE_ITEMS / 64; i++)
        bits |= set[i] & ~(other ? other[i] : 0);
    return bits != 0;
}

static bool needs_only_modes(const struct signature *bug)
{
    return bug->traits == 0 && !has_more(bug->rows, NULL);
}

static bool needs_anything(const struct signature *bug)
{
    return !needs_only_modes(bug) || has_more(bug->modes, NULL);
}

bool signatures_agree(const struct signature *a, const struct signature *b)
{
    /* A sanitizer that is told to hurry does not say where the error was. */
    const bool may_be_untold = a->rule == RULE_CRASH || a->rule == RULE_MEMORY_ERROR;
    return family_of(a->rule) == family_of(b->rule) &&
           (strcmp(a->cause, b->cause) == 0 || (may_be_untold && (!a->cause[0] || !b->cause[0])));
}

/* The driver exited by itself, so the runtime has said what is wrong. */
static bool is_error_message(const struct signature *signature)
{
    return signature->rule == RULE_CRASH && strncmp(signature->cause, "exit", 4) == 0;
}

bool signature_fits(const struct signature *found, const struct signature *bug)
{
    if ((bug->traits & ~found->traits) || has_more(bug->rows, found->rows) ||
        (needs_only_modes(bug) &&
         (has_more(bug->modes, found->modes) || bug->is_large > found->is_large)))
        return false;
    /* What a driver's bug needs tells more about it than how it showed. */
    if (bug->is_remote && needs_anything(bug) && !is_error_message(bug))
        return remote_family_of(found->rule) == remote_family_of(bug->rule);
    return signatures_agree(found, bug);
}

void patterns_add(struct patterns *patterns, const struct signature *signature, uint32_t bug,
                  bool is_shrunk)
{
    const uint32_t count = patterns->count;
    for (uint32_t i = 0; i < count; i++) {
        const struct pattern *other = &patterns->items[i];
        if (signatures_agree(signature, &other->signature) &&
            signature->traits == other->signature.traits &&
            signature->is_large == other->signature.is_large &&
            memcmp(signature->rows, other->signature.rows, sizeof signature->rows) == 0 &&
            memcmp(signature->modes, other->signature.modes, sizeof signature->modes) == 0 &&
            (other->is_shrunk || !is_shrunk))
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
    const struct signature found = signature_of(patterns->remote, finding, trace);
    struct pattern *best = NULL;
    for (uint32_t i = 0, count = patterns->count; i < count; i++) {
        struct pattern *pattern = &patterns->items[i];
        if (signature_fits(&found, &pattern->signature) &&
            (!best || signature_fits(&pattern->signature, &best->signature)))
            best = pattern;
    }
    if (!best)
        return false;
    /* A driver's new bug soon shows in a trace that lacks what the old one needs. */
    const bool is_sure = best->is_shrunk &&
                         (found.decisive || (found.is_remote && needs_anything(&best->signature)));
    if (!is_sure && is_audited(++best->matches))
        return false;
    best->excused++;
    return true;
}

bool patterns_do_damage(const struct patterns *patterns)
{
    for (uint32_t i = 0, count = patterns->count; i < count; i++) {
        if (!rule_is_leak(patterns->items[i].signature.rule))
            return true;
    }
    return false;
}

/* The number of one of the bits that are set, of which there must be some. */
static uint32_t pick_bit(const uint64_t *words, uint32_t word_count, struct random *random)
{
    uint32_t bit = random_below(random, 64 * word_count);
    while (!(words[bit / 64] >> bit % 64 & 1))
        bit = (bit + 1) % (64 * word_count);
    return bit;
}

void patterns_avoid(const struct patterns *patterns, struct limits *limits, struct random *random)
{
    for (uint32_t i = 0, count = patterns->count; i < count; i++) {
        const struct signature *bug = &patterns->items[i].signature;
        if (bug->traits & limits->without_features)
            continue;
        if (has_more(bug->rows, NULL))
            limits->without_representation[pick_bit(bug->rows, COUNT_OF(bug->rows), random)] = true;
        else if (bug->traits != 0)
            limits->without_features |= FEATURE_BIT(pick_bit(&bug->traits, 1, random));
        else if (has_more(bug->modes, NULL))
            limits->without_mode[pick_bit(bug->modes, COUNT_OF(bug->modes), random)] = true;
    }
    for (uint32_t row = 1; row < patterns->remote->representation_count; row++) {
        const uint8_t like = patterns->remote->representations[row].like;
        limits->without_representation[row] |= like != 0 && limits->without_representation[like];
    }
}
