#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "fuzz/report/lifetimes/report.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#define DEFAULT_COLLECTOR "generational"
#define HEAP_OPTION "heap"

enum {
    MAX_LISTED_OBJECTS = 100000000,
    /* When the ephemerons do not fit, the heap is made so many times larger, at most so often. */
    HEAP_GROWTH = 4,
    MAX_GROWTHS = 2
};

static const struct flag flag_exact = {"exact", NULL,
                                       "only exact lifetimes, by Merlin's algorithm"};
static const struct flag flag_finalization = {"finalization", NULL,
                                              "only lifetimes as ephemerons see them"};
static const struct flag flag_sample = {
    "sample", "RATE", "watch this share of allocations: 1/100 or 1% (default: all)"};
static const struct flag flag_sample_seed = {"seed", "N",
                                             "the same seed takes the same samples (default: 1)"};
static const struct flag flag_pretenure = {"pretenure", NULL,
                                           "allocate the ephemerons in the old space"};
static const struct flag flag_objects = {"objects", NULL, "list every object"};
static const struct flag flag_csv = {"csv", NULL, "print the classes, or the objects, as CSV"};
static const struct flag flag_page = {"html", "FILE", "also write the report as a page with plots"};

struct job {
    struct input_file file;
    struct replay replay;
    struct lifetime_plan plan; /* of the pass with ephemerons; `exact` if both profilers run */
    struct lifetime_report report;
};

static bool is_given(const struct job *job, const struct flag *flag)
{
    return flag_value(job->file.arguments, flag) != NULL;
}

/* ---- Before the run ---- */

static bool plan_from_flags(struct lifetime_plan *plan, const struct arguments *arguments)
{
    const bool exact = flag_value(arguments, &flag_exact) != NULL;
    const bool finalization = flag_value(arguments, &flag_finalization) != NULL;
    *plan = (struct lifetime_plan){.exact = exact || !finalization,
                                   .finalization = finalization || !exact,
                                   .rate = {1, 1},
                                   .seed = 1};
    const struct flag *const of_ephemerons[] = {&flag_sample, &flag_sample_seed, &flag_pretenure};
    for (size_t i = 0; i < COUNT_OF(of_ephemerons) && !plan->finalization; i++) {
        if (flag_value(arguments, of_ephemerons[i]))
            return complain("`--%s` is for the finalization profiler, which `--exact` leaves out",
                            of_ephemerons[i]->name);
    }
    if (flag_value(arguments, &flag_csv) && flag_value(arguments, &flag_json))
        return complain("`--csv` and `--json` both write to standard output: give one");
    const char *rate = flag_value(arguments, &flag_sample);
    struct error error;
    if (rate && !sampling_rate_parse(&plan->rate, rate, &error))
        return complain("--sample: %s", error.message);
    return flag_count(arguments, &flag_sample_seed, 0, INT64_MAX, &plan->seed);
}

static bool can_run(const struct input_file *file, const char *name)
{
    struct error error;
    const struct subject *subject = subject_load(name, NULL, file->arguments, &error);
    return subject && subject->kind->has_lifetimes &&
           subject_supports(subject, &file->stored.input, &error);
}

/* The default has no `pin` or `step`, for instance. */
static const char *choose_collector(const struct input_file *file)
{
    if (input_file_collector(file))
        return input_file_collector(file);
    if (file->stored.binary || can_run(file, DEFAULT_COLLECTOR))
        return DEFAULT_COLLECTOR;
    for (size_t i = 0; i < reference_count(); i++) {
        if (can_run(file, reference_name(i))) {
            warn_about(file->path, 0, "`%s` cannot run this trace, so `%s` does", DEFAULT_COLLECTOR,
                       reference_name(i));
            return reference_name(i);
        }
    }
    return DEFAULT_COLLECTOR;
}

