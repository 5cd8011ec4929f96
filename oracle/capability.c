#include "oracle/capability.h"

#include "oracle/reclaim/reclaim.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* The size of the table in the first release. No later one is smaller. */
#define FIRST_TABLE_BYTES (offsetof(struct gcvet_collector, step) + sizeof(void (*)(void)))

#define TABLE_KINDS                                                                    \
    (GCVET_KIND_BIT(GCVET_TABLE_WEAK_KEYS) | GCVET_KIND_BIT(GCVET_TABLE_WEAK_VALUES) | \
     GCVET_KIND_BIT(GCVET_TABLE_WEAK_BOTH))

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

static bool check_options(const struct gcvet_collector *collector, struct error *error)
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

static bool check_operations(const struct gcvet_collector *c, struct error *error)
{
    const char *const always = "every collector needs";
    const struct {
        bool missing;
        const char *operation;
        const char *reason;
    } needs[] = {
        {!c->create, "create", always},
        {!c->allocate, "allocate", always},
        {!c->store, "store", always},
        {!c->peek, "peek", always},
        {!c->inspect, "inspect", always},
        {!c->collect, "collect", always},
        {c->weak_kinds && !c->put, "put", "`weak_kinds` needs"},
        {c->weak_kinds && !c->entries, "entries", "`weak_kinds` needs"},
        {(c->weak_kinds & TABLE_KINDS) && !c->get, "get", "weak tables need"},
        {(c->weak_kinds & TABLE_KINDS) && !c->remove, "remove", "weak tables need"},
        {c->pin && !c->unpin, "unpin", "`pin` needs"},
        {c->modes && !c->set_mode, "set_mode", "`modes` needs"},
        {c->open_scope && !c->close_scope, "close_scope", "`open_scope` needs"},
        {c->close_scope && !c->open_scope, "open_scope", "`close_scope` needs"},
        {c->open_scope && !c->get_root, "get_root", "handles need"},
        {c->get_root && !c->set_root, "set_root", "`get_root` needs"},
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        if (needs[i].missing)
            return error_set(error, 0, "the table lacks the operation `%s`, which %s",
                             needs[i].operation, needs[i].reason);
    }
    return true;
}

bool collector_adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                     struct error *error)
{
    if (table->abi_version == 0 || table->size < FIRST_TABLE_BYTES)
        return error_set(error, 0,
                         "the table's size or ABI version is not set; start it with "
                         "GCVET_COLLECTOR_HEADER");
    if (table->abi_version > GCVET_ABI_VERSION)
        return error_set(error, 0,
                         "the table has ABI version %u, and this gcvet knows only up to %d",
                         table->abi_version, GCVET_ABI_VERSION);
    *adopted = (struct gcvet_collector){0};
    memcpy(adopted, table, min_u64(table->size, sizeof *adopted));
    if (!adopted->name)
        return error_set(error, 0, "the table has no `name`");
    if (!adopted->summary)
        adopted->summary = "";
    return check_options(adopted, error) &&
           (adopted->reclaimer ? reclaimer_check(adopted->reclaimer, error)
                               : check_operations(adopted, error));
}

static feature_set feature_if(bool present, enum feature feature)
{
    return present ? FEATURE_BIT(feature) : 0;
}

feature_set collector_features(const struct gcvet_collector *c)
{
    feature_set features = feature_if(c->promises & GCVET_HAS_THREADS, FEATURE_THREADS);
    if (c->reclaimer)
        return features | reclaimer_features(c->reclaimer);
    features |= FEATURE_BIT(FEATURE_HEAP);
    for (uint32_t kind = GCVET_WEAK_SHORT; kind <= GCVET_TABLE_WEAK_BOTH; kind++)
        features |= feature_if(c->weak_kinds & GCVET_KIND_BIT(kind),
                               FEATURE_WEAK_SHORT + kind - GCVET_WEAK_SHORT);
    return features | feature_if(c->blit, FEATURE_BLIT) | feature_if(c->resize, FEATURE_RESIZE) |
           feature_if(c->add_finalizer, FEATURE_FINALIZER) | feature_if(c->pin, FEATURE_PIN) |
           feature_if((c->promises & GCVET_INTERIOR_POINTERS) && !c->open_scope, FEATURE_INTERIOR) |
           feature_if((c->promises & GCVET_CONSERVATIVE) && !c->open_scope, FEATURE_DISGUISE) |
           feature_if(c->promises & GCVET_GENERATIONAL, FEATURE_MINOR) |
           feature_if(c->step, FEATURE_STEP) | feature_if(name_count(c->modes) > 0, FEATURE_MODE) |
           feature_if(c->promises & GCVET_ASKS_FOR_MEMORY, FEATURE_FAIL) |
           feature_if(c->walk || (c->promises & GCVET_REPORTS_RECLAIMED), FEATURE_CENSUS);
}

bool collector_supports(const struct gcvet_collector *collector, const struct trace *trace,
                        struct error *error)
{
    const feature_set features = collector_features(collector);
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        const feature_set lacking = event_lacks(event, features);
        if (lacking)
            return error_set(error, event->line, "`%s` needs the capability `%s`, which `%s` lacks",
                             event_spec(event->op)->name,
                             feature_name((enum feature)__builtin_ctzll(lacking)), collector->name);
    }
    return true;
}
