#include "fuzz/engines/drive/last_words.h"

#include "fuzz/supervise/log.h"
#include "oracle/support/encoding.h"

#include <string.h>

/* The end of the log, without blank space after it or a terminal's codes in it. */
static struct text read_tail(int log_fd)
{
    struct text log = {0};
    log_read_end(&log, log_fd, LAST_WORDS_BYTES);
    const char *tail = text_string(&log);
    struct text plain = {0};
    for (size_t i = 0; i < log.length; i++) {
        if (tail[i] == '\033')
            i += 1 + strspn(tail + i + 1, "[()0123456789;?");
        else if (!is_control_character(tail[i]))
            text_append(&plain, &tail[i], 1);
    }
    while (plain.length > 0 && strchr("\n ", plain.bytes[plain.length - 1]))
        plain.bytes[--plain.length] = '\0';
    text_free(&log);
    return plain;
}

static struct line telling_line(const char *log)
{
    /* What the loader, libFuzzer, the sanitizers, a target and AFL++ put before a reason. */
    static const struct {
        const char *words;
        bool is_quoted;
    } marks[] = {
        {"error while loading", true},
        {"ERROR: libFuzzer: ", false},
        {"SUMMARY: ", false},
        {"ERROR: ", false},
        {"error: ", false},
        {"PROGRAM ABORT : ", false},
        {"SYSTEM ERROR : ", false},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        const char *mark = strstr(log, marks[i].words);
        if (mark)
            return line_at(marks[i].is_quoted ? mark : mark + strlen(marks[i].words), "\n");
    }
    return last_words(log, false);
}

void add_last_words(struct text *out, int log_fd)
{
    struct text log = read_tail(log_fd);
    if (log.length > 0)
        text_printf(out, ", and said: %s", telling_line(log.bytes).text);
    text_free(&log);
}
