#include "fuzz/kinds/scout.h"

#include "fuzz/kinds/kinds.h"
#include "fuzz/supervise/worker.h"

#include <gcvet/reclaimer.h>

#include <dlfcn.h>
#include <string.h>
#include <sys/mman.h>

enum {
    STORE_BYTES = 4 << 20
};

/* Shared with the worker, at the same address in both, so that its pointers hold in both. */
struct description {
    struct subject subject;
    size_t used_bytes;
    bool overflowed;
    _Alignas(max_align_t) char store[STORE_BYTES];
};

/* ---- In the worker ---- */

/* Returns `room` zeroed bytes that start with a copy. NULL stays NULL. */
static void *keep(struct description *description, const void *from, size_t bytes, size_t room)
{
    const size_t at = description->used_bytes;
    description->overflowed |= from && room > STORE_BYTES - at;
    if (!from || description->overflowed)
        return NULL;
    description->used_bytes += (room + sizeof(void *) - 1) / sizeof(void *) * sizeof(void *);
    return memcpy(description->store + at, from, bytes);
}

static const char *keep_text(struct description *description, const char *text)
{
    const size_t bytes = text ? strlen(text) : 0;
    return keep(description, text, bytes, bytes + 1);
}

static const char *const *keep_names(struct description *description, const char *const *names)
{
    const size_t count = name_count(names);
    const char **kept = keep(description, names, 0, (count + 1) * sizeof *kept);
    for (size_t i = 0; kept && i < count; i++)
        kept[i] = keep_text(description, names[i]);
    return kept;
}

static const struct gcvet_option *keep_options(struct description *description,
                                               const struct gcvet_collector *table)
{
    const size_t count = option_count(table);
    struct gcvet_option *kept =
        keep(description, table->options, count * sizeof *kept, (count + 1) * sizeof *kept);
    for (size_t i = 0; kept && i < count; i++) {
        const char **texts[] = {&kept[i].name, &kept[i].help, &kept[i].fallback, &kept[i].fuzz,
                                &kept[i].choices};
        for (size_t k = 0; k < COUNT_OF(texts); k++)
            *texts[k] = keep_text(description, *texts[k]);
    }
    return kept;
}

static void keep_table(struct description *description, struct gcvet_collector *table)
{
    table->name = keep_text(description, table->name);
    table->summary = keep_text(description, table->summary);
    table->options = keep_options(description, table);
    table->representations = keep_names(description, table->representations);
    table->store_paths = keep_names(description, table->store_paths);
    table->modes = keep_names(description, table->modes);
    if (table->reclaimer)
        table->reclaimer = keep(description, table->reclaimer,
                                min_u64(table->reclaimer->size, sizeof *table->reclaimer),
                                sizeof *table->reclaimer);
}

static bool describe(struct description *description, const char *path, void *library,
                     struct error *error)
{
    for (const struct kind *const *kind = kinds; *kind; kind++) {
        const void *exported = dlsym(library, (*kind)->symbol);
        struct error cause;
        if (!exported)
            continue;
        if (!subject_adopt(&description->subject, (*kind)->symbol, exported, &cause))
            return error_set(error, 0, "%s: %s", path, cause.message);
        keep_table(description, &description->subject.table);
        description->subject.plan.collector = NULL;
        return !description->overflowed ||
               error_set(error, 0, "%s: its names and options take more than %d MiB", path,
                         STORE_BYTES >> 20);
    }
    return error_set(error, 0,
                     "%s does not export `gcvet_plugin`; define `const struct gcvet_collector "
                     "gcvet_plugin` after including <gcvet/collector.h>",
                     path);
}

/* ---- In the command ---- */

static bool has_succeeded(const struct outcome *outcome, const char *path, struct error *error)
{
    const struct finding *finding = &outcome->finding;
    if (outcome->abandoned)
        return error_set(error, 0, "cannot load the plug-in %s: %s", path,
                         outcome->refusal.message);
    if (finding->rule == RULE_NONE) {
        *error = outcome->refusal;
        return !error->message[0];
    }
    struct text notes = {0};
    for (uint32_t i = 0; i < finding->note_count; i++)
        text_printf(&notes, "; %s", finding->notes[i]);
    error_set(error, 0, "the plug-in %s failed as it was loaded: %s%s", path,
              finding->rule == RULE_HANG ? "a constructor did not return (hang)" : finding->message,
              text_string(&notes));
    text_free(&notes);
    return false;
}

bool subject_scout(struct subject *subject, const char *path, double timeout_seconds,
                   struct error *error)
{
    struct plugin *plugin = plugin_open(path, error);
    if (!plugin)
        return false;
    struct description *description = plugin->description = shared_allocate(sizeof *description);
    plugin->description_bytes = sizeof *description;
    struct worker worker;
    if (worker_fork(&worker, (struct patience){.seconds = timeout_seconds})) {
        struct outcome *outcome = &worker.page->outcome;
        void *library = plugin_load(plugin, 0, outcome);
        if (library)
            describe(description, path, library, &outcome->refusal);
        worker_exit(&worker);
    }
    worker_finish(&worker);
    if (worker.page->finished) /* Valgrind then looks for leaks, which is for the runs to report */
        worker.page->outcome.finding.rule = RULE_NONE;
    const bool described = has_succeeded(&worker.page->outcome, path, error);
    worker_free(&worker);
    if (!described) {
        plugin_free(plugin);
        return false;
    }
    /* Later workers share it too. */
    mprotect(description, sizeof *description, PROT_READ);
    *subject = description->subject;
    subject->plugin = plugin;
    return true;
}
