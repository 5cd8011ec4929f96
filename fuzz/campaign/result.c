#include "fuzz/campaign/result.h"

#include <stdlib.h>

struct result *results_add(struct results *results, const char *collector, const char *input)
{
    ARRAY_PUSH(results->list, (struct result){.collector = must_strdup(collector),
                                              .input = input ? must_strdup(input) : NULL});
    return &results->list.items[results->list.count - 1];
}

void exhibit_free(struct exhibit *exhibit)
{
    text_free(&exhibit->text);
    free(exhibit->path);
    free(exhibit->replay_flags);
}

void results_free(struct results *results)
{
    for (size_t i = 0; i < results->list.count; i++) {
        struct result *result = &results->list.items[i];
        for (size_t k = 0; k < result->exhibits.count; k++)
            exhibit_free(&result->exhibits.items[k]);
        free(result->exhibits.items);
        for (size_t k = 0; k < result->repeats.count; k++)
            free(result->repeats.items[k].path);
        free(result->repeats.items);
        free(result->offers.items);
        free(result->collector);
        free(result->input);
        free(result->unsupported);
        free(result->trace_text);
    }
    free(results->list.items);
}

void result_count(struct result *result, const struct outcome *outcome, uint64_t runs)
{
    tally_add(&result->tally, &outcome->tally);
    result->rules |= outcome->rules | RULE_BIT(RULE_CRASH) | RULE_BIT(RULE_HANG);
    result->runs += runs;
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
    return result->unsupported ? VERDICT_UNSUPPORTED : VERDICT_PASS;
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
