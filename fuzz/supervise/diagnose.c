#include "fuzz/supervise/diagnose.h"

#include "fuzz/supervise/deadline.h"
#include "fuzz/supervise/frames.h"
#include "fuzz/supervise/log.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define SANITIZER_API __attribute__((weak, visibility("default")))

SANITIZER_API const char *__asan_get_report_description(void);
/* Not weak, or the default in clang's runtime would be the one that is linked. */
__attribute__((visibility("default"))) void __asan_on_error(void);

enum {
    FRAMES_SHOWN = 3
};

#define OVERFLOW_HELP \
    "a recursion may have no end, or be as deep as the heap; mark with a work list instead"
#define ASAN_SCAN_HELP                                                                        \
    "if this is a conservative scan of the stack or of static data, it is no bug: give that " \
    "function __attribute__((no_sanitize(\"address\"))), and turn ASan's "                    \
    "detect_stack_use_after_return off"
#define VALGRIND_SCAN_HELP                                                                     \
    "if this is a conservative scan of the stack, it is no bug: copy each word, and pass the " \
    "copy to VALGRIND_MAKE_MEM_DEFINED from <valgrind/memcheck.h>"

/* ASan's hook takes no argument, so this cannot be passed to it. */
static bool hurried;

void diagnose_hurry(void)
{
    hurried = true;
}

void __asan_on_error(void)
{
    if (!hurried || !__asan_get_report_description)
        return;
    fprintf(stderr, "ERROR: AddressSanitizer: %s\n", __asan_get_report_description());
    _exit(EXIT_FAILURE);
}

static struct finding *start(struct outcome *outcome, enum rule rule)
{
    outcome->finding = (struct finding){.rule = rule, .line = outcome->line};
    return &outcome->finding;
}

/* Frames read "#0 0x4f2a in function file:line". The first that is not the sanitizer's is the
 * cause. */
static void note_frames(struct finding *finding, const char *report)
{
    const char *frame = after(report, "#0 ");
    for (int shown = 0; frame && shown < FRAMES_SHOWN;) {
        const struct line line = line_at(frame, "\n");
        const char *function = after(line.text, " in ");
        if (function && strncmp(function, "__", 2) != 0) {
            finding_note(finding, "%s %s", shown == 0 ? "in" : "called from", function);
            if (shown++ == 0)
                format_into(finding->cause, sizeof finding->cause, "in %s",
                            line_at(function, " ").text);
        }
        const char *next = after(frame, "\n");
        frame = next && next[strspn(next, " ")] == '#' ? next : NULL;
    }
}

static bool is_signal_report(const char *kind)
{
    static const char *const kinds[] = {
        "SEGV",           "BUS",    "FPE",        "ILL",       "ABRT",
        "stack-overflow", "signal", "null-deref", "wild-addr", "wild-jump"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strncmp(kind, kinds[i], strlen(kinds[i])) == 0)
            return true;
    }
    return false;
}

/* A scan for roots reads the gaps that ASan leaves between variables. */
static bool may_be_a_scan(const char *kind, const char *report)
{
    return (strstr(kind, "stack-") || strstr(kind, "global-")) && strstr(report, "\nREAD of size ");
}

static enum shortage shortage_in(const char *report)
{
    const struct line headline = line_at(report, "\n");
    if (strstr(headline.text, "stack-overflow"))
        return SHORTAGE_STACK;
    return strstr(headline.text, "out of memory") || strstr(headline.text, "out-of-memory")
               ? SHORTAGE_MEMORY
               : SHORTAGE_NONE;
}

