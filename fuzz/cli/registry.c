#include "fuzz/cli/registry.h"

#include "build.h"
#include "fuzz/cli/console.h"
#include "fuzz/driver/driver.h"
#include "fuzz/engines/target/board.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/kinds/scout.h"
#include "fuzz/subject/plugin_path.h"
#include "fuzz/supervise/valgrind.h"
#include "fuzz/support/elf.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define DRIVER_DIR GCVET_DATA_DIR "/drivers/"
#define DRIVER_PROGRAM "/start"

#define DECLARE(symbol) extern const struct gcvet_collector symbol;
#define ROW(symbol) {COLLECTOR_SYMBOL, &(symbol), &(symbol).name},

EACH_REFERENCE(DECLARE)

static const struct {
    const char *symbol;
    const void *exported;
    const char *const *name;
} references[] = {EACH_REFERENCE(ROW){LIVENESS_SYMBOL, &gcvet_liveness_plugin,
                                      &program_format.default_collector}};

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
    return *references[index].name;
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

/* Adds each NAME for which there is a file at the folder's path, the name and the suffix. */
static void installed_names(struct paths *names, const char *relative, const char *suffix)
{
    struct text folder = {0};
    struct paths files = {0};
    struct error ignored; /* there may be none */
    installed_path(&folder, relative);
    paths_gather(&files, folder.bytes, file_name(suffix), &ignored);
    for (size_t i = 0; i < files.list.count; i++) {
        char *name = files.list.items[i] + folder.length;
        if (!has_suffix(name, suffix))
            continue;
        name[strlen(name) - strlen(suffix)] = '\0';
        if (!strchr(name, '/'))
            ARRAY_PUSH(names->list, must_strdup(name));
    }
    paths_free(&files);
    text_free(&folder);
}

void adapter_names(struct paths *names)
{
    installed_names(names, GCVET_PLUGIN_DIR "/", PLUGIN_SUFFIX);
}

void driver_names(struct paths *names)
{
    installed_names(names, DRIVER_DIR, DRIVER_PROGRAM);
}

static bool load_plugin(struct subject *subject, const char *path, const char *name,
                        struct error *error)
{
    if (!subject_scout(subject, path, subject->timeout_seconds, error))
        return false;
    subject->name = must_strdup(name);
    return true;
}

static bool load_driver(struct subject *subject, const char *program, const char *name,
                        const struct arguments *arguments, struct error *error)
{
    subject->kind = &driver_kind;
    subject->name = must_strdup(name);
    subject->runtime = flag_value(arguments, &flag_runtime);
    struct driver *driver = driver_new(program, subject->runtime);
    if (driver_load(driver, subject, error))
        return true;
    arguments->roster->lacks_runtime |= driver->is_missing;
    driver_free(driver);
    return false;
}

/* Says what is wrong with a file that is plainly not a plug-in or a driver that can run. */
static const char *objection_to(const char *path)
{
    const struct mapping file = file_map(path, false);
    const char *objection = NULL;
    if (file.length > 2 && memcmp(file.bytes, "#!", 2) == 0 && access(path, X_OK) != 0)
        objection = "is a script, but a driver must be executable; run `chmod +x` on it";
    else if (is_program_path(path) && elf_find_section(file.bytes, file.length, STAMP_SECTION, 1))
        objection = "is a fuzz target; name its plug-in, and add --engine";
    file_unmap(file);
    return objection;
}

static bool load_by_path(struct subject *subject, const char *name,
                         const struct arguments *arguments, struct error *error)
{
    const char *objection = objection_to(name);
    if (objection)
        return error_set(error, 0, "%s %s", name, objection);
    char *path = plugin_path_absolute(name);
    if (!path)
        return error_set(error, 0, "cannot load the plug-in%s %s: %s",
                         strstr(name, PLUGIN_SUFFIX) ? "" : " or driver", name, strerror(errno));
    if (is_program_path(path)) {
        subject->origin = ORIGIN_EXECUTABLE;
        const bool started = load_driver(subject, path, path, arguments, error);
        free(path);
        return started;
    }
    const bool loaded = load_plugin(subject, path, name, error);
    if (!loaded || subject->kind->format->default_collector) {
        free(path);
        return loaded;
    }
    /* A saved input names its collector, which must then be found from any folder. */
    free(subject->name);
    subject->name = path;
    return !(strpbrk(path, "\"\n\r\t") || strstr(path, "  ")) ||
           error_set(error, 0,
                     "a trace cannot name the plug-in %s, whose path has a quotation mark, a "
                     "control character or two spaces in a row",
                     name);
}

static bool no_such_collector(const char *name, const struct paths *installed, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(adapter_packages); i++) {
        if (strcasecmp(name, adapter_packages[i].name) == 0)
            return error_set(error, 0, "the adapter `%s` was not built; install %s and build again",
                             name, adapter_packages[i].package);
    }
    if (is_program_path(name))
        return error_set(error, 0, "there is no collector `%s`; the file of that name is `./%s`",
                         name, name);
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < COUNT_OF(references); i++)
        suggestion_consider(&suggestion, reference_name(i));
    for (size_t i = 0; i < installed->list.count; i++)
        suggestion_consider(&suggestion, installed->list.items[i]);
    return error_set(error, 0, "there is no collector `%s`%s", name,
                     suggestion.phrase[0] ? suggestion.phrase : "; `gcvet list` names them");
}

