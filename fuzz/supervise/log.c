#include "fuzz/supervise/log.h"

#include "oracle/support/encoding.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_PANIC_LINES = 6
};

void log_trim(int log_fd, size_t kept_bytes)
{
    const off_t size = lseek(log_fd, 0, SEEK_CUR);
    if (size > (off_t)kept_bytes)
        fallocate(log_fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, size - (off_t)kept_bytes);
}

void log_read_end(struct text *text, int log_fd, size_t kept_bytes)
{
    const off_t size = lseek(log_fd, 0, SEEK_END);
    char block[4096];
    off_t at = size > (off_t)kept_bytes ? size - (off_t)kept_bytes : 0;
    for (ssize_t got = 0; at < size && (got = pread(log_fd, block, sizeof block, at)) > 0;
         at += got) {
        for (ssize_t i = 0; i < got; i++) {
            if (!block[i])
                block[i] = ' ';
        }
        text_append(text, block, (size_t)got);
    }
}

struct line line_at(const char *start, const char *stops)
{
    struct text clean = {0};
    text_normalise(&clean, (const uint8_t *)start, min_u64(strcspn(start, stops), SENTENCE_BYTES));
    struct line line;
    format_into(line.text, sizeof line.text, "%s", text_string(&clean));
    for (char *c = line.text; *c; c++) {
        if (is_control_character(*c) || *c == '\n')
            *c = ' ';
    }
    text_free(&clean);
    return line;
}

const char *after(const char *text, const char *marker)
{
    const char *at = strstr(text, marker);
    return at ? at + strlen(marker) : NULL;
}

/* A runtime follows the message with a stack, advice, or a second panic of its own. */
static bool is_past_the_message(const char *line)
{
    static const char *const starts[] = {"\n", "note: ", "stack backtrace:", "fatal runtime error",
                                         "thread "};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (strncmp(line, starts[i], strlen(starts[i])) == 0)
            return true;
    }
    return !line[0];
}

static struct line join_message(const char *line)
{
    struct line message = line_at(line, "\n");
    for (int count = 1; count < MAX_PANIC_LINES; count++) {
        line = after(line, "\n");
        if (!line || is_past_the_message(line))
            break;
        const size_t length = strlen(message.text);
        format_into(message.text + length, sizeof message.text - length, " %s",
                    line_at(line + strspn(line, " "), "\n").text);
    }
    return message;
}

struct line last_words(const char *log, bool is_runtime)
{
    static const char *const markers[] = {"panicked at ", "terminate called ", "panic: "};
    for (size_t i = 0; i < COUNT_OF(markers); i++) {
        if (strstr(log, markers[i]))
            return join_message(strstr(log, markers[i]));
    }
    /* Language runtimes print a long dump after the line that matters. */
    static const char *const headlines[] = {
        "[BUG] ",      "Fatal Python error: ", "Fatal RPython error: ", "Assertion ",
        "ASSERTION ",  "Check failed: ",       "FATAL ERROR: ",         "Fatal error",
        "guarantee(",  "fatal error: ",        "Internal Error ",       "SIGSEGV (",
        "fatal error", "Exception in thread "};
    for (size_t i = 0; i < COUNT_OF(headlines) && is_runtime; i++) {
        if (strstr(log, headlines[i]))
            return line_at(strstr(log, headlines[i]), "\n");
    }
    const char *end = log + strlen(log);
    while (end > log && end[-1] == '\n')
        end--;
    while (end > log && end[-1] != '\n')
        end--;
    return line_at(end, "\n");
}
