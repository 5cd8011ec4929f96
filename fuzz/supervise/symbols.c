#include "fuzz/supervise/symbols.h"

#include "fuzz/supervise/log.h"
#include "fuzz/supervise/tool.h"
#include "fuzz/support/files.h"
#include "oracle/support/map.h"
#include "oracle/support/random.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define TOOL_SECONDS 20.0

enum {
    RUST_HASH_DIGITS = 16
};

/* Shrinking a crash meets the same few addresses hundreds of times. */
static struct {
    struct map numbers; /* of the items, by key_of() */
    ARRAY(struct symbols) items;
} known;

static uint64_t key_of(const char *path, uintptr_t offset)
{
    uint64_t key = mix64(offset);
    for (; *path; path++)
        key = mix64(key ^ (uint8_t)*path);
    return key | 1;
}

/* ---- Names ---- */

/* Where "::h0123456789abcdef" ends a name, or NULL. */
static char *rust_hash_in(char *name)
{
    char *hash = strrchr(name, ':');
    const bool found = hash && hash > name && hash[1] == 'h' &&
                       strspn(hash + 2, "0123456789abcdef") == RUST_HASH_DIGITS &&
                       strlen(hash + 2) == RUST_HASH_DIGITS;
    return found ? hash - 1 : NULL;
}

/* Returns the length of the escape at `at`, such as "$LT$" or "$u20$", or 0 if there is none. */
static size_t read_rust_escape(const char *at, char *meaning)
{
    static const struct {
        const char *escape;
        char meaning;
    } escapes[] = {{"$LT$", '<'}, {"$GT$", '>'}, {"$RF$", '&'}, {"$BP$", '*'},
                   {"$LP$", '('}, {"$RP$", ')'}, {"$C$", ','},  {"$SP$", '@'}};
    for (size_t i = 0; i < COUNT_OF(escapes); i++) {
        const size_t length = strlen(escapes[i].escape);
        if (strncmp(at, escapes[i].escape, length) == 0) {
            *meaning = escapes[i].meaning;
            return length;
        }
    }
    char *end = NULL;
    const long code = at[0] == '$' && at[1] == 'u' ? strtol(at + 2, &end, 16) : 0;
    if (code < ' ' || code > '~' || *end != '$')
        return 0;
    *meaning = (char)code;
    return (size_t)(end + 1 - at);
}

/* Rust's older scheme passes for C++'s, so llvm-symbolizer leaves its hash and escapes. */
static void finish_rust_name(char *name)
{
    char *hash = rust_hash_in(name);
    if (!hash)
        return;
    *hash = '\0';
    char *to = name;
    for (const char *from = name; *from;) {
        from += from[0] == '_' && from[1] == '$' && (to == name || to[-1] == ':');
        char next = *from;
        const size_t length = read_rust_escape(from, &next);
        if (length == 0 && next == '.' && (from[1] == '.' || (to > name && to[-1] == ':')))
            next = ':';
        from += length ? length : 1;
        *to++ = next;
    }
    *to = '\0';
}

/* A compiler names the parts of a function "mark.cold", or "mark(Cell*) (.isra.0)". */
static void drop_clone_suffix(char *name)
{
    char *suffix = strstr(name, " (.");
    suffix = suffix ? suffix : strstr(name, " [clone ");
    if (suffix)
        *suffix = '\0';
    if (!strpbrk(name, ":("))
        name[strcspn(name, ".")] = '\0';
}

/* The place reads "/src/heap.c:31", perhaps with a column or a remark after it. */
static struct symbol read_symbol(const char *function, const char *place)
{
    struct symbol symbol = {0};
    struct line name = line_at(function, "\n");
    drop_clone_suffix(name.text);
    finish_rust_name(name.text);
    if (strcmp(name.text, "??") != 0)
        format_into(symbol.function, sizeof symbol.function, "%s", name.text);
    symbol.is_toolchains =
        strncmp(place, "/rustc/", 7) == 0 || strstr(line_at(place, "\n").text, "/include/c++/");
    const char *file = place;
    for (const char *c = place; *c && *c != '\n'; c++)
        file = *c == '/' ? c + 1 : file;
    const struct line source = line_at(file, ":\n");
    const char *colon = file + strcspn(file, ":\n");
    const unsigned long line = *colon == ':' && colon[1] > '0' ? strtoul(colon + 1, NULL, 10) : 0;
    if (line > 0)
        format_into(symbol.place, sizeof symbol.place, "%s:%lu", source.text, line);
    return symbol;
}

/* ---- The tools ---- */

/* Each answer is the address, and then two lines for each function. */
static void read_answers(const char *path, const char *line, bool heeds_sizes)
{
    struct symbols *symbols = NULL;
    for (const char *next = NULL; line && (next = after(line, "\n")) != NULL; line = next) {
        if (strncmp(line, "0x", 2) == 0) {
            const uint32_t number = map_get(&known.numbers, key_of(path, strtoull(line, NULL, 16)));
            symbols = number == MAP_ABSENT ? NULL : &known.items.items[number];
            if (symbols)
                symbols->count = 0;
        } else if (symbols && line[0] != '\n') {
            symbols->count += symbols->count < MAX_INLINED_CALLS;
            symbols->items[symbols->count - 1] = read_symbol(line, next);
            symbols->may_be_a_neighbour = !heeds_sizes && !symbols->items[0].place[0];
            next = after(next, "\n");
        }
    }
}

void symbols_fetch(const char *path, const uintptr_t *offsets, size_t count)
{
    struct text questions = {0};
    for (size_t i = 0; i < count; i++) {
        if (map_get(&known.numbers, key_of(path, offsets[i])) != MAP_ABSENT)
            continue;
        map_put(&known.numbers, key_of(path, offsets[i]), (uint32_t)known.items.count);
        ARRAY_PUSH(known.items, (struct symbols){0});
        text_printf(&questions, "0x%" PRIxPTR "\n", offsets[i]);
    }
    static const char *const tools[] = {"llvm-symbolizer", "addr2line"};
    for (size_t i = 0; i < COUNT_OF(tools) && questions.length > 0; i++) {
        const char *const words[] = {tools[i], "-a", "-f", "-i", "-C", "-e", path, NULL};
        struct text answers = {0};
        const enum tool_status status = tool_run(words, &questions, &answers, TOOL_SECONDS);
        read_answers(path, text_string(&answers), i == 0);
        text_free(&answers);
        if (status == TOOL_DONE || status == TOOL_TOO_SLOW)
            break;
    }
    text_free(&questions);
}

const struct symbols *symbols_at(const char *path, uintptr_t offset)
{
    static const struct symbols nameless = {.count = 1};
    const uint32_t number = map_get(&known.numbers, key_of(path, offset));
    return number == MAP_ABSENT || known.items.items[number].count == 0
               ? &nameless
               : &known.items.items[number];
}
