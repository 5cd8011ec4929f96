#include "oracle/trace/options.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

uint32_t name_count(const char *const *names)
{
    uint32_t count = 0;
    while (names && names[count])
        count++;
    return count;
}

uint32_t option_count(const struct gcvet_collector *collector)
{
    uint32_t count = 0;
    while (collector->options && collector->options[count].name)
        count++;
    return count;
}

const struct gcvet_option *option_named(const struct gcvet_collector *collector, const char *name)
{
    for (const struct gcvet_option *option = collector->options; option && option->name; option++) {
        if (strcasecmp(option->name, name) == 0)
            return option;
    }
    return NULL;
}

static const char *next_word(const char *words)
{
    words += strcspn(words, " ");
    return words + strspn(words, " ");
}

uint32_t word_count(const char *words)
{
    uint32_t count = 0;
    for (words = words ? words + strspn(words, " ") : ""; *words; words = next_word(words))
        count++;
    return count;
}

struct name word_at(const char *words, uint32_t index)
{
    for (words += strspn(words, " "); index > 0; index--)
        words = next_word(words);
    struct name word;
    const size_t length = min_u64(strcspn(words, " "), MAX_NAME_BYTES);
    memcpy(word.text, words, length);
    word.text[length] = '\0';
    return word;
}

static bool parse_option(const struct gcvet_option *option, const char *text, uint32_t line,
                         uint64_t *value, struct error *error)
{
    if (!option->choices) {
        const uint64_t max = option->max ? option->max : UINT64_MAX;
        if (parse_size(text, value) && *value >= option->min && *value <= max)
            return true;
        return error_set(error, line,
                         "option `%s` is a number from %" PRIu64 " to %" PRIu64 ", not `%s`",
                         option->name, option->min, max, text);
    }
    const uint32_t count = word_count(option->choices);
    for (uint32_t i = 0; i < count; i++) {
        *value = i;
        if (strcasecmp(word_at(option->choices, i).text, text) == 0)
            return true;
    }
    struct suggestion suggestion = {.word = text};
    for (uint32_t i = 0; i < count; i++)
        suggestion_consider(&suggestion, word_at(option->choices, i).text);
    return error_set(error, line, "option `%s` is one of `%s`, not `%s`%s", option->name,
                     option->choices, text, suggestion.phrase);
}

uint64_t option_value(const struct gcvet_option *option, const char *text)
{
    struct error ignored;
    uint64_t value = 0;
    if (!parse_option(option, text, 0, &value, &ignored))
        parse_option(option, option->fallback, 0, &value, &ignored);
    return value;
}

struct name option_text(const struct gcvet_option *option, uint64_t value)
{
    if (option->choices)
        return word_at(option->choices, (uint32_t)value);
    static const char *const units[] = {"", "K", "M", "G"};
    size_t unit = 0;
    for (; value > 0 && value % 1024 == 0 && unit + 1 < COUNT_OF(units); unit++)
        value /= 1024;
    struct name text;
    format_into(text.text, sizeof text.text, "%" PRIu64 "%s", value, units[unit]);
    return text;
}

static bool no_such_option(const struct gcvet_collector *collector, const struct setting *setting,
                           struct error *error)
{
    struct suggestion suggestion = {.word = setting->key};
    for (uint32_t i = 0; i < option_count(collector); i++)
        suggestion_consider(&suggestion, collector->options[i].name);
    return error_set(error, setting->line, "`%s` has no option `%s`%s", collector->name,
                     setting->key, suggestion.phrase);
}

bool options_resolve(const struct gcvet_collector *collector, const struct settings *settings,
                     uint64_t values[MAX_OPTIONS], struct error *error)
{
    const uint32_t count = option_count(collector);
    for (uint32_t i = 0; i < count; i++) {
        const struct gcvet_option *option = &collector->options[i];
        if (!parse_option(option, option->fallback, 0, &values[i], error))
            return false;
    }
    for (size_t i = 0; i < settings->count; i++) {
        const struct setting *setting = &settings->items[i];
        const struct gcvet_option *option = option_named(collector, setting->key);
        if (!option)
            return no_such_option(collector, setting, error);
        if (!parse_option(option, setting->value, setting->line,
                          &values[option - collector->options], error))
            return false;
    }
    return true;
}

bool options_check(const struct gcvet_collector *collector, struct error *error)
{
    if (option_count(collector) > MAX_OPTIONS)
        return error_set(error, 0, "the table has more than %d options", MAX_OPTIONS);
    for (const struct gcvet_option *option = collector->options; option && option->name; option++) {
        struct settings settings = {0};
        uint64_t value = 0;
        if (!option->fallback)
            return error_set(error, 0, "option `%s` has no `fallback`", option->name);
        if (!parse_option(option, option->fallback, 0, &value, error))
            return false;
        for (uint32_t i = 0; i < word_count(option->fuzz); i++) {
            const struct name word = word_at(option->fuzz, i);
            if (!parse_option(option, word.text, 0, &value, error) ||
                !settings_put(&settings, option->name, word.text, 0, error))
                return false;
        }
    }
    return true;
}
