#include "fuzz/campaign/cautions.h"

#include "fuzz/campaign/triage.h"

#include <string.h>

enum {
    MOST_TRIES = 4
};

/* The first warning of each name stands. */
static void warn(struct result *result, enum rule rule, const char *message, const char *path,
                 double seconds)
{
    const size_t count = result->warnings.count;
    result_warn(result, rule_name(rule), "%s", message);
    if (result->warnings.count == count)
        return;
    struct warning *warning = &result->warnings.items[count];
    format_into(warning->trace, sizeof warning->trace, "%s", path ? path : "");
    warning->seconds = seconds;
}

void cautions_warn(struct result *result, const struct outcome *outcome, const char *path)
{
    for (enum rule rule = FIRST_CAUTION; rule < RULE_LIMIT; rule++) {
        const char *message = outcome->cautions[rule - FIRST_CAUTION];
        if (message[0])
            warn(result, rule, message, path, result->seconds);
    }
}

bool caution_file(struct result *result, const struct input *input, enum rule rule,
                  const char *folder, double seconds)
{
    struct subject strict = *result->subject;
    strict.heeded = rule;
    const struct outcome fresh = replay_supervised(&strict, input, NULL);
    if (fresh.finding.rule != rule)
        return false;
    struct exhibit exhibit = triage(&strict, input, &fresh.finding, NULL);
    const bool holds = exhibit.finding.rule == rule;
    struct error error;
    if (holds && folder && !exhibit_save(&exhibit, folder, &error))
        result_error(result, error.message);
    if (holds)
        warn(result, rule, exhibit.finding.message, exhibit.path, seconds);
    exhibit_free(&exhibit);
    return holds;
}

bool caution_is_wanted(const struct caution_log *log, enum rule caution)
{
    return log->tries[caution - FIRST_CAUTION] < MOST_TRIES;
}

void caution_log_note(struct caution_log *log, enum rule caution, bool warned)
{
    log->tries[caution - FIRST_CAUTION] += warned ? MOST_TRIES : 1;
}

bool caution_is_fair(const struct subject *subject, const struct input *input,
                     const struct settings *given)
{
    uint64_t used[MAX_OPTIONS] = {0};
    uint64_t usual[MAX_OPTIONS] = {0};
    struct error error;
    return options_resolve(&subject->table, &input->trace.settings, used, &error) &&
           options_resolve(&subject->table, given, usual, &error) &&
           memcmp(used, usual, sizeof used) == 0;
}
