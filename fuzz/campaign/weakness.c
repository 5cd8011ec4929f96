#include "fuzz/campaign/weakness.h"

#include "fuzz/subject/kind.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    FEW_RUNS = 100
};

static bool has_feature(const struct subject *subject, enum feature feature)
{
    return (subject->features & FEATURE_BIT(feature)) != 0;
}

static void weigh_inputs(struct result *result)
{
    const struct format *format = result->subject->kind->format;
    const struct tally *tally = &result->tally;
    const uint64_t made_up = result->runs - result->corpus_runs;
    if (result->fuzzed && made_up < FEW_RUNS)
        result_warn(result, "few-traces",
                    "only %" PRIu64 " random %s%s ran, which can miss even a plain bug", made_up,
                    format->noun, plural(made_up));
    if (format->has_events && tally->events == 0)
        result_warn(result, "no-events", "no event ran");
    else if (tally->skipped > tally->events / 2)
        result_warn(result, "many-skips", "more than half of the %ss were skipped",
                    format->step_noun);
    else if (made_up >= FEW_RUNS && tally->given_up > made_up / 3)
        result_warn(result, "many-skips",
                    "%" PRIu64 " of the %" PRIu64 " random %ss ended early, because the collector "
                    "kept declining events or refusing memory",
                    tally->given_up, made_up, format->noun);
}

/* `total` is over all of the collector's inputs: one short trace among many need not collect. */
static void weigh_collections(struct result *result, const struct tally *total)
{
    const struct subject *subject = result->subject;
    /* Work that is reported in any other way is checked too, and a count frees without either. */
    const bool works_unasked =
        total->unasked_reports > 0 || (subject->table.promises & GCVET_COUNTS_REFERENCES);
    if (!subject->kind->collects_unasked || works_unasked || total->events == 0)
        return;
    if (total->collections == 0)
        result_warn(result, "no-collection", "no collection ran to its end");
    else if (result->fuzzed && total->automatic_collections == 0)
        result_warn(result, "no-automatic-collection",
                    "every collection was one that gcvet asked for: the collector started none "
                    "while it allocated, or did not report it");
}

static void weigh_sight(struct result *result)
{
    if (has_feature(result->subject, FEATURE_HEAP) && !result->subject->remote &&
        !has_feature(result->subject, FEATURE_CENSUS))
        result_warn(result, "no-census",
                    "the adapter has neither `walk` nor GCVET_REPORTS_RECLAIMED, so gcvet sees no "
                    "leak, and sees a lost object only once its memory is reused");
}

void results_warn_of_weakness(struct results *results)
{
    total_list totals = results_totals(results);
    for (size_t i = 0; i < results->list.count; i++) {
        struct result *result = &results->list.items[i];
        /* A file that shows a known bug has done what it is for. */
        if (result_verdict(result) != VERDICT_PASS || (result->input && result->repeats.count > 0))
            continue;
        const struct total *total = total_of(&totals, result);
        weigh_inputs(result);
        weigh_collections(result, total ? &total->tally : &result->tally);
        weigh_sight(result);
    }
    free(totals.items);
}
