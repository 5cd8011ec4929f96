#include "fuzz/export/names.h"

#include "oracle/support/map.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_STEM_BYTES = 32
};

struct resolver {
    struct arena arena;
    struct map taken; /* by hash; a clash only costs a name a suffix */
    const struct names *names;
    const char **chosen;
    const char *counter;
};

uint32_t names_add(struct names *names, const char *wish)
{
    ARRAY_PUSH(names->wishes, wish);
    return (uint32_t)names->wishes.count - 1;
}

bool code_has_name(const char *code, uint32_t name)
{
    char marked[16];
    format_into(marked, sizeof marked, "%c%u%c", MARK_NAME, name, MARK_END);
    return strstr(code, marked) != NULL;
}

/* Some languages ignore the case of a function's name. */
static uint64_t hash_word(const char *word, size_t length)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = hash * 131 + (uint64_t)tolower((unsigned char)word[i]);
    return hash | UINT64_C(1) << 63;
}

/* Those of a comment or a complaint cannot clash with a name, nor can a member or a parameter. */
static void take_words(struct map *taken, const char *code, const char *comment)
{
    const size_t opener_length = strcspn(comment, "$");
    for (const char *at = code; *at;) {
        const int before = at > code ? (unsigned char)at[-1] : '\n';
        size_t length = 0;
        while (is_word_byte(at[length]))
            length++;
        if (length > 0 && before != '.' && before != MARK_PARAMETER)
            map_put(taken, hash_word(at, length), 1);
        if (before == '\n' && opener_length > 0 &&
            strncmp(at + strspn(at, " "), comment, opener_length) == 0)
            length = strcspn(at, "\n");
        else if (strncmp(at, COMPLAINT_PREFIX, strlen(COMPLAINT_PREFIX)) == 0)
            length = strcspn(at, "\"'\n");
        at += max_u64(length, 1);
    }
}

/* Every language takes a lower-case ASCII letter followed by such letters, digits and `_`. */
static const char *stem_of(struct arena *arena, const char *wish)
{
    struct text stem = {0};
    for (; *wish && stem.length < MAX_STEM_BYTES; wish++) {
        const char byte = (char)tolower((unsigned char)*wish);
        if (islower((unsigned char)byte) || (stem.length > 0 && is_word_byte(byte)))
            text_append(&stem, &byte, 1);
        else if (stem.length > 0 && byte == '-')
            text_add(&stem, "_");
    }
    text_add(&stem, stem.length == 0 ? "root" : "");
    return arena_adopt(arena, &stem);
}

static const char *name_of(struct resolver *resolver, uint32_t name)
{
    if (resolver->chosen[name])
        return resolver->chosen[name];
    const char *stem = stem_of(&resolver->arena, resolver->names->wishes.items[name]);
    const char *word = stem;
    for (uint32_t i = 2; map_get(&resolver->taken, hash_word(word, strlen(word))) == 1; i++)
        word = arena_printf(&resolver->arena, "%s%u", stem, i);
    map_put(&resolver->taken, hash_word(word, strlen(word)), 1);
    return resolver->chosen[name] = word;
}

static void add_term(struct text *sum, int64_t factor, const char *counter)
{
    text_add(sum, sum->length == 0 ? (factor < 0 ? "-" : "") : (factor < 0 ? " - " : " + "));
    if (imaxabs(factor) != 1)
        text_printf(sum, "%jd * ", imaxabs(factor));
    text_add(sum, counter);
}

/* Returns what follows the number. */
static const char *add_number(struct text *source, struct resolver *resolver, const char *number)
{
    struct text sum = {0};
    char *at = NULL;
    const int64_t first = strtoll(number, &at, 10);
    if (first != 0 || *at != ',')
        text_printf(&sum, "%" PRId64, first);
    while (*at == ',') {
        const int64_t stride = strtoll(at + 1, &at, 10);
        const char *name = name_of(resolver, (uint32_t)strtoul(at + 1, &at, 10));
        add_term(&sum, stride, code_fill(&resolver->arena, resolver->counter, HOLES(.r = name)));
    }
    const bool is_grouped = strpbrk(text_string(&sum), " -") && !code_is_delimited(source, at + 1);
    text_printf(source, is_grouped ? "(%s)" : "%s", text_string(&sum));
    text_free(&sum);
    return at + 1;
}

void names_resolve(struct text *source, const char *code, const struct names *names,
                   const struct naming *naming)
{
    struct resolver resolver = {.names = names,
                                .chosen = must_calloc(names->wishes.count + 1, sizeof(char *)),
                                .counter = naming->counter};
    take_words(&resolver.taken, code, naming->comment);
    take_words(&resolver.taken, naming->reserved, naming->comment);
    while (*code) {
        char *end = NULL;
        if (*code == MARK_NUMBER) {
            code = add_number(source, &resolver, code + 1);
        } else if (*code == MARK_NAME) {
            text_add(source, name_of(&resolver, (uint32_t)strtoul(code + 1, &end, 10)));
            code = end + 1;
        } else {
            text_append(source, code, *code != MARK_PARAMETER);
            code++;
        }
    }
    free(resolver.chosen);
    map_free(&resolver.taken);
    arena_free(&resolver.arena);
}
