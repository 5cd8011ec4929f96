#include "fuzz/cli/engines.h"

#include "build.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/registry.h"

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

char *require_target(const struct subject *subject, const struct engine *engine)
{
    if (engine->program && !program_exists(engine->program)) {
        complain("%s is not on the PATH; install %s", engine->program, engine->packages);
        return NULL;
    }
    char *target = find_target(subject, engine);
    /* The references' target can load a plug-in, though it sees none of that one's branches. */
    if (!target && strchr(subject->name, '/')) {
        target = installed_target("references", engine);
        if (target)
            warn_about(subject->name, 0,
                       "no %s target is beside it, so it runs without coverage or sanitizers; "
                       "gcvet_add_collector builds one",
                       engine->title);
    }
    if (!target)
        complain("gcvet was built without %s; install %s, and build it again", engine->title,
                 engine->packages);
    return target;
}

/* The first folder is added to, and the rest are only read. */
static bool corpus_from_flags(struct drive *drive, const struct arguments *arguments)
{
    for (size_t i = 0; i < arguments->flags.count; i++) {
        const struct given_flag *given = &arguments->flags.items[i];
        struct error error;
        if (given->flag == &flag_corpus && !drive->corpus)
            drive->corpus = given->value;
        else if (given->flag == &flag_corpus &&
                 !paths_gather(&drive->seeds, given->value, NULL, &error))
            return complain_about(given->value, &error);
    }
    return true;
}

enum exit_status drive_exit_status(enum drive_status status, const struct error *error)
{
    if (status == DRIVE_DONE)
        return EXIT_CLEAN;
    complain("%s", error->message);
    return status == DRIVE_CANNOT_STORE ? EXIT_BAD_INPUT : EXIT_OWN_FAULT;
}

static enum exit_status run_under(const struct engine *engine, const struct arguments *arguments,
                                  const struct campaign *campaign, struct result *result)
{
    struct text parts = {0};
    installed_path(&parts, ENGINE_DIR);
    struct drive drive = {.engine = engine,
                          .target = require_target(campaign->subject, engine),
                          .parts = parts.bytes};
    struct error error;
    enum exit_status status = drive.target ? EXIT_BAD_INPUT : EXIT_OWN_FAULT;
    if (drive.target && corpus_from_flags(&drive, arguments))
        status = drive_exit_status(drive_campaign(&drive, campaign, result, &error), &error);
    paths_free(&drive.seeds);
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
