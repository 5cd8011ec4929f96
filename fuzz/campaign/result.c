#include "fuzz/campaign/result.h"

#include <stdlib.h>
#include <string.h>

struct result *results_add(struct results *results, const struct subject *subject,
                           const char *collector, const char *input)
{
    ARRAY_PUSH(results->list, (struct result){.subject = subject,
                                              .collector = must_strdup(collector),
                                              .input = input ? must_strdup(input) : NULL});
    return &results->list.items[results->list.count - 1];
}

void results_add_error(struct results *results, const char *collector, const char *input,
                       const char *reason)
{
    ARRAY_PUSH(results->list,
               (struct result){.collector = collector ? must_strdup(collector) : NULL,
                               .error = must_strdup(reason),
                               .input = input ? must_strdup(input) : NULL});
}

void results_drop_last(struct results *results)
{
    struct result *result = &results->list.items[--results->list.count];
    for (size_t k = 0; k < result->exhibits.count; k++)
        exhibit_free(&result->exhibits.items[k]);
    free(result->exhibits.items);
    for (size_t k = 0; k < result->repeats.count; k++)
        free(result->repeats.items[k].path);
    free(result->repeats.items);
    free(result->offers.items);
    free(result->warnings.items);
    free(result->collector);
    free(result->error);
    free(result->input);
}

void results_free(struct results *results)
{
    while (results->list.count > 0)
        results_drop_last(results);
    free(results->list.items);
    free(results->warnings.items);
    exhibit_free(&results->passed);
}

void result_unsupported(struct result *result, const char *reason)
{
    if (!result->unsupported[0])
        format_into(result->unsupported, sizeof result->unsupported, "%s", reason);
}

void result_error(struct result *result, const char *reason)
{
    if (!result->error)
        result->error = must_strdup(reason);
}

static void warn(warning_list *warnings, const char *name, const char *format, va_list arguments)
{
    for (size_t i = 0; i < warnings->count; i++) {
        if (strcmp(warnings->items[i].name, name) == 0)
            return;
    }
    struct warning warning = {.name = name};
    format_list_into(warning.message, sizeof warning.message, format, arguments);
    ARRAY_PUSH(*warnings, warning);
}

void result_warn(struct result *result, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    warn(&result->warnings, name, format, arguments);
    va_end(arguments);
}

void results_warn(struct results *results, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    warn(&results->warnings, name, format, arguments);
    va_end(arguments);
}

void result_count(struct result *result, const struct outcome *outcome, uint64_t runs)
{
    tally_add(&result->tally, &outcome->tally);
    result->rules |= outcome->rules | RULE_BIT(RULE_CRASH) | RULE_BIT(RULE_HANG);
    result->runs += runs;
    if (outcome->create_failed && outcome->refusal.message[0])
        result_error(result, outcome->refusal.message);
    else if (outcome->create_failed)
        result_unsupported(result, "the collector's `create` made no instance");
}

void result_repeat(struct result *result, const struct repeat *bug, uint64_t count)
{
    for (size_t i = 0; i < result->repeats.count; i++) {
        if (result->repeats.items[i].bug == bug->bug) {
            result->repeats.items[i].count += count;
            return;
        }
    }
    struct repeat repeat = *bug;
    repeat.count = count;
    repeat.path = bug->path ? must_strdup(bug->path) : NULL;
    ARRAY_PUSH(result->repeats, repeat);
}

struct total *total_of(const total_list *totals, const struct result *result)
{
    for (size_t i = 0; result->subject && i < totals->count; i++) {
        if (strcmp(totals->items[i].first->collector, result->collector) == 0)
            return &totals->items[i];
    }
    return NULL;
}

total_list results_totals(const struct results *results)
{
    total_list totals = {0};
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        struct total *total = total_of(&totals, result);
        if (total)
            tally_add(&total->tally, &result->tally);
        else if (result->subject && result->runs > 0)
            ARRAY_PUSH(totals, (struct total){result, result->tally});
    }
    return totals;
}

enum verdict result_verdict(const struct result *result)
{
    for (size_t i = 0; i < result->repeats.count; i++) {
        if (!result->repeats.items[i].known)
            return VERDICT_FAIL;
    }
    if (result->exhibits.count > 0)
        return VERDICT_FAIL;
    if (result->error)
        return VERDICT_ERROR;
    return result->unsupported[0] ? VERDICT_UNSUPPORTED : VERDICT_PASS;
}

size_t results_count(const struct results *results, enum verdict verdict)
{
    size_t count = 0;
    for (size_t i = 0; i < results->list.count; i++)
        count += result_verdict(&results->list.items[i]) == verdict;
    return count;
}

enum verdict results_verdict(const struct results *results)
{
    if (results_count(results, VERDICT_FAIL) > 0)
        return VERDICT_FAIL;
    if (results->had_error || results_count(results, VERDICT_ERROR) > 0)
        return VERDICT_ERROR;
    return results->list.count == 0 || results_count(results, VERDICT_UNSUPPORTED) > 0
               ? VERDICT_UNSUPPORTED
               : VERDICT_PASS;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[VERDICT_COUNT] = {"pass", "fail", "unsupported", "error"};
    return names[verdict];
}
