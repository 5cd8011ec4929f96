#include "oracle/run/run.h"

__attribute__((noinline)) void before_line(uint32_t line)
{
    __asm__ volatile("" : : "r"(line)); /* keeps the call and its argument */
}

struct finding *run_report(const struct run *run, enum rule rule, const char *format, ...)
{
    struct finding *finding = &run->outcome->finding;
    *finding = (struct finding){.rule = rule, .line = run->outcome->line};
    va_list arguments;
    va_start(arguments, format);
    format_list_into(finding->message, sizeof finding->message, format, arguments);
    va_end(arguments);
    return finding;
}

void run_announce(const struct run *run)
{
    if (run->outcome->body_line > 0)
        finding_note(&run->outcome->finding, "a finalizer was running its body, at line %u",
                     run->outcome->body_line);
    if (run->listener && run->listener->found)
        run->listener->found(run->listener, &run->outcome->finding);
}

void run_caution(const struct run *run, enum rule caution, const char *message)
{
    if (caution == run->heeded) {
        run_report(run, caution, "%s", message);
        run_announce(run);
        return;
    }
    format_into(run->outcome->cautions[caution - FIRST_CAUTION], SENTENCE_BYTES, "%s", message);
    if (run->listener && run->listener->cautioned)
        run->listener->cautioned(run->listener, caution);
}

void run_skip(const struct run *run, const struct event *event, const char *reason)
{
    /* What a body does is part of the event that it interrupts, and is not counted. */
    run->outcome->tally.skipped += run->outcome->body_line == 0;
    if (run->listener && run->listener->skipped)
        run->listener->skipped(run->listener, event, reason);
}
