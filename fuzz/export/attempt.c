#include "fuzz/export/attempt.h"

#include "fuzz/export/code.h"
#include "fuzz/supervise/brood.h"
#include "fuzz/supervise/deadline.h"
#include "fuzz/support/files.h"

#include <ctype.h>
#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define POLL_SECONDS 0.05
#define COMMAND_HEADING "gcvet-command\n"

enum {
    LOG_BYTES = 256 << 10,
    OPEN_FOLDERS = 8,
    QUOTED_BYTES = 24 /* of an error's message, after its name */
};

struct ending {
    int status; /* as from waitpid() */
    bool is_late;
    struct text log;
};

/* ---- Running ---- */

static struct ending start_and_wait(const struct bench *bench, const char *file, bool only_shows)
{
    struct ending ending = {0};
    const int log_fd = memory_file();
    const double started_at = seconds_now();
    const pid_t child = brood_fork();
    if (child == 0) {
        dup2(log_fd, STDOUT_FILENO);
        dup2(log_fd, STDERR_FILENO);
        setenv("GCVET_SHOW_COMMAND", only_shows ? "1" : "", 1);
        driver_exec(bench->driver, bench->options, file);
    }
    while (!brood_has_ended(child) && !ending.is_late) {
        brood_wait(child, POLL_SECONDS);
        log_trim(log_fd, LOG_BYTES);
        ending.is_late = seconds_now() - started_at > bench->seconds || deadline_signal();
    }
    ending.status = brood_end(child);
    log_read_end(&ending.log, log_fd, LOG_BYTES);
    close(log_fd);
    return ending;
}

static int remove_entry(const char *path, const struct stat *facts, int sort, struct FTW *place)
{
    (void)facts;
    (void)sort;
    (void)place;
    return remove(path);
}

/* `path` is for the file's name, which is in a folder of its own for as long as it runs. */
static bool run_source(const struct bench *bench, const struct text *source, bool only_shows,
                       char path[PATH_MAX], struct ending *ending, struct error *error)
{
    const char *temporary = getenv("TMPDIR");
    char folder[PATH_MAX];
    format_into(folder, sizeof folder, "%s/gcvet-export-XXXXXX",
                temporary && temporary[0] ? temporary : "/tmp");
    if (!mkdtemp(folder))
        return error_set(error, 0, "cannot make a folder like %s: %s", folder, strerror(errno));
    format_into(path, PATH_MAX, "%s/%s", folder, bench->name);
    const bool is_written = file_write_scratch(path, text_string(source), source->length, error);
    if (is_written)
        *ending = start_and_wait(bench, path, only_shows);
    nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    return is_written;
}

void bench_command(const struct bench *bench, struct text *command)
{
    struct ending ending = {0};
    struct error error;
    char path[PATH_MAX];
    if (!run_source(bench, &(struct text){0}, true, path, &ending, &error))
        return;
    for (const char *word = after(text_string(&ending.log), COMMAND_HEADING); word && *word;
         word = after(word, "\n")) {
        const struct line line = line_at(word, "\n");
        const char *runtime = bench->driver->runtime;
        const bool is_path =
            strcmp(line.text, path) == 0 || (runtime && strcmp(line.text, runtime) == 0);
        text_printf(command, "%s%s", command->length > 0 ? " " : "",
                    is_path ? file_name(line.text) : line.text);
    }
    text_free(&ending.log);
}

/* ---- Judging ---- */

/* A runtime that only quotes the source, as for a syntax error, goes on as the source does. */
static bool has_complained(const struct program *program, const char *log)
{
    const char *in_source = after(text_string(&program->source), program->complaint);
    while (program->complaint[0] && in_source && (log = after(log, program->complaint))) {
        if (*log != *in_source)
            return true;
    }
    return false;
}

static bool is_same_but_for_digits(const char *one, const char *other)
{
    for (;; one++, other++) {
        one += strspn(one, "0123456789");
        other += strspn(other, "0123456789");
        if (*one != *other || !*one)
            return *one == *other;
    }
}

/* The first error that it names, such as "KeyError: ", with the start of its message. */
static struct line first_error(const char *log)
{
    struct line error = {{0}};
    const char *name = strstr(log, "Error");
    const char *other = strstr(log, "Exception:");
    name = !name || (other && other < name) ? other : name;
    if (!name)
        return error;
    const char *end = name + min_u64(strcspn(name, "0123456789/'\"`\n"), QUOTED_BYTES);
    while (name > log && is_word_byte(name[-1]))
        name--;
    format_into(error.text, sizeof error.text, "%.*s", (int)(end - name), name);
    return error;
}

static bool fails_like_driver(const struct bench *bench, const char *log)
{
    const struct line error = first_error(log);
    const struct line words = last_words(log, true);
    if (error.text[0])
        return strstr(bench->driver_log, error.text) != NULL;
    return words.text[0] &&
           is_same_but_for_digits(words.text, last_words(bench->driver_log, true).text);
}

static bool shows_bug(const struct bench *bench, const struct program *program,
                      const struct ending *ending)
{
    const char *log = text_string(&ending->log);
    const struct finding *finding = bench->finding;
    if (ending->is_late || finding->rule == RULE_HANG)
        return ending->is_late && finding->rule == RULE_HANG && !deadline_signal();
    if (has_complained(program, log))
        return true;
    /* What the driver read as a wrong value may crash another process. A leak does not. */
    if (WIFSIGNALED(ending->status) || strstr(log, "Sanitizer: "))
        return !claim_needs_a_death(&finding->claim);
    return finding->rule == RULE_CRASH && fails_like_driver(bench, log);
}

static struct line describe_ending(const struct ending *ending)
{
    struct line line;
    const struct line said = last_words(text_string(&ending->log), true);
    if (ending->is_late)
        format_into(line.text, sizeof line.text, "it does not end");
    else if (WIFSIGNALED(ending->status))
        format_into(line.text, sizeof line.text, "it ends with signal %d (%s)",
                    WTERMSIG(ending->status), strsignal(WTERMSIG(ending->status)));
    else
        format_into(line.text, sizeof line.text, "it exits with status %d%s%s",
                    WEXITSTATUS(ending->status), ending->status && said.text[0] ? ", saying: " : "",
                    ending->status ? said.text : "");
    return line;
}

bool bench_run(const struct bench *bench, const struct program *program, struct attempt *attempt,
               struct error *error)
{
    struct ending ending = {0};
    char path[PATH_MAX];
    if (!run_source(bench, &program->source, false, path, &ending, error))
        return false;
    attempt->showing = ending.status == 0                   ? SHOWS_NOTHING
                       : shows_bug(bench, program, &ending) ? SHOWS_BUG
                                                            : SHOWS_OTHER;
    attempt->ending = describe_ending(&ending);
    text_free(&ending.log);
    return true;
}