static bool is_feasible(struct job *job)
{
    const struct gcvet_collector *table = &job->replay.subject->table;
    struct error error;
    if (!job->replay.subject->kind->has_lifetimes)
        return complain("`%s` is %s, and has no heap to profile", table->name,
                        job->replay.subject->kind->title);
    if (!subject_supports(job->replay.subject, &job->replay.input, &error))
        return complain_about(job->file.path, &error);
    if (job->plan.finalization && !(table->weak_kinds & GCVET_KIND_BIT(GCVET_EPHEMERON)))
        return complain("`%s` has no ephemerons, so only `--exact` can profile it", table->name);
    if (is_given(job, &flag_pretenure) &&
        !pretenured_representation(table, &job->plan.representation))
        return complain("--pretenure: `%s` has no representation `pretenured`", table->name);
    if (is_given(job, &flag_objects) &&
        trace_size(&job->replay.input.trace).ids > MAX_LISTED_OBJECTS)
        return complain("%s: `--objects` lists at most %s objects", job->file.path,
                        grouped(MAX_LISTED_OBJECTS).text);
    return true;
}

/* ---- The run ---- */

/* The collector's next heap size, or 0 if it has none or the user has chosen one. */
static uint64_t larger_heap(const struct job *job)
{
    const struct gcvet_collector *table = &job->replay.subject->table;
    const struct gcvet_option *heap = option_named(table, HEAP_OPTION);
    struct settings chosen = {0};
    uint64_t values[MAX_OPTIONS];
    struct error error;
    if (!heap || heap->choices || !settings_from_flags(&chosen, job->file.arguments) ||
        !options_resolve(table, &job->replay.input.trace.settings, values, &error))
        return 0;
    for (size_t i = 0; i < chosen.count; i++) {
        if (strcasecmp(chosen.items[i].key, HEAP_OPTION) == 0)
            return 0;
    }
    const uint64_t bytes = values[heap - table->options];
    return bytes <= heap->max / HEAP_GROWTH ? bytes * HEAP_GROWTH : 0;
}

static bool is_broken(const struct lifetime_pass *pass)
{
    return pass->outcome.finding.rule != RULE_NONE || pass->outcome.create_failed ||
           pass->outcome.abandoned;
}

/* Returns the last pass that ran. */
static const struct lifetime_pass *run_passes(struct job *job, bool may_give_up)
{
    const bool lists = is_given(job, &flag_objects);
    struct lifetime_pass *exact = &job->report.passes[SIDE_EXACT];
    struct lifetime_pass *watched = &job->report.passes[SIDE_FINALIZATION];
    struct lifetime_plan plan = job->plan;
    lifetime_pass_free(exact);
    lifetime_pass_free(watched);
    if (plan.exact) {
        *exact = lifetime_pass_run(job->replay.subject, &job->replay.input,
                                   (struct lifetime_plan){.exact = true}, lists);
        if (is_broken(exact) || !plan.finalization)
            return exact;
        plan.refusals_expected = exact->figures->refusals;
    }
    plan.may_give_up = may_give_up;
    *watched = lifetime_pass_run(job->replay.subject, &job->replay.input, plan, lists);
    return watched;
}

/* Both passes run again in a larger heap, so that their costs still compare. */
static const struct lifetime_pass *run_with_room(struct job *job)
{
    for (size_t growths = 0;; growths++) {
        const uint64_t heap_bytes = growths < MAX_GROWTHS ? larger_heap(job) : 0;
        const struct lifetime_pass *last = run_passes(job, heap_bytes > 0);
        if (is_broken(last) || !last->figures->gave_up)
            return last;
        const struct name size =
            option_text(option_named(&job->replay.subject->table, HEAP_OPTION), heap_bytes);
        struct error error;
        settings_put(&job->replay.input.trace.settings, HEAP_OPTION, size.text, 0, &error);
        warn_about(job->file.path, 0, "the ephemerons do not fit, so starting again with %s=%s",
                   HEAP_OPTION, size.text);
    }
}

/* ---- After the run ---- */

static enum exit_status report_finding(const struct job *job, const struct lifetime_pass *pass)
{
    struct results results = {0};
    struct result *result =
        results_add(&results, job->replay.subject, job->replay.subject->name, job->file.path);
    replay_run(&job->replay, result);
    if (result->exhibits.count == 0 && !pass->outcome.create_failed) {
        struct exhibit exhibit = replay_exhibit(&job->replay, &pass->outcome);
        exhibit.reproduces = false;
        finding_note(&exhibit.finding, "it was found while profiling; a plain replay passes");
        ARRAY_PUSH(result->exhibits, exhibit);
    }
    return conclude(job->file.arguments, &results, END_WITH_SUMMARIES);
}

