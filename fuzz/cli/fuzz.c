#include "fuzz/cli/console.h"
#include "fuzz/cli/engines.h"
#include "fuzz/cli/fuzzing.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/registry.h"

#include <strings.h>
#include <unistd.h>

#define DEFAULT_SECONDS 60

static uint64_t fresh_seed(void)
{
    return (uint32_t)mix64((uint64_t)(seconds_now() * 1e9) ^ (uint64_t)getpid());
}

/* Some flags choose among events, options and engines, which not every format has. */
static bool takes_flags(const struct subject *subject, const struct arguments *arguments)
{
    const struct format *format = subject->kind->format;
    for (size_t i = 0; i < arguments->flags.count && !format->has_events; i++) {
        const struct given_flag given = arguments->flags.items[i];
        if (given.flag == &flag_corpus || given.flag == &flag_without ||
            given.flag == &flag_option || given.flag == &flag_max_heap ||
            (given.flag == &flag_engine && strcasecmp(given.value, "builtin") != 0))
            return complain("`--%s %s` is for traces, and `%s` runs %s", given.flag->name,
                            given.value, arguments->operands[0], format->title);
    }
    return true;
}

static enum exit_status fuzz(const struct arguments *arguments)
{
    const struct subject *subject = subject_require(arguments->operands[0], NULL, arguments);
    if (!subject || !takes_flags(subject, arguments))
        return EXIT_BAD_INPUT;
    struct campaign campaign = {
        .subject = subject, .seed = fresh_seed(), .seconds = DEFAULT_SECONDS};
    enum exit_status status = EXIT_BAD_INPUT;
    if (campaign_from_flags(&campaign, arguments)) {
        campaign.ledger->wants_only_one = !campaign.keep_going;
        struct results results = {0};
        struct result *result = results_add(&results, subject, arguments->operands[0], NULL);
        const enum exit_status trouble = run_campaign(arguments, &campaign, result);
        if (deadline_signal())
            result_warn(result, "interrupted", "%s ended the run early", deadline_signal());
        results.seconds = result->seconds;
        results.had_error = trouble != EXIT_CLEAN;
        if (results.had_error)
            result_error(result, last_complaint());
        status = conclude(arguments, &results, END_WITH_SUMMARIES);
        status = trouble == EXIT_CLEAN || status == EXIT_FINDINGS ? status : trouble;
    }
    return status;
}

const struct command command_fuzz = {
    .name = "fuzz",
    .operands = "COLLECTOR",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Run random traces until one breaks a rule",
    .details =
        "The finding is shrunk and saved as a trace that replays with no flags.\n"
        "With neither --seconds nor --runs, it stops after a minute. The seed is random\n"
        "unless one is given, and the summary names it.\n"
        "`gcvet fuzz liveness` runs random Scheme programs on the liveness-based collector.\n"
        "`gcvet fuzz ruby` tests the Ruby on the PATH, or the build that --runtime names.\n",
    .flags =
        (const struct flag *const[]){&flag_engine, &flag_corpus, &flag_seconds, &flag_runs,
                                     &flag_seed, &flag_jobs, &flag_out, &flag_keep_going,
                                     &flag_known, &flag_without, &flag_max_heap, &flag_option,
                                     &flag_runtime, &flag_timeout, &flag_junit, &flag_html, NULL},
    .gives_verdict = true,
    .run = fuzz,
};
