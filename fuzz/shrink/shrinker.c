#include "fuzz/shrink/shrinker.h"

#include "fuzz/shrink/scale.h"
#include "oracle/trace/course.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    EFFORT_OF_A_FORK = 30000,
    EFFORT_OF_A_REMOTE_RUN = 200000,
    REMOTE_SLOWDOWN = 30,
    COSTLY_EFFORT = 500000,
    /* A candidate may do so many times the work of the best trace, and a little more. */
    EFFORT_FACTOR = 8,
    SPARE_EFFORT = 2000000,
    SPARE_HEAP_BYTES = 64 << 20
};

/* To get fresh memory from the system, and fill it. */
#define SECONDS_PER_BYTE 4e-9

size_t length_of(const struct shrinker *s)
{
    return s->trials.stopped || s->effort_left == 0 ? 0 : s->best->events.count;
}

size_t lines_of(const struct trace *trace)
{
    return trace->settings.count + trace->events.count;
}

static uint64_t best_effort(const struct shrinker *s)
{
    return max_u64(s->trials.failure.effort, s->best_weight);
}

bool is_costly(const struct shrinker *s)
{
    return s->best_weight >= LARGE_WEIGHT && best_effort(s) >= COSTLY_EFFORT;
}

/* ---- Proposing ---- */

void propose_start(struct shrinker *s, size_t count)
{
    s->candidate.settings = s->best->settings;
    s->candidate.events.count = 0;
    propose_copy(s, 0, count);
}

void propose_add(struct shrinker *s, struct event event)
{
    ARRAY_PUSH(s->candidate.events, event);
}

void propose_copy(struct shrinker *s, size_t from, size_t until)
{
    for (size_t i = from; i < until && i < s->best->events.count; i++)
        propose_add(s, s->best->events.items[i]);
}

struct event *propose_without(struct shrinker *s, size_t from, size_t count)
{
    propose_start(s, from);
    propose_copy(s, from + count, SIZE_MAX);
    return s->candidate.events.items;
}

struct event *propose(struct shrinker *s)
{
    return propose_without(s, 0, 0);
}

/* ---- Attempting ---- */

/* Numbers the lines. Returns false if the trace is not one that the parser would take. */
static bool prepare(struct trace *trace, feature_set features)
{
    struct course course = {0};
    struct error ignored;
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event *event = &trace->events.items[i];
        event->line = (uint32_t)i + 1;
        if (event_lacks(event, features) || !course_add(&course, event, &ignored))
            return false;
    }
    return course.depth == 0;
}

/* Never 0. */
static uint64_t hash_of(const struct trace *trace)
{
    uint64_t hash = trace_hash_events(trace);
    for (size_t i = 0; i < trace->settings.count; i++) {
        const struct setting *setting = &trace->settings.items[i];
        for (const char *c = setting->key; *c; c++)
            hash = mix64(hash ^ (uint8_t)*c);
        for (const char *c = setting->value; *c; c++)
            hash = mix64(hash + (uint8_t)*c);
    }
    return hash | 1;
}

/* `trace` has failed as `trials.failure` says. */
static void make_best(struct shrinker *s, const struct trace *trace)
{
    s->best->settings = trace->settings;
    s->best->events.count = 0;
    for (size_t i = 0; i < trace->events.count; i++)
        ARRAY_PUSH(s->best->events, trace->events.items[i]);
    s->best_hash = hash_of(trace);
    s->best_weight = trace_weight(trace);
    /* To remove an event can add any amount of work: it may be what let the garbage go. */
    s->trials.allowance = (struct allowance){
        .effort = saturating_sum(saturating_product(EFFORT_FACTOR, best_effort(s)), SPARE_EFFORT),
        .heap_bytes = s->trials.failure.heap_bytes * 3 / 2 + 2 * largest_object_bytes(trace) +
                      SPARE_HEAP_BYTES};
}

/* Of the candidate. The original does not see the runs of its copies. */
static uint64_t guess_effort(const struct shrinker *s)
{
    const uint64_t weight = trace_weight(&s->candidate);
    /* If a small trace takes long, that is its failure, and most candidates do not fail. */
    if (weight < LARGE_WEIGHT)
        return weight;
    const double share = (double)weight / ((double)s->best_weight + 1);
    return (uint64_t)((double)best_effort(s) * (share < EFFORT_FACTOR ? share : EFFORT_FACTOR));
}

static bool candidate_fails_alone(struct shrinker *s)
{
    double extra_seconds = SECONDS_PER_BYTE * (double)largest_object_bytes(&s->candidate);
    /* Nothing is known yet of how slow the collector is. */
    if (!s->best_hash && s->trials.rule != RULE_HANG)
        extra_seconds += s->trials.subject->timeout_seconds;
    return trial_fails_alone(&s->trials, AS_INPUT(&s->candidate), extra_seconds);
}