static bool diagnose_sanitizer(struct outcome *outcome, const char *log)
{
    static const struct {
        const char *marker;
        const char *tool;
        const char *stops;
    } reports[] = {
        {"ERROR: AddressSanitizer: ", "AddressSanitizer", " \n"},
        {"WARNING: MemorySanitizer: ", "MemorySanitizer", "\n"},
        {"WARNING: ThreadSanitizer: ", "ThreadSanitizer", "(\n"},
        {": runtime error: ", "UndefinedBehaviorSanitizer", "\n"},
    };
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        const char *report = after(log, reports[i].marker);
        if (!report)
            continue;
        const struct line kind = line_at(report, reports[i].stops);
        /* A fault is a crash in every build, so that a trace keeps its rule. */
        struct finding *finding =
            start(outcome, is_signal_report(kind.text) ? RULE_CRASH : RULE_MEMORY_ERROR);
        format_into(finding->message, sizeof finding->message, "%s reports: %s", reports[i].tool,
                    kind.text);
        const char *summary =
            after(report, "SUMMARY: UndefinedBehaviorSanitizer: undefined-behavior ");
        if (summary) {
            const struct line place = line_at(summary, " \n");
            finding_note(finding, "at %s", place.text);
            format_into(finding->cause, sizeof finding->cause, "%s",
                        strrchr(place.text, '/') ? strrchr(place.text, '/') : place.text);
        }
        note_frames(finding, report);
        finding->shortage = shortage_in(report);
        if (finding->shortage == SHORTAGE_STACK)
            finding_help(finding, OVERFLOW_HELP);
        else if (may_be_a_scan(kind.text, report))
            finding_help(finding, ASAN_SCAN_HELP);
        return true;
    }
    return false;
}

/* The text after the "==1234==" that starts each of Valgrind's lines; NULL if there is no more. */
static const char *valgrind_line(const char *log)
{
    for (; log; log = after(log, "\n")) {
        const size_t digits = strncmp(log, "==", 2) == 0 ? strspn(log + 2, "0123456789") : 0;
        if (digits > 0 && strncmp(log + 2 + digits, "== ", 3) == 0)
            return log + digits + 4 + strspn(log + digits + 4, " ");
    }
    return NULL;
}

/* Frames read "at 0x4F2A: function (file:line)", and then "by 0x4F2A: ...". */
static bool is_valgrind_frame(const char *line)
{
    return line && (strncmp(line, "at 0x", 5) == 0 || strncmp(line, "by 0x", 5) == 0);
}

static void note_valgrind_frames(struct finding *finding, const char *line)
{
    for (int shown = 0; is_valgrind_frame(line); line = valgrind_line(after(line, "\n"))) {
        const struct line frame = line_at(line, "\n");
        const char *function = after(frame.text, ": ");
        if (!function || strstr(function, "vgpreload") || strstr(function, "vg_replace") ||
            shown == FRAMES_SHOWN)
            continue;
        finding_note(finding, "%s %s", shown == 0 ? "in" : "called from", function);
        if (shown++ == 0)
            format_into(finding->cause, sizeof finding->cause, "in %s",
                        line_at(function, " ").text);
    }
    if (line && strncmp(line, "Address ", 8) == 0 && after(line, " is "))
        finding_note(finding, "the address is %s", line_at(after(line, " is "), "\n").text);
}

/* A headline is the line before the first frame. */
static bool diagnose_valgrind(struct outcome *outcome, const char *log)
{
    const char *headline = NULL;
    const char *line = valgrind_line(log);
    for (; line && !is_valgrind_frame(line); line = valgrind_line(after(line, "\n")))
        headline = line;
    if (!line || !headline)
        return false;
    struct line kind = line_at(headline, "\n");
    char *record = strstr(kind.text, " in loss record");
    if (record)
        *record = '\0';
    struct finding *finding = start(outcome, RULE_MEMORY_ERROR);
    format_into(finding->message, sizeof finding->message, "Valgrind reports: %s", kind.text);
    note_valgrind_frames(finding, line);
    if (strstr(kind.text, "uninitialised") || strstr(log, "bytes below stack pointer"))
        finding_help(finding, VALGRIND_SCAN_HELP);
    return true;
}

