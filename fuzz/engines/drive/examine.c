#include "fuzz/engines/drive/examine.h"

#include "fuzz/engines/drive/process.h"
#include "oracle/trace/print.h"

#include <unistd.h>

#define ANSWERING_SECONDS 0.3 /* by which a target's deadline precedes the command's */

static bool has_answered(const struct examination *examination, const struct process *process,
                         struct error *error)
{
    if (!examination->done && !(examination->has_run && process->cut_off))
        return process_blame(process, "the fuzz target could not run it with sanitizers", error);
    return !examination->create_failed ||
           error_set(error, 0, "with sanitizers, the collector's `create` made no instance");
}

/* The exhibit has the text to run, and gets the answer. */
static bool ask(const char *target, const struct subject *subject, const struct trace *trace,
                bool shrinks, struct exhibit *exhibit, struct error *error)
{
    struct shared_board shared = board_open(subject);
    struct examination *examination = &shared.board->examination;
    const int text_fd = memory_file();
    *examination = (struct examination){
        .shrinks = shrinks,
        .settings = trace->settings,
        .allowance = subject->allowance,
        .text_path = descriptor_path(text_fd),
        .deadline = deadline_get() > 0 ? deadline_get() - ANSWERING_SECONDS : 0,
        .timeout_seconds = subject->timeout_seconds};
    struct process process = {0};
    bool done = descriptor_replace(text_fd, &exhibit->text, error);
    if (done) {
        struct launch launch = {0};
        list_add(&launch.words, "%s", target);
        list_add(&launch.words, EXAMINE_FLAG);
        list_add(&launch.environment, ASAN_OPTIONS);
        process_start(&process, &launch, &shared);
        process_wait(&process, shared.board, subject);
        done = has_answered(examination, &process, error);
    }
    /* If its shrinking was cut off, the finding is that of the text as it was. */
    exhibit->cut_short = !examination->done;
    if (done && examination->done) {
        exhibit->text.length = 0;
        done = descriptor_read(&exhibit->text, text_fd, error);
    }
    exhibit->finding = examination->finding;
    exhibit->event_count = examination->event_count;
    process_free(&process);
    close(text_fd);
    board_close(&shared);
    return done;
}

bool examine_text(const char *target, const struct subject *subject, const struct trace *trace,
                  const struct text *text, struct finding *finding, struct error *error)
{
    struct exhibit exhibit = {0};
    text_append(&exhibit.text, text_string(text), text->length);
    const bool done = ask(target, subject, trace, false, &exhibit, error);
    *finding = exhibit.finding;
    exhibit_free(&exhibit);
    return done;
}

bool examine_and_shrink(const char *target, const struct subject *subject,
                        const struct trace *trace, struct exhibit *exhibit, struct error *error)
{
    *exhibit = (struct exhibit){
        .subject = subject, .unshrunk_event_count = trace_length(trace), .reproduces = true};
    print_trace(&exhibit->text, trace, NULL);
    const bool done = ask(target, subject, trace, true, exhibit, error);
    if (done && exhibit->finding.rule != RULE_NONE) {
        if (exhibit->cut_short)
            finding_help(&exhibit->finding, "there was no time left to shrink this");
        text_add(&exhibit->text, SANITIZE_MARK);
        exhibit_parse(exhibit);
    } else {
        exhibit_free(exhibit);
        *exhibit = (struct exhibit){0};
    }
    return done;
}