static bool load_installed(struct subject *subject, const char *name,
                           const struct arguments *arguments, struct error *error)
{
    struct paths names = {0};
    adapter_names(&names);
    const size_t adapter_count = names.list.count;
    driver_names(&names);
    size_t i = 0;
    while (i < names.list.count && strcasecmp(names.list.items[i], name) != 0)
        i++;
    struct text path = {0};
    bool loaded = false;
    if (i < adapter_count) {
        installed_path(&path, GCVET_PLUGIN_DIR);
        text_printf(&path, "/%s" PLUGIN_SUFFIX, names.list.items[i]);
        loaded = load_plugin(subject, path.bytes, names.list.items[i], error);
        subject->origin = ORIGIN_ADAPTER;
    } else if (i < names.list.count) {
        installed_path(&path, DRIVER_DIR);
        text_printf(&path, "%s" DRIVER_PROGRAM, names.list.items[i]);
        subject->origin = ORIGIN_DRIVER;
        loaded = load_driver(subject, path.bytes, names.list.items[i], arguments, error);
    } else {
        no_such_collector(name, &names, error);
    }
    text_free(&path);
    paths_free(&names);
    return loaded;
}

static bool load_by_name(struct subject *subject, const char *name,
                         const struct arguments *arguments, struct error *error)
{
    if (is_plugin_path(name))
        return load_by_path(subject, name, arguments, error);
    for (size_t i = 0; i < COUNT_OF(references); i++) {
        if (strcasecmp(name, reference_name(i)) != 0)
            continue;
        if (!subject_adopt(subject, references[i].symbol, references[i].exported, error))
            internal_error("%s: %s", name, error->message);
        subject->name = must_strdup(reference_name(i));
        subject->origin = ORIGIN_REFERENCE;
        return true;
    }
    return load_installed(subject, name, arguments, error);
}

static bool takes_runtime(const struct subject *subject, const char *name,
                          const struct arguments *arguments, struct error *error)
{
    return subject->remote || !flag_value(arguments, &flag_runtime) ||
           error_set(error, 0, "--runtime is for a driver, such as `python`, and `%s` is %s", name,
                     subject->kind->title);
}

const struct subject *roster_find(const struct roster *roster, const char *name)
{
    for (size_t i = 0; i < roster->subjects.count; i++) {
        if (strcmp(roster->subjects.items[i]->name, name) == 0)
            return roster->subjects.items[i];
    }
    return NULL;
}

static void subject_free(struct subject *subject)
{
    plugin_free(subject->plugin);
    driver_free(driver_of(subject));
    free(subject->name);
    free(subject);
}

static const struct subject *enrol(const char *name, const struct arguments *arguments,
                                   struct error *error)
{
    double timeout_seconds = DEFAULT_TIMEOUT_SECONDS;
    flag_duration(arguments, &flag_timeout, &timeout_seconds);
    struct subject *subject = must_calloc(1, sizeof *subject);
    const double slowdown = under_valgrind() ? VALGRIND_SLOWDOWN : 1;
    /* A short --timeout is meant for operations, and not for loading. */
    subject->timeout_seconds = slowdown * fmax(timeout_seconds, DEFAULT_TIMEOUT_SECONDS);
    if (!load_by_name(subject, name, arguments, error) ||
        !takes_runtime(subject, name, arguments, error)) {
        subject_free(subject);
        return NULL;
    }
    subject->timeout_seconds = slowdown * timeout_seconds;
    ARRAY_PUSH(arguments->roster->subjects, subject);
    return subject;
}

const struct subject *subject_load(const char *name, const struct format *format,
                                   const struct arguments *arguments, struct error *error)
{
    char *path = is_plugin_path(name) ? plugin_path_absolute(name) : NULL;
    const struct subject *subject = roster_find(arguments->roster, name);
    subject = subject || !path ? subject : roster_find(arguments->roster, path);
    free(path);
    subject = subject ? subject : enrol(name, arguments, error);
    return subject && (!format || subject_takes(subject, format, error)) ? subject : NULL;
}

const struct subject *subject_require(const char *name, const struct format *format,
                                      const struct arguments *arguments)
{
    struct error error;
    const struct subject *subject = subject_load(name, format, arguments, &error);
    if (!subject)
        complain("%s", error.message);
    return subject;
}

void roster_free(struct roster *roster)
{
    for (size_t i = 0; i < roster->ledgers.count; i++) {
        ledger_close(roster->ledgers.items[i]);
        free(roster->ledgers.items[i]);
    }
    for (size_t i = 0; i < roster->subjects.count; i++)
        subject_free(roster->subjects.items[i]);
    free(roster->ledgers.items);
    free(roster->subjects.items);
}
