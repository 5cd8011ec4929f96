#include "fuzz/cli/engines.h"

#include "build.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/registry.h"
#include "fuzz/engines/drive/stamp.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define ENGINE_DIR GCVET_PLUGIN_DIR "/engines"

const struct flag flag_engine = {"engine", "builtin|libfuzzer|afl",
                                 "what makes up the traces (default: builtin)"};
const struct flag flag_corpus = {"corpus", "DIR",
                                 "inputs for libFuzzer or AFL++; repeatable, and the first grows"};

static const struct engine *const engines[] = {&engine_libfuzzer, &engine_afl};

static char *if_runnable(struct text *path)
{
    if (access(path->bytes, X_OK) == 0)
        return path->bytes;
    text_free(path);
    return NULL;
}

static char *installed_target(const char *name, const struct engine *engine)
{
    struct text path = {0};
    installed_path(&path, ENGINE_DIR);
    text_printf(&path, "/%s-%s", name, engine->name);
    return if_runnable(&path);
}

char *find_target(const struct subject *subject, const struct engine *engine)
{
    if (!strchr(subject->name, '/'))
        return installed_target(subject->name, engine);
    const char *suffix = strrchr(subject->name, '.');
    const size_t length = suffix && strcmp(suffix, ".so") == 0 ? (size_t)(suffix - subject->name)
                                                               : strlen(subject->name);
    struct text path = {0};
    text_printf(&path, "%.*s-%s", (int)length, subject->name, engine->name);
    return if_runnable(&path);
}

char *find_sanitized_target(const struct subject *subject)
{
    char *target = NULL;
    for (size_t i = 0; i < COUNT_OF(engines) && !target; i++)
        target = find_target(subject, engines[i]);
    return target;
}

bool target_is_current(const char *target, const struct subject *subject, struct result *result,
                       struct error *error)
{
    if (subject->origin == ORIGIN_REFERENCE)
        return true;
    struct text plugin = {0};
    if (subject->origin == ORIGIN_ADAPTER)
        installed_path(&plugin, GCVET_PLUGIN_DIR "/");
    text_printf(&plugin, "%s%s", subject->name, subject->origin == ORIGIN_ADAPTER ? ".so" : "");
    const enum freshness freshness = target_freshness(target, plugin.bytes);
    if (freshness == TARGET_SUSPECT)
        result_warn(result, "stale-target",
                    "%s is older than %s, so it may hold older code; build it again, and run "
                    "`gcvet stamp` to have their contents compared",
                    file_name(target), file_name(plugin.bytes));
    else if (freshness == TARGET_STALE)
        error_set(error, 0, "%s is stale: %s has changed since it was built; build it again",
                  target, file_name(plugin.bytes));
    text_free(&plugin);
    return freshness != TARGET_STALE;
}

/* The references' target can load a plug-in, though it sees none of that one's branches. */
static char *borrow_target(const struct subject *subject, const struct engine *engine,
                           struct result *result)
{
    char *target = strchr(subject->name, '/') ? installed_target("references", engine) : NULL;
    if (!target)
        return NULL;
    result_warn(result, "no-coverage",
                "no %s target is beside the plug-in, so it runs without coverage or sanitizers; "
                "gcvet_add_collector builds one",
                engine->title);
    return target;
}

enum exit_status require_target(char **target, const struct subject *subject,
                                const struct engine *engine, struct result *result)
{
    *target = NULL;
    if (subject->remote) {
        complain("%s needs a collector that is linked into its target, and `%s` is %s; only the "
                 "built-in engine can fuzz it",
                 engine->title, subject->name, subject->kind->title);
        return EXIT_BAD_INPUT;
    }
    if (engine->program && !program_exists(engine->program)) {
        complain("%s is not on the PATH; install %s", engine->program, engine->packages);
        return EXIT_OWN_FAULT;
    }
    struct error error;
    *target = find_target(subject, engine);
    if (*target && !target_is_current(*target, subject, result, &error)) {
        complain("%s", error.message);
        return EXIT_BAD_INPUT;
    }
    *target = *target ? *target : borrow_target(subject, engine, result);
    if (!*target) {
        complain("gcvet was built without %s; install %s, and build it again", engine->title,
                 engine->packages);
        return EXIT_OWN_FAULT;
    }
    /* Whoever waits for the summary may wait for hours. */
    for (size_t i = 0; i < result->warnings.count; i++)
        warn_about(subject->name, 0, "%s", result->warnings.items[i].message);
    return EXIT_CLEAN;
}

/* The first folder is added to, and the rest are only read, as is any archive. */
static bool corpus_from_flags(struct drive *drive, const struct arguments *arguments)
{
    for (size_t i = 0; i < arguments->flags.count; i++) {
        const struct given_flag *given = &arguments->flags.items[i];
        struct error error;
        if (given->flag == &flag_corpus && !drive->corpus && !is_archive_path(given->value))
            drive->corpus = given->value;
        else if (given->flag == &flag_corpus &&
                 !sources_gather(&drive->seeds, given->value, NULL, false, &error))
            return complain_about(given->value, &error);
    }
    return true;
}

enum exit_status drive_exit_status(enum drive_status status, const struct error *error)
{
    if (status == DRIVE_DONE)
        return EXIT_CLEAN;
    complain("%s", error->message);
    return status == DRIVE_CANNOT_STORE || deadline_signal() ? EXIT_BAD_INPUT : EXIT_OWN_FAULT;
}

static enum exit_status run_under(const struct engine *engine, const struct arguments *arguments,
                                  const struct campaign *campaign, struct result *result)
{
    struct text parts = {0};
    installed_path(&parts, ENGINE_DIR);
    struct drive drive = {.engine = engine, .parts = parts.bytes};
    struct error error;
    enum exit_status status = require_target(&drive.target, campaign->subject, engine, result);
    if (status == EXIT_CLEAN && !corpus_from_flags(&drive, arguments))
        status = EXIT_BAD_INPUT;
    if (status == EXIT_CLEAN)
        status = drive_exit_status(drive_campaign(&drive, campaign, result, &error), &error);
    sources_free(&drive.seeds);
    free(drive.target);
    text_free(&parts);
    return status;
}

enum exit_status run_campaign(const struct arguments *arguments, const struct campaign *campaign,
                              struct result *result)
{
    const char *name = flag_value(arguments, &flag_engine);
    if (!name || strcasecmp(name, "builtin") == 0) {
        if (flag_value(arguments, &flag_corpus)) {
            complain("the built-in engine keeps no corpus; add `--engine libfuzzer` or `afl`");
            return EXIT_BAD_INPUT;
        }
        campaign_run(campaign, result);
        return EXIT_CLEAN;
    }
    struct suggestion suggestion = {.word = name};
    suggestion_consider(&suggestion, "builtin");
    for (size_t i = 0; i < COUNT_OF(engines); i++) {
        if (strcasecmp(name, engines[i]->name) == 0)
            return run_under(engines[i], arguments, campaign, result);
        suggestion_consider(&suggestion, engines[i]->name);
    }
    complain("`--engine` is builtin, libfuzzer or afl, not `%s`%s", name, suggestion.phrase);
    return EXIT_BAD_INPUT;
}
