#include "fuzz/driver/driver.h"

#include "fuzz/driver/table.h"
#include "fuzz/supervise/log.h"
#include "fuzz/supervise/worker.h"
#include "fuzz/support/files.h"
#include "oracle/heap/table.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Of processor time. It may have to compile itself, and it tries every row. */
#define DESCRIBING_SECONDS 60.0

enum {
    DESCRIPTION_BYTES = 2 << 20,
    EXIT_NOT_STARTED = 127
};

struct driver *driver_new(const char *program, const char *runtime)
{
    struct driver *driver = must_calloc(1, sizeof *driver);
    driver->program = must_strdup(program);
    driver->runtime = runtime ? must_strdup(runtime) : NULL;
    return driver;
}

void driver_free(struct driver *driver)
{
    if (!driver)
        return;
    for (size_t i = 0; i < driver->strings.count; i++)
        free(driver->strings.items[i]);
    free(driver->strings.items);
    description_free(&driver->description);
    free(driver->program);
    free(driver->runtime);
    free(driver->summary);
    free(driver);
}

/* ---- Starting it ---- */

uint32_t driver_choice(const struct driver *driver, const uint64_t *options, const char *name)
{
    const struct gcvet_option *option =
        option_named(&(struct gcvet_collector){.options = driver->options}, name);
    return option && options ? (uint32_t)options[option - driver->options] : 0;
}

void driver_exec(const struct driver *driver, const uint64_t *options, const char *argument)
{
    const row_list *rows = &driver->description.rows[ROW_OPTION];
    for (const struct row *row = rows->items; row && row < rows->items + rows->count; row++) {
        if (!row_is_present(row) || !row_has(row, "launch"))
            continue;
        char name[MAX_NAME_BYTES + 16];
        format_into(name, sizeof name, "GCVET_OPTION_%s", row->name);
        const uint32_t choice = driver_choice(driver, options, row->name);
        setenv(name, word_at(row_text(row, "values"), choice).text, 1);
    }
    if (driver->runtime)
        setenv("GCVET_RUNTIME", driver->runtime, 1);
    else
        unsetenv("GCVET_RUNTIME");
    static const int ignored[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        signal(ignored[i], SIG_DFL);
    execl(driver->program, driver->program, argument, (char *)NULL);
    const char *cause = errno == ENOENT    ? "the interpreter that its first line names is missing"
                        : errno == ENOEXEC ? "a script must start with a `#!` line"
                                           : strerror(errno);
    fprintf(stderr, "it cannot be run: %s\n", cause);
    _exit(EXIT_NOT_STARTED);
}

/* ---- Loading ---- */

/* In a worker. `text` is shared, and all zeros. */
static void fetch_description(const struct driver *driver, char *text, struct outcome *outcome)
{
    struct connection connection;
    outcome->is_delegated = true;
    outcome->quiet_seconds = DESCRIBING_SECONDS;
    connection_open(&connection, driver, NULL);
    if (!connection_greet(&connection, outcome))
        return;
    text_add(&connection.unsent, "describe\n");
    for (size_t length = 0;;) {
        char *line = NULL;
        enum hearing hearing = connection_hear(&connection, DESCRIPTION_BYTES, &line);
        if (hearing == HEARD_LINE && strcmp(line, "ok") == 0)
            return;
        if (hearing == HEARD_LINE && length + strlen(line) + 2 > DESCRIPTION_BYTES)
            hearing = HEARD_FLOOD;
        if (hearing != HEARD_LINE) {
            connection_report(&connection, outcome, hearing, "its answer to `describe`");
            return;
        }
        *stpcpy(text + length, line) = '\n';
        length += strlen(line) + 1;
    }
}

static bool has_answered(const struct driver *driver, const struct outcome *outcome,
                         struct error *error)
{
    const struct finding *finding = &outcome->finding;
    if (!outcome->abandoned && finding->rule == RULE_NONE)
        return true;
    struct text notes = {0};
    for (uint32_t i = 0; i < finding->note_count; i++)
        text_printf(&notes, "; %s", finding->notes[i]);
    if (finding->rule == RULE_HANG)
        text_add(&notes, "; it must write `gcvet-driver 1` to descriptor 4 and answer `describe`, "
                         "flushing each time");
    error_set(error, 0, "cannot start the driver %s: %s%s", driver->program,
              outcome->abandoned ? outcome->refusal.message : finding->message,
              text_string(&notes));
    text_free(&notes);
    return false;
}

static bool is_installed(struct driver *driver, struct error *error)
{
    const struct row *missing = driver->description.rows[ROW_MISSING].items;
    driver->is_missing = row_is_present(missing);
    if (!driver->is_missing)
        return true;
    const struct line package = line_at(row_text(missing, "package"), "\n");
    if (driver->runtime && strcmp(file_name(driver->runtime), missing->name) == 0)
        return error_set(error, 0,
                         "cannot find %s, which --runtime names; without that flag, the driver "
                         "uses the package %s",
                         driver->runtime, package.text);
    return error_set(error, 0,
                     "cannot find `%s`; install the package %s, or name another with --runtime",
                     line_at(missing->name, "\n").text, package.text);
}

static void name_runtime(struct driver *driver, struct gcvet_collector *table)
{
    const struct row *row = driver->description.rows[ROW_RUNTIME].items;
    struct text summary = {0};
    text_add(&summary, row ? row->name : "a driver");
    if (row_has(row, "version"))
        text_printf(&summary, " %s", line_at(row_text(row, "version"), "\n").text);
    table->summary = driver->summary = summary.bytes;
    table->name = row ? row->name : file_name(driver->program);
    if (row_has(row, "path")) {
        free(driver->runtime);
        driver->runtime = must_strdup(row_text(row, "path"));
    }
}

static bool adopt(struct driver *driver, const char *text, struct subject *subject,
                  struct error *error)
{
    struct error cause = {0};
    const bool parses = description_parse(&driver->description, text, &cause);
    if (parses && !is_installed(driver, error))
        return false;
    if (!parses || !driver_make_table(driver, &subject->table, &cause)) {
        char place[32] = "";
        if (cause.line > 0)
            format_into(place, sizeof place, "line %u of ", cause.line);
        return error_set(error, 0, "%sthe description that %s gives: %s", place, driver->program,
                         line_at(cause.message, "\n").text);
    }
    name_runtime(driver, &subject->table);
    subject->features = heap_features(&subject->table);
    subject->remote = &driver->remote;
    return true;
}

bool driver_load(struct driver *driver, struct subject *subject, struct error *error)
{
    char *text = shared_allocate(DESCRIPTION_BYTES);
    struct worker worker;
    if (worker_fork(&worker, (struct patience){.seconds = subject->timeout_seconds})) {
        fetch_description(driver, text, &worker.page->outcome);
        worker_exit(&worker);
    }
    worker_finish(&worker);
    const bool is_loaded =
        has_answered(driver, &worker.page->outcome, error) && adopt(driver, text, subject, error);
    worker_free(&worker);
    shared_free(text, DESCRIPTION_BYTES);
    return is_loaded;
}