static bool candidate_fails(struct shrinker *s)
{
    const uint64_t guess = guess_effort(s);
    const bool alone = !s->best_hash || guess >= EFFORT_OF_A_FORK;
    const bool fails =
        alone ? candidate_fails_alone(s) : trial_fails(&s->trials, AS_INPUT(&s->candidate));
    uint64_t effort =
        alone ? EFFORT_OF_A_FORK + max_u64(s->trials.effort_alone, trace_weight(&s->candidate))
              : guess;
    if (s->trials.subject->remote)
        effort = EFFORT_OF_A_REMOTE_RUN + REMOTE_SLOWDOWN * effort;
    s->effort_left -= min_u64(effort, s->effort_left);
    return fails;
}

static uint64_t value_in(const struct settings *settings, const struct gcvet_option *option)
{
    for (size_t i = 0; i < settings->count; i++) {
        if (strcasecmp(settings->items[i].key, option->name) == 0)
            return option_value(option, settings->items[i].value);
    }
    return option_value(option, option->fallback);
}

/* An event that is left out whole may come in, as a `collect` does in place of much garbage. */
static size_t count_unwanted_choices(const struct shrinker *s, const struct trace *trace)
{
    const struct limits *limits = s->trials.aim->limits;
    size_t count = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        count += !limits->without_event[event->op] &&
                 !limits_allow_event(limits, &s->trials.subject->table, s->features, event);
    }
    return count;
}

static bool keeps_to_limits(const struct shrinker *s)
{
    const struct limits *limits = s->trials.aim ? s->trials.aim->limits : NULL;
    if (!limits)
        return true;
    if ((limits->has_operands_left_out || limits_leave_out_names(limits)) &&
        count_unwanted_choices(s, &s->candidate) > count_unwanted_choices(s, s->best))
        return false;
    const struct settings *fixed = &limits->fixed;
    for (size_t i = 0; i < fixed->count; i++) {
        const struct gcvet_option *option =
            option_named(&s->trials.subject->table, fixed->items[i].key);
        if (option &&
            value_in(&s->candidate.settings, option) != value_in(&s->best->settings, option))
            return false;
    }
    return true;
}

bool attempt(struct shrinker *s)
{
    if (s->effort_left == 0 || s->trials.stopped || !keeps_to_limits(s) ||
        !prepare(&s->candidate, s->features))
        return false;
    const uint64_t hash = hash_of(&s->candidate);
    if (hash == s->best_hash || map_get(&s->passed, hash) != MAP_ABSENT)
        return false;
    if (!candidate_fails(s)) {
        map_put(&s->passed, hash, 0);
        return false;
    }
    if (!s->trials.subject->kind->fails_late)
        cut_after_failure(&s->candidate, &s->trials.failure);
    make_best(s, &s->candidate);
    s->progressed = true;
    return true;
}

bool attempt_with_rest(struct shrinker *s, size_t from)
{
    propose_copy(s, from, SIZE_MAX);
    return attempt(s);
}

struct detour detour_begin(const struct shrinker *s)
{
    return (struct detour){trace_copy(s->best), s->trials.failure, s->progressed};
}

bool detour_end(struct shrinker *s, struct detour *detour)
{
    const bool is_shorter = lines_of(s->best) < lines_of(&detour->start);
    if (!is_shorter) {
        s->trials.failure = detour->failure;
        s->progressed = detour->progressed;
        make_best(s, &detour->start);
    }
    trace_free(&detour->start);
    return is_shorter;
}

/* ---- Events and roots ---- */

void remove_event(struct trace *trace, size_t at)
{
    struct event *events = trace->events.items;
    memmove(events + at, events + at + 1, (--trace->events.count - at) * sizeof *events);
}

bool uses_root(const struct event *event, int32_t root)
{
    for (size_t k = 0; k < MAX_OPERANDS; k++) {
        if (event_root(event, k) == root)
            return true;
    }
    return false;
}

size_t list_roots(const struct trace *trace, int32_t roots[MAX_ROOTS])
{
    bool listed[MAX_ROOTS] = {false};
    size_t count = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            const int32_t root = event_root(&trace->events.items[i], k);
            if (root != NO_ROOT && !listed[root]) {
                listed[root] = true;
                roots[count++] = root;
            }
        }
    }
    return count;
}

int32_t spare_root(const struct trace *trace, size_t index)
{
    int32_t roots[MAX_ROOTS];
    bool used[MAX_ROOTS] = {false};
    for (size_t i = list_roots(trace, roots); i-- > 0;)
        used[roots[i]] = true;
    for (int32_t i = 0; i < 2 * MAX_ROOTS; i++) {
        if (used[i % MAX_ROOTS] == (i >= MAX_ROOTS) && index-- == 0)
            return i % MAX_ROOTS;
    }
    return 0;
}

bool is_number(const struct event *event, size_t operand)
{
    const enum operand_type type = event_spec(event->op)->operands[operand].type;
    return type == OPERAND_NUMBER || type == OPERAND_SLOT || type == OPERAND_CHOICE ||
           type == OPERAND_CLASS;
}
