#include "fuzz/cli/console.h"
#include "fuzz/cli/html.h"
#include "fuzz/report/liveness/automata.h"
#include "fuzz/report/liveness/comparison.h"
#include "fuzz/support/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LISTING_SECONDS 60.0

enum {
    MAX_CONTEXT_LIMIT = 1024
};

static const struct flag flag_heap = {
    "heap", "CELLS", "compare in this heap (default: a little more than reachability needs)"};
static const struct flag flag_steps = {"steps", "N", "the step limit (default: 100000000)"};
static const struct flag flag_contexts = {
    "contexts", "N", "analyse each function for up to N demands on its result (default: 16)"};
static const struct flag flag_automata = {"automata", NULL, "list the automata, and run nothing"};
static const struct flag flag_dot = {"dot", NULL,
                                     "print the largest automaton for Graphviz, and run nothing"};
static const struct flag flag_variable = {"variable", "NAME", "only the automata of this variable"};
static const struct flag flag_at = {"at", "LINE[:COLUMN]", "only those at this cons or call"};
static const struct flag flag_context = {"context", "N", "only those of this context"};

/* ---- --automata and --dot ---- */

static bool parse_place(const char *word, struct gcvet_place *place)
{
    const size_t length = strcspn(word, ":");
    struct name first;
    format_into(first.text, sizeof first.text, "%.*s", (int)length, word);
    uint64_t line = 0, column = 0;
    const bool valid = parse_size(first.text, &line) && line > 0 &&
                       (!word[length] || (parse_size(word + length + 1, &column) && column > 0));
    *place = (struct gcvet_place){(uint32_t)line, (uint32_t)column};
    return (valid && max_u64(line, column) <= UINT32_MAX) ||
           complain("`--at` takes a place such as 12 or 12:5, not `%s`", word);
}

static bool filter_from_flags(struct automaton_filter *filter, const struct arguments *arguments)
{
    const char *at = flag_value(arguments, &flag_at);
    uint64_t context = 0;
    const bool valid = flag_count(arguments, &flag_context, 1, UINT32_MAX, &context) &&
                       (!at || parse_place(at, &filter->point));
    filter->variable = flag_value(arguments, &flag_variable);
    filter->context = (uint32_t)context;
    return valid;
}

/* The collector makes the automata, so a worker writes them out and the command passes that on. */
struct listing {
    struct automaton_filter filter;
    bool dot;
    bool json;
    int fd;
};

static bool write_automata(const struct listing *listing, const struct automata *automata,
                           struct error *error)
{
    const struct automaton_filter *filter = &listing->filter;
    if (automata->chosen.count == 0 && (filter->variable || filter->point.line || filter->context))
        return error_set(error, 0, "no automaton matches; `--automata` alone lists them all");
    if (automata->chosen.count == 0 && listing->dot)
        return error_set(error, 0,
                         "there is no automaton: no variable is held across a cons or a call");
    struct text out = {0};
    if (listing->dot)
        automata_draw(&out, automata);
    else if (!listing->json)
        automata_list(&out, automata);
    json_t *json = NULL;
    if (listing->json)
        json = listing->dot ? json_pack("{so}", "dot", json_text(out.bytes))
                            : json_pack("{so}", "automata", automata_json(automata));
    const bool written = json ? json_dumpfd(json, listing->fd, 0) == 0 ||
                                    error_set(error, 0, "cannot pass the automata on")
                              : descriptor_replace(listing->fd, &out, error);
    json_decref(json);
    text_free(&out);
    return written;
}

static void list_automata(const struct task *task, void *context)
{
    const struct listing *listing = context;
    const struct study_plan *plan = &task->subject->plan;
    const struct gcvet_liveness *collector = plan->collector;
    const struct text *source = &task->input->source;
    struct error *refusal = &task->outcome->refusal;
    struct gcvet_program_error error = {0};
    task->outcome->quiet_seconds = LISTING_SECONDS;
    struct gcvet_program *program = collector->compile(text_string(source), source->length, &error);
    if (!program) {
        error_set(refusal, error.place.line, "%s", error.message);
        refusal->column = error.place.column;
        return;
    }
    struct automata automata = {.collector = collector};
    struct gcvet_analysis *analysis =
        collector->analyse(program, &plan->analysis, &automata.summary);
    automata.analysis = analysis;
    automata_choose(&automata, listing->filter);
    write_automata(listing, &automata, refusal);
    free(automata.chosen.items);
    collector->free_analysis(analysis);
    collector->free_program(program);
}

static bool show_automata(const struct replay *replay)
{
    const struct input_file *file = replay->file;
    struct listing listing = {.dot = flag_value(file->arguments, &flag_dot) != NULL,
                              .json = flag_value(file->arguments, &flag_json) != NULL};
    if (!filter_from_flags(&listing.filter, file->arguments))
        return false;
    listing.fd = memory_file();
    struct outcome outcome =
        replay_supervised_by(list_automata, &listing, replay->subject, &replay->input, NULL);
    if (outcome.finding.rule != RULE_NONE)
        error_set(&outcome.refusal, 0, "there are no automata: %s", outcome.finding.message);
    struct text out = {0};
    const bool listed =
        !outcome.refusal.message[0] && descriptor_read(&out, listing.fd, &outcome.refusal);
    close(listing.fd);
    if (listed && listing.json)
        print_json(json_loadb(text_string(&out), out.length, 0, NULL));
    else if (listed)
        print_text(&out);
    text_free(&out);
    return listed || complain_about(file->path, &outcome.refusal);
}

/* ---- The comparison ---- */

