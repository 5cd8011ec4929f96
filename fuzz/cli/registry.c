#include "fuzz/cli/registry.h"

#include "build.h"
#include "fuzz/cli/programs.h"
#include "fuzz/supervise/valgrind.h"
#include "oracle/capability.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define DECLARE(symbol) extern const struct gcvet_collector symbol;
#define ADDRESS(symbol) &(symbol),

EACH_REFERENCE(DECLARE)

static const struct gcvet_collector *const references[] = {EACH_REFERENCE(ADDRESS)};

/* To tell someone who asks for an adapter that was left out of the build what it needs. */
static const struct {
    const char *name;
    const char *package;
} adapter_packages[] = {
    {"boehm", "libgc-dev"},      {"ck-hp", "libck-dev"},    {"lua", "liblua5.4-dev"},
    {"lua5.3", "liblua5.3-dev"}, {"mruby", "libmruby-dev"}, {"urcu", "liburcu-dev"},
};

size_t reference_count(void)
{
    return COUNT_OF(references);
}

const char *reference_name(size_t index)
{
    return references[index]->name;
}

void installed_path(struct text *path, const char *relative)
{
    char prefix[PATH_MAX];
    if (!realpath("/proc/self/exe", prefix))
        internal_error("cannot find the command's own file: %s", strerror(errno));
    for (int level = 0; level < 2 && strrchr(prefix, '/'); level++)
        *strrchr(prefix, '/') = '\0';
    text_printf(path, "%s/%s", prefix, relative);
}

void data_path(struct text *path, const char *relative)
{
    installed_path(path, GCVET_DATA_DIR "/");
    text_add(path, relative);
}

void adapter_names(struct paths *names)
{
    struct text folder = {0};
    struct paths files = {0};
    struct error ignored; /* there may be no adapters */
    installed_path(&folder, GCVET_PLUGIN_DIR "/");
    paths_gather(&files, folder.bytes, &ignored);
    for (size_t i = 0; i < files.list.count; i++) {
        char *name = files.list.items[i] + folder.length;
        char *suffix = strrchr(name, '.');
        if (suffix && strcmp(suffix, ".so") == 0 && !strchr(name, '/')) {
            *suffix = '\0';
            ARRAY_PUSH(names->list, must_strdup(name));
        }
    }
    paths_free(&files);
    text_free(&folder);
}

/* A plug-in stays loaded until the process ends. */
static bool load_plugin(struct subject *subject, const char *path, const char *name,
                        struct error *error)
{
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return error_set(error, 0, "cannot load the plug-in: %s", dlerror());
    const struct gcvet_collector *table = dlsym(library, "gcvet_plugin");
    if (!table)
        return error_set(error, 0,
                         "%s does not export `gcvet_plugin`; define `const struct gcvet_collector "
                         "gcvet_plugin` after including <gcvet/collector.h>",
                         path);
    struct error cause;
    if (!collector_adopt(&subject->table, table, &cause))
        return error_set(error, 0, "%s: %s", path, cause.message);
    subject->name = must_strdup(name);
    return true;
}

static bool load_by_path(struct subject *subject, const char *name, struct error *error)
{
    char path[PATH_MAX];
    if (!realpath(name, path))
        return error_set(error, 0, "cannot load the plug-in %s: %s", name, strerror(errno));
    if (strpbrk(path, "\"\n\r\t") || strstr(path, "  "))
        return error_set(error, 0,
                         "a trace cannot name the plug-in %s, whose path has a quotation mark, a "
                         "control character or two spaces in a row",
                         name);
    return load_plugin(subject, path, path, error);
}

static bool no_such_collector(const char *name, const struct paths *adapters, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(adapter_packages); i++) {
        if (strcasecmp(name, adapter_packages[i].name) == 0)
            return error_set(error, 0, "the adapter `%s` was not built; install %s and build again",
                             name, adapter_packages[i].package);
    }
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < COUNT_OF(references); i++)
        suggestion_consider(&suggestion, references[i]->name);
    suggestion_consider(&suggestion, LIVENESS_NAME);
    for (size_t i = 0; i < adapters->list.count; i++)
        suggestion_consider(&suggestion, adapters->list.items[i]);
    return error_set(error, 0, "there is no collector `%s`%s", name,
                     suggestion.phrase[0] ? suggestion.phrase : "; `gcvet list` names them");
}

static bool load_adapter(struct subject *subject, const char *name, struct error *error)
{
    struct paths adapters = {0};
    adapter_names(&adapters);
    size_t i = 0;
    while (i < adapters.list.count && strcasecmp(adapters.list.items[i], name) != 0)
        i++;
    bool loaded = false;
    if (i < adapters.list.count) {
        struct text path = {0};
        installed_path(&path, GCVET_PLUGIN_DIR);
        text_printf(&path, "/%s.so", adapters.list.items[i]);
        loaded = load_plugin(subject, path.bytes, adapters.list.items[i], error);
        text_free(&path);
    } else {
        no_such_collector(name, &adapters, error);
    }
    paths_free(&adapters);
    return loaded;
}

bool subject_load(struct subject *subject, const char *name, const struct arguments *arguments,
                  struct error *error)
{
    *subject = (struct subject){.timeout_seconds = DEFAULT_TIMEOUT_SECONDS};
    flag_duration(arguments, &flag_timeout, &subject->timeout_seconds);
    if (under_valgrind())
        subject->timeout_seconds *= VALGRIND_SLOWDOWN;
    if (runs_programs(name))
        return error_set(error, 0, "`%s` runs Scheme programs (*.scm), and not traces", name);
    if (strchr(name, '/') || strstr(name, ".so"))
        return load_by_path(subject, name, error);
    for (size_t i = 0; i < COUNT_OF(references); i++) {
        if (strcasecmp(name, references[i]->name) != 0)
            continue;
        if (!collector_adopt(&subject->table, references[i], error))
            internal_error("%s: %s", name, error->message);
        subject->name = must_strdup(references[i]->name);
        subject->is_reference = true;
        return true;
    }
    return load_adapter(subject, name, error);
}

void subject_free(struct subject *subject)
{
    free(subject->name);
    subject->name = NULL;
}

bool subject_is_plainly_exact(const struct subject *subject)
{
    const struct gcvet_collector *table = &subject->table;
    const uint64_t widening =
        GCVET_COUNTS_REFERENCES | GCVET_KEEPS_CYCLES | GCVET_FINALIZES_TOPOLOGICALLY;
    return (table->promises & GCVET_EXACT) && !(table->promises & widening) &&
           (table->finalize || !table->add_finalizer);
}
