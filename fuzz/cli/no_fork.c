#include "fuzz/cli/no_fork.h"

#include "fuzz/cli/console.h"
#include "fuzz/subject/plugin.h"
#include "fuzz/subject/unforked.h"

#include <stdlib.h>
#include <string.h>

const struct flag flag_no_fork = {"no-fork", NULL,
                                  "run in this process, so a debugger stops at the finding"};

struct attempt {
    struct unforked unforked;
    struct replay replay;
    struct results *results;
    struct result *result;
    bool was_binary;
    double started_at;
};

static bool record(struct attempt *attempt)
{
    const double seconds = seconds_now() - attempt->started_at;
    attempt->result->seconds += seconds;
    attempt->results->seconds += seconds;
    return replay_record(&attempt->replay, &attempt->unforked.outcome, &attempt->unforked.skips,
                         attempt->result);
}

static int conclude_attempt(struct unforked *unforked)
{
    struct attempt *attempt = CONTAINER_OF(unforked, struct attempt, unforked);
    if (!record(attempt))
        result_error(attempt->result, last_complaint());
    /* Its text is in no file yet, and names all that it needs. */
    for (size_t i = 0; attempt->was_binary && i < attempt->result->exhibits.count; i++) {
        struct exhibit *exhibit = &attempt->result->exhibits.items[i];
        free(exhibit->path);
        exhibit->path = NULL;
        text_free(&exhibit->replay_flags);
    }
    return (int)conclude(attempt->replay.file->arguments, attempt->results, END_WITH_SUMMARIES);
}

static bool is_only_input(const struct input_file *file)
{
    return file->arguments->operand_count == 1 &&
           strcmp(file->arguments->operands[0], file->path) == 0;
}

/* This process can run such a collector only once, and keeps that for the input that fails. */
static bool passes_in_worker(struct attempt *attempt)
{
    const struct replay *replay = &attempt->replay;
    if (!replay->subject->runs_once || is_only_input(replay->file))
        return false;
    struct unforked *unforked = &attempt->unforked;
    unforked->outcome = replay_supervised(replay->subject, &replay->input, &unforked->skips);
    if (unforked->outcome.finding.rule == RULE_NONE)
        return true;
    *unforked = (struct unforked){.conclude = unforked->conclude};
    return false;
}

bool replay_run_unforked(const struct replay *replay, struct results *results)
{
    const struct subject *subject = replay->subject;
    if (subject->runs_once && subject->plugin && plugin_is_loaded(subject->plugin))
        return complain("%s: the collector has no `destroy`, and --no-fork has run it once already",
                        replay->file->path);
    struct attempt attempt = {.unforked.conclude = conclude_attempt,
                              .replay = *replay,
                              .results = results,
                              .result = &results->list.items[results->list.count - 1],
                              .was_binary = replay->file->stored.binary,
                              .started_at = seconds_now()};
    /* Shrinking needs fresh processes, so the binary form runs as the text that would be saved. */
    struct exhibit printed = {0};
    struct input_file file = *replay->file;
    if (attempt.was_binary) {
        printed = exhibit_printed(replay->subject, &replay->input);
        file.stored = (struct stored){.format = file.stored.format, .bytes = printed.text};
        attempt.replay =
            (struct replay){.file = &file, .subject = replay->subject, .input = printed.input};
    }
    if (!passes_in_worker(&attempt))
        replay_unforked(subject, &attempt.replay.input, &attempt.unforked);
    const bool valid = record(&attempt);
    exhibit_free(&printed);
    return valid;
}