static void describe_ending(struct finding *finding, int status, bool overflowed,
                            const char *process)
{
    if (WIFSIGNALED(status))
        format_into(finding->cause, sizeof finding->cause, "signal %d (%s)", WTERMSIG(status),
                    strsignal(WTERMSIG(status)));
    else
        format_into(finding->cause, sizeof finding->cause, "exit status %d", WEXITSTATUS(status));
    format_into(finding->message, sizeof finding->message, "%s%s ended with %s",
                overflowed ? "stack overflow: " : "", process, finding->cause);
    if (overflowed)
        format_into(finding->cause, sizeof finding->cause, "stack overflow");
}

void diagnose_death(struct outcome *outcome, int status, const char *log,
                    const struct stacks *stacks)
{
    const char *internal = after(log, INTERNAL_ERROR_PREFIX);
    const bool was_refused_memory = internal && after(internal, OUT_OF_MEMORY_MESSAGE);
    if (internal && !was_refused_memory && (stacks || !outcome->is_delegated))
        internal_error("%s", line_at(internal, "\n").text);
    if (outcome->finding.rule != RULE_NONE || diagnose_sanitizer(outcome, log) ||
        (WIFEXITED(status) && diagnose_valgrind(outcome, log)))
        return;
    struct finding *finding = start(outcome, RULE_CRASH);
    const bool overflowed = stacks && stacks->items[0].overflowed;
    describe_ending(finding, status, overflowed,
                    outcome->is_delegated ? "the driver" : "the collector's process");
    if (stacks)
        frames_note_crash(stacks, finding);
    const int fatal_signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    const bool left_no_stack = stacks && fatal_signal == SIGSEGV && stacks->begun == 0;
    if (overflowed || left_no_stack)
        finding->shortage = SHORTAGE_STACK;
    if (was_refused_memory || fatal_signal == SIGKILL)
        finding->shortage = SHORTAGE_MEMORY;
    if (left_no_stack)
        finding_note(finding, "it left no stack, as when a thread that the collector started "
                              "overflows its own, or the collector handles the signal itself");
    if (fatal_signal == SIGKILL)
        finding_note(finding, "the kernel sends this signal when the machine runs out of memory");
    const struct line said = last_words(log, outcome->is_delegated);
    if (said.text[0] && !valgrind_line(said.text))
        finding_note(finding, "its last words: %s", said.text);
    if (!outcome->is_delegated)
        finding_help(finding, overflowed ? OVERFLOW_HELP
                                         : "replay it with --no-fork under a debugger, or with "
                                           "--valgrind");
}

void diagnose_hang(struct outcome *outcome, const struct stall *stall, const struct stacks *stacks)
{
    if (outcome->finding.rule != RULE_NONE)
        return;
    const bool spinning = stall->busy_seconds > stall->asleep_seconds;
    struct finding *finding = start(outcome, RULE_HANG);
    finding->shortage = SHORTAGE_TIME;
    format_into(finding->message, sizeof finding->message,
                outcome->is_delegated ? "the driver stopped answering"
                                      : "an operation did not return");
    format_into(finding->cause, sizeof finding->cause, spinning ? "loop" : "wait");
    finding_note(finding, spinning ? "it kept the processor busy" : "it was waiting, not running");
    if (stacks)
        frames_note_hang(stacks, finding);
    finding_help(finding, spinning ? "a list may have become circular; if the collector is only "
                                     "slow, raise --timeout"
                          : outcome->is_delegated
                              ? "it may not have flushed its answer to descriptor 4, or the "
                                "runtime may have deadlocked"
                              : "a lock may be taken twice, or a wake-up lost");
}

void diagnose_abandoned(struct outcome *outcome)
{
    outcome->abandoned = outcome->finding.rule == RULE_NONE;
    if (outcome->abandoned)
        error_set(&outcome->refusal, outcome->line, "%s", deadline_reason().text);
}
