#include "fuzz/campaign/result.h"

#include <stdlib.h>

struct result *results_add(struct results *results, const struct subject *subject,
                           const char *collector, const char *input)
{
    ARRAY_PUSH(results->list, (struct result){.format = subject->kind->format,
                                              .collector = must_strdup(collector),
                                              .input = input ? must_strdup(input) : NULL});
    return &results->list.items[results->list.count - 1];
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
    free(result->collector);
    free(result->input);
}

void results_free(struct results *results)
{
    while (results->list.count > 0)
        results_drop_last(results);
    free(results->list.items);
    exhibit_free(&results->passed);
}

void result_unsupported(struct result *result, const char *reason)
{
    if (!result->unsupported[0])
        format_into(result->unsupported, sizeof result->unsupported, "%s", reason);
}

void result_count(struct result *result, const struct outcome *outcome, uint64_t runs)
{
    tally_add(&result->tally, &outcome->tally);
    result->rules |= outcome->rules | RULE_BIT(RULE_CRASH) | RULE_BIT(RULE_HANG);
    result->runs += runs;
    if (outcome->create_failed)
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

enum verdict result_verdict(const struct result *result)
{
    for (size_t i = 0; i < result->repeats.count; i++) {
        if (!result->repeats.items[i].known)
            return VERDICT_FAIL;
    }
    if (result->exhibits.count > 0)
        return VERDICT_FAIL;
    return result->unsupported[0] ? VERDICT_UNSUPPORTED : VERDICT_PASS;
}

enum verdict results_verdict(const struct results *results)
{
    enum verdict verdict = results->list.count > 0 ? VERDICT_PASS : VERDICT_UNSUPPORTED;
    for (size_t i = 0; i < results->list.count; i++) {
        const enum verdict own = result_verdict(&results->list.items[i]);
        if (own == VERDICT_FAIL)
            return own;
        if (own == VERDICT_UNSUPPORTED)
            verdict = own;
    }
    return verdict;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"pass", "fail", "unsupported"};
    return names[verdict];
}