static bool write_html(const char *path, const struct comparison *comparison)
{
    struct text html = {0};
    struct error error;
    comparison_html(&html, comparison);
    const bool written =
        file_write(path, html.bytes, html.length, &error) || complain_about(path, &error);
    text_free(&html);
    return written;
}

static enum exit_status print_comparison(const struct arguments *arguments,
                                         const struct comparison *comparison,
                                         const struct results *results)
{
    const char *html = flag_value(arguments, &flag_html);
    const bool written = !html || write_html(html, comparison);
    if (flag_value(arguments, &flag_json)) {
        json_t *json = report_json(results);
        comparison_json(json, comparison);
        if (!written)
            json_object_set_new(json, "error", json_text(last_complaint()));
        print_json(json);
    } else {
        struct text out = {0};
        comparison_text(&out, comparison);
        text_add(&out, "\n");
        report_summary(&out, &results->list.items[0], wants_colour());
        print_text(&out);
    }
    return written ? EXIT_CLEAN : EXIT_BAD_INPUT;
}

/* In shared memory. Pages that a short value does not reach are never touched. */
struct shared_study {
    struct study study;
    char value[GCVET_MAX_VALUE_BYTES + 1];
};

static void study_and_share(const struct task *task, void *context)
{
    struct shared_study *shared = context;
    char *value = task_study(task, task->subject->plan, &shared->study);
    if (value)
        memcpy(shared->value, value, strnlen(value, GCVET_MAX_VALUE_BYTES));
    free(value);
}

static enum exit_status compare(const struct replay *replay)
{
    const struct input_file *file = replay->file;
    const double started_at = seconds_now();
    struct shared_study *shared = shared_allocate(sizeof *shared);
    const struct outcome outcome =
        replay_supervised_by(study_and_share, shared, replay->subject, &replay->input, NULL);
    struct results results = {.seconds = seconds_now() - started_at};
    struct result *result =
        results_add(&results, replay->subject, replay->subject->name, file->path);
    result->seconds = results.seconds;
    const bool valid = replay_record(replay, &outcome, NULL, result);
    enum exit_status status = EXIT_BAD_INPUT;
    if (valid && outcome.finding.rule != RULE_NONE) {
        status = conclude(file->arguments, &results, END_WITH_SUMMARIES);
    } else {
        const struct comparison comparison = {file->path, text_string(&replay->input.source),
                                              shared->value, &shared->study};
        status = valid ? print_comparison(file->arguments, &comparison, &results) : status;
        results_free(&results);
    }
    shared_free(shared, sizeof *shared);
    return status;
}

/* ---- Flags ---- */

static bool refuse_any(const struct arguments *arguments, const struct flag *const *flags,
                       const char *reason)
{
    for (; *flags; flags++) {
        if (flag_value(arguments, *flags))
            return complain("`--%s` %s", (*flags)->name, reason);
    }
    return true;
}

static bool flags_agree(const struct arguments *arguments, bool runs)
{
    static const struct flag *const filters[] = {&flag_variable, &flag_at, &flag_context, NULL};
    static const struct flag *const of_runs[] = {&flag_heap, &flag_steps, &flag_html, NULL};
    if (flag_value(arguments, &flag_dot) && flag_value(arguments, &flag_automata))
        return complain("choose one of `--dot` and `--automata`");
    return runs ? refuse_any(arguments, filters, "needs `--dot` or `--automata`")
                : refuse_any(arguments, of_runs, "needs a run, so not `--dot` or `--automata`");
}

static bool plan_from_flags(struct study_plan *plan, const struct arguments *arguments)
{
    uint64_t heap = 0, contexts = DEFAULT_CONTEXT_LIMIT;
    const bool valid = flag_count(arguments, &flag_heap, 1, MAX_CELLS, &heap) &&
                       flag_count(arguments, &flag_contexts, 0, MAX_CONTEXT_LIMIT, &contexts) &&
                       flag_count(arguments, &flag_steps, 1, INT64_MAX, &plan->step_limit);
    plan->heap_cells = (uint32_t)heap;
    plan->analysis.context_limit = (uint32_t)contexts;
    plan->measure = true;
    return valid;
}

static enum exit_status liveness(const struct arguments *arguments)
{
    const bool runs = !flag_value(arguments, &flag_dot) && !flag_value(arguments, &flag_automata);
    const char *name = flag_value(arguments, &flag_collector);
    const struct subject *loaded =
        flags_agree(arguments, runs)
            ? subject_require(name ? name : program_format.default_collector, &program_format,
                              arguments)
            : NULL;
    if (!loaded)
        return EXIT_BAD_INPUT;
    struct subject subject = *loaded;
    struct input_file file;
    if (!plan_from_flags(&subject.plan, arguments) ||
        !input_file_load(&file, arguments, arguments->operands[0], &program_format))
        return EXIT_BAD_INPUT;
    const struct replay replay = {.file = &file, .subject = &subject, .input = file.stored.input};
    enum exit_status status = EXIT_BAD_INPUT;
    if (runs)
        status = compare(&replay);
    else if (show_automata(&replay))
        status = EXIT_CLEAN;
    stored_free(&file.stored);
    return status;
}

const struct command command_liveness = {
    .name = "liveness",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Compare liveness with reachability on a Scheme program",
    .details = "The program is first-order and starts at (main); `-` is standard input. Every\n"
               "collection is checked against a run that records each cell's last use.\n"
               "If it passes, --html plots the reachable, kept and live cells over time.\n",
    .flags = (const struct flag *const[]){&flag_heap, &flag_steps, &flag_contexts, &flag_html,
                                          &flag_collector, &flag_timeout, &flag_automata, &flag_dot,
                                          &flag_variable, &flag_at, &flag_context, NULL},
    .run = liveness,
};
