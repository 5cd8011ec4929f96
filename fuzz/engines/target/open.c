/* Setting a target up, and its answers to the gcvet command. */
#include "fuzz/campaign/triage.h"
#include "fuzz/engines/target/target.h"
#include "fuzz/engines/target/vet.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/supervise/apart.h"
#include "fuzz/support/files.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#pragma weak gcvet_plugin

/* A target with several collectors has this list, ended by NULL, in place of `gcvet_plugin`. */
extern IF_PRESENT const struct gcvet_collector *const gcvet_engine_collectors[];

enum {
    EXIT_UNUSABLE = 3,
    /* With the model and the sanitizers, this stays within the 2.5 GB that hosted services give. */
    UNSUPERVISED_HEAP_BYTES = 256 << 20
};

/* Only the command reads and writes this, in the target's file. */
__attribute__((section(STAMP_SECTION), used)) static const uint64_t stamp = 0;

static _Noreturn void give_up(const char *format, ...) PRINTF_LIKE(1, 2);

static _Noreturn void give_up(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(EXIT_UNUSABLE);
}

static void attach_board(struct target *target, double timeout_seconds)
{
    const char *path = getenv(BOARD_VARIABLE);
    target->supervised = path != NULL;
    if (!path) {
        target->board = must_calloc(1, sizeof *target->board);
        target->board->timeout_seconds = timeout_seconds;
        target->board->limits.without_large = engine_goes_without("large");
        target->board->limits.max_heap_bytes = UNSUPERVISED_HEAP_BYTES;
        return;
    }
    const int fd = open(path, O_RDWR | O_CLOEXEC);
    target->board = mmap(NULL, sizeof *target->board, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (target->board == MAP_FAILED || target->board->version != BOARD_VERSION)
        give_up("this target was built with another version of gcvet; build it again");
    close(fd);
}

/* A file named `mark-sweep` or `mark-sweep-afl` is for that collector. */
static const struct gcvet_collector *listed_collector(const char *path)
{
    const char *file = file_name(path);
    const struct gcvet_collector *best = NULL;
    for (const struct gcvet_collector *const *next = gcvet_engine_collectors; *next; next++) {
        const size_t length = strlen((*next)->name);
        if (strncmp(file, (*next)->name, length) == 0 && strchr("-_.", file[length]) &&
            (!best || length > strlen(best->name)))
            best = *next;
    }
    if (!best)
        give_up("run this target under a name that starts with a collector's, such as copying-afl");
    return best;
}

static const struct gcvet_collector *find_collector(const char *named, const char *path)
{
    if (&gcvet_plugin)
        return &gcvet_plugin;
    if (!gcvet_engine_collectors)
        give_up("this target has no collector; link it with one that defines `gcvet_plugin`");
    if (!strchr(named, '/'))
        return listed_collector(path);
    void *library = dlopen(named, RTLD_NOW | RTLD_LOCAL);
    const struct gcvet_collector *table = library ? dlsym(library, COLLECTOR_SYMBOL) : NULL;
    if (!table)
        give_up("cannot load the plug-in: %s", dlerror());
    return table;
}

static void examine(const struct subject *subject, struct examination *examination)
{
    struct text text = {0};
    struct input input = {0};
    struct error error;
    deadline_set(examination->deadline);
    const int text_fd = open(examination->text_path.text, O_RDWR | O_CLOEXEC);
    if (!descriptor_read(&text, text_fd, &error) ||
        !subject->kind->format->parse(&input, &text, &error))
        give_up("cannot read the trace: %s", error.message);
    input.trace.settings = examination->settings;
    const struct outcome outcome = replay_supervised(subject, &input, NULL);
    if (outcome.abandoned)
        give_up("%s", outcome.refusal.message);
    if (outcome.finding.rule == RULE_HANG && has_threads())
        give_up(LOST_THREADS);
    examination->finding = outcome.finding;
    examination->create_failed = outcome.create_failed;
    examination->event_count = trace_length(&input.trace);
    examination->has_run = true;
    if (examination->shrinks && examination->finding.rule != RULE_NONE) {
        struct exhibit exhibit = triage(subject, &input, &examination->finding, NULL);
        if (!descriptor_replace(text_fd, &exhibit.text, &error))
            give_up("cannot write the trace: %s", error.message);
        examination->finding = exhibit.finding;
        examination->event_count = exhibit.event_count;
        exhibit_free(&exhibit);
    }
    examination->done = true;
    close(text_fd);
    input_free(&input);
    text_free(&text);
}

static void answer_request(struct target *target, const char *flag, const char *path)
{
    if (strcmp(flag, GREET_FLAG) == 0)
        _exit(EXIT_SUCCESS);
    if (strcmp(flag, EXAMINE_FLAG) == 0 && target->supervised) {
        target->subject.timeout_seconds = target->board->examination.timeout_seconds;
        target->subject.allowance = target->board->examination.allowance;
        examine(&target->subject, &target->board->examination);
        _exit(EXIT_SUCCESS);
    }
    if (strcmp(flag, PORTRAIT_FLAG) == 0 && path) {
        const struct portrait portrait = portrait_of(&target->subject, &target->board->limits);
        const ssize_t written = write(open(path, O_WRONLY | O_CLOEXEC), &portrait, sizeof portrait);
        _exit(written == sizeof portrait ? EXIT_SUCCESS : EXIT_UNUSABLE);
    }
}

static void vet_files(struct target *target, int count, char *const *words)
{
    /* Under afl-fuzz, a file is where it puts each input. */
    for (int i = 1; i < count && !target->supervised && !getenv("__AFL_SHM_ID"); i++) {
        struct stat status;
        struct error error;
        if (words[i][0] == '-' || stat(words[i], &status) != 0 || !S_ISREG(status.st_mode))
            continue;
        target->runs_named_files = true;
        if (vet_file(&target->subject, &target->board->limits, words[i], &error))
            continue;
        if (error.line > 0)
            give_up("%s:%u: %s", words[i], error.line, error.message);
        give_up("%s: %s", words[i], error.message);
    }
}

void target_open(struct target *target, int count, char *const *words, double timeout_seconds)
{
    __asm__("" : : "r"(&stamp)); /* a linker may drop a section that nothing refers to */
    attach_board(target, timeout_seconds);
    struct error error;
    const char *named = target->board->collector;
    if (!subject_adopt(&target->subject, COLLECTOR_SYMBOL, find_collector(named, words[0]), &error))
        give_up("%s", error.message);
    target->subject.name = must_strdup(named[0] ? named : target->subject.table.name);
    target->gives_feedback = !engine_goes_without("feedback");
    target->posted = must_calloc(1, sizeof *target->posted);
    const char *job = getenv(JOB_VARIABLE);
    target->desk = &target->board->desks[job ? strtoul(job, NULL, 10) % MAX_JOBS : 0];
    target->board->has_threads = has_threads();
    target->board->opened = true;
    if (count >= 2)
        answer_request(target, words[1], words[2]);
    if (target->subject.runs_once && has_threads()) {
        fputs("warning: all inputs share one process, since " LOST_THREADS "\n", stderr);
        target->subject.runs_once = false;
    }
    vet_files(target, count, words);
}
