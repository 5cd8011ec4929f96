#include "fuzz/cli/no_fork.h"

#include "fuzz/cli/console.h"
#include "fuzz/subject/unforked.h"

#include <stdlib.h>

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

bool replay_run_unforked(const struct replay *replay, struct results *results)
{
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
    replay_unforked(replay->subject, &attempt.replay.input, &attempt.unforked);
    const bool valid = record(&attempt);
    exhibit_free(&printed);
    return valid;
}