static void warn_of_losses(const struct job *job)
{
    const struct lifetime_pass *exact = &job->report.passes[SIDE_EXACT];
    const struct lifetime_pass *watched = &job->report.passes[SIDE_FINALIZATION];
    const struct lifetime_pass *first = exact->figures ? exact : watched;
    for (uint32_t i = 0; i < first->skips.count && !job->file.stored.binary; i++)
        warn_about(job->file.path, first->skips.items[i].line, "skipped: %s",
                   first->skips.items[i].reason);
    if (!watched->figures)
        return;
    const uint64_t missed = watched->figures->missed_samples;
    if (missed > 0)
        warn_about(job->file.path, 0, "%s sample%s got no ephemeron", grouped(missed).text,
                   plural(missed));
    if (watched->figures->refusals > watched->plan.refusals_expected)
        warn_about(job->file.path, 0,
                   "the heap was full, which distorts the figures: give it more room, or lower "
                   "`--sample`");
}

static bool write_page(const struct job *job, const char *path)
{
    struct text page = {0};
    struct error error;
    lifetime_report_html(&page, &job->report);
    const bool written =
        file_write(path, page.bytes, page.length, &error) || complain_about(path, &error);
    text_free(&page);
    return written;
}

static void print_report(const struct job *job)
{
    if (is_given(job, &flag_json)) {
        lifetime_report_json(stdout, &job->report);
    } else if (is_given(job, &flag_csv)) {
        lifetime_report_csv(stdout, &job->report);
    } else {
        struct text out = {0};
        lifetime_report_text(&out, &job->report);
        print_text(&out);
        if (is_given(job, &flag_objects))
            lifetime_report_objects(stdout, &job->report);
    }
}

static enum exit_status profile(struct job *job)
{
    job->report = (struct lifetime_report){.path = job->file.path,
                                           .collector = job->replay.subject->name,
                                           .trace = &job->replay.input.trace,
                                           .pretenured = is_given(job, &flag_pretenure)};
    const struct lifetime_pass *last = run_with_room(job);
    if (last->outcome.abandoned) {
        complain_about(job->file.path, &last->outcome.refusal);
        return EXIT_BAD_INPUT;
    }
    if (is_broken(last))
        return report_finding(job, last);
    warn_of_losses(job);
    const char *page = flag_value(job->file.arguments, &flag_page);
    const bool written = !page || write_page(job, page);
    /* With --json, the error is the one object that is printed. */
    if (written || !is_given(job, &flag_json))
        print_report(job);
    return written ? EXIT_CLEAN : EXIT_BAD_INPUT;
}

static enum exit_status lifetimes(const struct arguments *arguments)
{
    struct job job = {0};
    if (!plan_from_flags(&job.plan, arguments) ||
        !input_file_load(&job.file, arguments, arguments->operands[0], &trace_format))
        return EXIT_BAD_INPUT;
    enum exit_status status = EXIT_BAD_INPUT;
    if (replay_open(&job.replay, &job.file,
                    input_file_subject(&job.file, choose_collector(&job.file))) &&
        is_feasible(&job))
        status = profile(&job);
    for (size_t side = 0; side < SIDE_COUNT; side++)
        lifetime_pass_free(&job.report.passes[side]);
    input_free(&job.replay.input);
    stored_free(&job.file.stored);
    return status;
}

const struct command command_lifetimes = {
    .name = "lifetimes",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Profile how long objects live, exactly and by finalization",
    .details = "Time is the number of the event, from 1, and objects are grouped by `class=`.\n"
               "The collector is `" DEFAULT_COLLECTOR "`, unless the trace or a flag names one.\n",
    .flags = (const struct flag *const[]){&flag_exact, &flag_finalization, &flag_sample,
                                          &flag_sample_seed, &flag_pretenure, &flag_objects,
                                          &flag_csv, &flag_page, &flag_collector, &flag_no_plugins,
                                          &flag_option, &flag_binary, &flag_timeout, NULL},
    .run = lifetimes,
};
