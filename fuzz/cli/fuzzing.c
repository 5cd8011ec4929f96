#include "fuzz/cli/fuzzing.h"

#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "fuzz/cli/known.h"
#include "oracle/trace/options.h"

#include <string.h>

enum {
    LEAST_MAX_HEAP_BYTES = 64 << 10,
    /* Unless the user says otherwise, all jobs together get no more than so many may have. */
    FULL_SIZED_JOBS = 2
};

static bool leave_out_item(struct suggestion *suggestion, const char *const *names, bool *without)
{
    bool found = false;
    for (uint32_t i = 0; i < name_count(names) && i <= UINT8_MAX; i++) {
        if (suggestion_matches(suggestion, names[i]))
            found = without[i] = true;
    }
    return found;
}

/* A name may mean several things at once: `pin` is an event and a capability. */
static bool leave_out(struct limits *limits, const struct gcvet_collector *collector,
                      const char *name)
{
    struct suggestion suggestion = {.word = name};
    bool found = suggestion_matches(&suggestion, "large");
    limits->without_large |= found;
    for (uint32_t op = 0; op < OP_FIRST_TEXT_ONLY; op++) {
        if (event_spec(op)->name && suggestion_matches(&suggestion, event_spec(op)->name))
            found = limits->without_event[op] = true;
    }
    for (enum feature feature = FEATURE_HEAP + 1; feature < FEATURE_COUNT; feature++) {
        if (suggestion_matches(&suggestion, feature_name(feature))) {
            limits->without_features |= FEATURE_BIT(feature);
            found = true;
        }
    }
    found |= limits_leave_out_operand(limits, &suggestion);
    found |=
        leave_out_item(&suggestion, collector->representations, limits->without_representation);
    found |= leave_out_item(&suggestion, collector->store_paths, limits->without_store_path);
    found |= leave_out_item(&suggestion, collector->modes, limits->without_mode);
    return found || complain("--without: `%s` has no event, operand, capability, representation, "
                             "store path or mode `%s`%s",
                             collector->name, name, suggestion.phrase);
}

static bool leaves_one(const char *const *names, const bool *without, const char *what)
{
    for (uint32_t i = 0; i < name_count(names); i++) {
        if (i > UINT8_MAX || !without[i])
            return true;
    }
    return name_count(names) == 0 || complain("--without leaves no %s", what);
}

static bool limits_from_flags(struct limits *limits, const struct gcvet_collector *collector,
                              const struct arguments *arguments)
{
    for (size_t i = 0; i < arguments->flags.count; i++) {
        if (arguments->flags.items[i].flag != &flag_without)
            continue;
        for (const char *list = arguments->flags.items[i].value; *list;) {
            struct name name;
            const size_t length = strcspn(list, ", ");
            format_into(name.text, sizeof name.text, "%.*s", (int)length, list);
            if (length > 0 && !leave_out(limits, collector, name.text))
                return false;
            list += length + (list[length] != '\0');
        }
    }
    /* These are made of the others. */
    bool *without = limits->without_event;
    without[OP_FILL] |= without[OP_STORE];
    without[OP_SPAWN] |= without[OP_STORE] || without[OP_LIST];
    without[OP_CLONE] |= without[OP_COPY_ENTRY];
    if (without[OP_FINALIZER])
        limits->without_features |= FEATURE_BIT(FEATURE_REGISTRY);
    uint64_t values[MAX_OPTIONS];
    struct error error;
    return leaves_one(collector->representations, limits->without_representation,
                      "representation") &&
           leaves_one(collector->store_paths, limits->without_store_path, "store path") &&
           leaves_one(collector->modes, limits->without_mode, "mode") &&
           settings_from_flags(&limits->fixed, arguments) &&
           (options_resolve(collector, &limits->fixed, values, &error) ||
            complain_about("--option", &error));
}

bool campaign_from_flags(struct campaign *campaign, const struct arguments *arguments)
{
    /* Either limit replaces both defaults. */
    if (flag_value(arguments, &flag_seconds) || flag_value(arguments, &flag_runs)) {
        campaign->seconds = 0;
        campaign->runs = 0;
    }
    uint64_t jobs = 1;
    struct limits *limits = &campaign->limits;
    const bool valid = flag_duration(arguments, &flag_seconds, &campaign->seconds) &&
                       flag_count(arguments, &flag_runs, 1, INT64_MAX, &campaign->runs) &&
                       flag_count(arguments, &flag_seed, 0, INT64_MAX, &campaign->seed) &&
                       flag_count(arguments, &flag_jobs, 1, MAX_JOBS, &jobs) &&
                       flag_count(arguments, &flag_max_heap, LEAST_MAX_HEAP_BYTES, INT64_MAX,
                                  &limits->max_heap_bytes) &&
                       (!campaign->subject->kind->format->has_events ||
                        limits_from_flags(limits, &campaign->subject->table, arguments));
    campaign->jobs = (uint32_t)jobs;
    if (valid && limits->max_heap_bytes == 0 && jobs > FULL_SIZED_JOBS)
        limits->max_heap_bytes = (uint64_t)DEFAULT_MAX_HEAP_BYTES * FULL_SIZED_JOBS / jobs;
    campaign->progress = show_progress;
    campaign->keep_going = flag_value(arguments, &flag_keep_going) != NULL;
    campaign->ledger = valid ? ledger_for(arguments, campaign->subject) : NULL;
    if (campaign->ledger)
        campaign->ledger->limits = *limits;
    deadline_set(campaign->seconds > 0 ? seconds_now() + campaign->seconds : 0);
    return campaign->ledger != NULL;
}
