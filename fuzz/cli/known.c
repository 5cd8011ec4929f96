#include "fuzz/cli/known.h"

#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "fuzz/engines/drive/examine.h"
#include "oracle/capability.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *base_name(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* A plug-in's folder differs from one machine to the next. */
static bool names_subject(const char *collector, const struct subject *subject)
{
    return strcasecmp(base_name(collector), base_name(subject->name)) == 0 ||
           strcasecmp(collector, subject->table.name) == 0;
}

static struct finding finding_of(const struct input *input, const struct subject *subject,
                                 const struct trace *trace)
{
    struct finding finding = replay_supervised(subject, trace, NULL).finding;
    char *target = finding.rule == RULE_NONE && !input->stored.binary
                       ? input_sanitized_target(input, subject)
                       : NULL;
    struct error error;
    if (target && !examine_text(target, subject, trace, &input->stored.bytes, &finding, &error))
        warn_about(input->path, 0, "%s", error.message);
    free(target);
    return finding;
}

static void accept_if_it_fails(struct ledger *ledger, const struct input *input)
{
    const struct subject *subject = &ledger->subject;
    struct trace trace = stored_trace_open(&input->stored, &subject->table);
    const bool named = trace.collector && names_subject(trace.collector, subject);
    const bool may_suit = named || !trace.collector || strchr(trace.collector, '/');
    uint64_t values[MAX_OPTIONS];
    struct error error;
    if (may_suit && collector_supports(&subject->table, &trace, &error) &&
        options_resolve(&subject->table, &trace.settings, values, &error)) {
        const struct finding finding = finding_of(input, subject, &trace);
        if (finding.rule != RULE_NONE)
            ledger_accept(ledger, &trace, &finding, input->path);
        else if (named)
            warn_about(input->path, 0, "this known bug does not show here; is it fixed?");
    } else if (named) {
        warn_about(input->path, error.line, "ignored: %s", error.message);
    }
    trace_free(&trace);
}

static bool accept_known(struct ledger *ledger, const struct arguments *arguments)
{
    struct paths paths = {0};
    bool valid = true;
    for (size_t i = 0; i < arguments->flags.count && valid; i++) {
        const struct given_flag *given = &arguments->flags.items[i];
        struct error error;
        if (given->flag == &flag_known)
            valid =
                paths_gather(&paths, given->value, &error) || complain_about(given->value, &error);
    }
    /* --binary is about the inputs, and not these. */
    const struct arguments no_flags = {.command = arguments->command};
    for (size_t i = 0; i < paths.list.count && valid; i++) {
        struct input input;
        valid = input_load(&input, &no_flags, paths.list.items[i]);
        if (valid)
            accept_if_it_fails(ledger, &input);
        input_free(&input);
    }
    paths_free(&paths);
    return valid;
}

struct ledger *ledger_for(const struct arguments *arguments, const struct subject *subject)
{
    struct ledgers *ledgers = arguments->ledgers;
    for (size_t i = 0; i < ledgers->list.count; i++) {
        if (strcmp(ledgers->list.items[i]->subject.name, subject->name) == 0)
            return ledgers->list.items[i];
    }
    struct ledger *ledger = must_calloc(1, sizeof *ledger);
    ledger_open(ledger, subject, findings_folder(arguments));
    if (!accept_known(ledger, arguments)) {
        ledger_close(ledger);
        free(ledger);
        return NULL;
    }
    ARRAY_PUSH(ledgers->list, ledger);
    return ledger;
}

void ledgers_free(struct ledgers *ledgers)
{
    for (size_t i = 0; i < ledgers->list.count; i++) {
        ledger_close(ledgers->list.items[i]);
        free(ledgers->list.items[i]);
    }
    free(ledgers->list.items);
}
