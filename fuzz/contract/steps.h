/* The steps of the contract check, from the simplest on. Each relies on those before it. */
#ifndef FUZZ_CONTRACT_STEPS_H
#define FUZZ_CONTRACT_STEPS_H

#include "fuzz/contract/spy.h"

/* What a step says of its outcome. All zeros leaves any finding to the collector. */
struct blame {
    const char *mistake; /* the adapter's; it stands alone */
    const char *help;    /* it may come with no mistake, for a finding that could be either's */
    const char *refusal; /* why nothing can be tested */
    bool presumes_no_collection; /* so it is withdrawn if one proves to have run unreported */
};

enum step_variety {
    ONCE,
    FOR_EACH_REPRESENTATION, /* `$` in the trace is its number */
    FOR_EACH_STORE_PATH,
    FOR_EACH_MODE,
    ON_TWO_INSTANCES
};

struct step {
    const char *trace; /* the step is left out if the collector cannot run it */
    enum step_variety variety;
    enum rule symptom; /* the only finding that `mistake` and `help` are about; none means any */
    struct blame (*judge)(const struct gcvet_collector *table, const struct call_log *seen);

    /* A driver's step has these instead. Its calls cannot be watched, so it adds only one thing. */
    const char *name;
    const char *mistake; /* NULL if a finding could be the runtime's own bug */
    const char *help;
};

/* Whether the process ended, or had to be ended. */
bool has_died(const struct call_log *seen);

extern const struct step contract_steps[];
extern const size_t contract_step_count;

extern const struct step driver_steps[];
extern const size_t driver_step_count;
struct blame judge_driver(const struct step *step, const struct call_log *seen);

#endif
