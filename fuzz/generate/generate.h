/* Making up traces. Events are chosen while they run, so that nearly all of them apply. */
#ifndef FUZZ_GENERATE_GENERATE_H
#define FUZZ_GENERATE_GENERATE_H

#include "fuzz/subject/subject.h"
#include "oracle/support/random.h"

enum {
    MAX_GENERATED_EVENTS = 1 << 15,
    MAX_GENERATED_SOURCE_BYTES = 1 << 20,
    DEFAULT_MAX_HEAP_BYTES = 512 << 20,
    LEAST_SIZE_OPTION = 4096 /* an option with a value of this or more is taken to be a size */
};

/* What the generator must leave out or hold fixed. All zeros leaves it free. */
struct limits {
    feature_set without_features;
    bool without_event[OP_LIMIT];
    /* For a choice, a bit for each word that is left out. Otherwise 1, if it must be absent. */
    uint8_t without_operand[OP_FIRST_TEXT_ONLY][MAX_OPERANDS];
    bool has_operands_left_out;
    bool without_representation[256];
    bool without_store_path[256];
    bool without_mode[256];
    bool without_large;      /* no probes (see probe.h), and no large objects */
    uint64_t max_heap_bytes; /* charged; 0 for DEFAULT_MAX_HEAP_BYTES */
    struct settings fixed;
};

uint64_t limits_heap_bytes(const struct limits *limits);

/* What is left out of one of the collector's lists, such as its `representations`. */
const bool *limits_left_out(const struct limits *limits, const struct gcvet_collector *collector,
                            const char *const *names);
/* Whether any representation, store path or mode is left out. */
bool limits_leave_out_names(const struct limits *limits);
/* Whether the user has given the option a value. */
bool limits_fix(const struct limits *limits, const struct gcvet_option *option);
/* Leaves out the operands with this key, and the choices of this word. Returns if there is any. */
bool limits_leave_out_operand(struct limits *limits, struct suggestion *word);
/*
 * Gives each operand that is left out, or needs a feature that is missing, a value that is allowed.
 * Returns false if one has none.
 */
bool limits_conform(const struct limits *limits, feature_set features, struct event *event);
bool limits_allow_event(const struct limits *limits, const struct gcvet_collector *collector,
                        feature_set features, const struct event *event);
/* Whether a trace that is ready made uses nothing that is left out. */
bool limits_allow(const struct limits *limits, const struct subject *subject,
                  const struct trace *trace);

/* An input with room of its own. In shared memory, a worker that crashes leaves it behind. */
struct draft {
    struct input input;
    struct event events[MAX_GENERATED_EVENTS];
    char source[MAX_GENERATED_SOURCE_BYTES];
};

void draft_open(struct draft *draft);

/* The option with the largest default, if that is a size. It is nearly always the heap's. */
struct room {
    uint32_t option;
    uint64_t usual; /* 0 if there is no such option */
    uint64_t most;
};

struct room room_of(const struct gcvet_collector *collector);

/* Which options take one of their `fuzz` values. The others keep their defaults. */
enum variety {
    VARY_NOTHING,
    VARY_ALL_BUT_SIZES,
    VARY_ALL
};

/* Empties the trace, gives it settings, and makes it the run's trace with those options. */
void draw_settings(struct run *run, struct trace *trace, const struct limits *limits,
                   struct random *random, enum variety variety);

/*
 * These make the trace that belongs to `seed`, and run it. Each event is in `trace` before it runs,
 * so a crash leaves the trace that caused it. They replace the trace's events and settings, within
 * MAX_GENERATED_EVENTS. `run` needs its collector, outcome and listener; the rest is filled in.
 */
typedef void trace_generator(struct run *run, struct trace *trace, const struct limits *limits,
                             uint64_t seed);
trace_generator generate_heap, generate_reclaim;

#endif
