#include "fuzz/driver/table.h"

#include "fuzz/driver/answers.h"
#include "fuzz/driver/operations.h"

#include <string.h>

/* Which of a row's statements each one is depends on the row. */
static const char *const ways[] = {"way-0", "way-1", "way-2", "way-3",  "way-4",  "way-5", "way-6",
                                   "way-7", "way-8", "way-9", "way-10", "way-11", NULL};

/* The choices of `look` are in the order of enum looking. */
static const struct gcvet_option own_options[] = {
    {"look", "how often gcvet reads the heap, which can heal a bug", "often",
     "often often often always seldom seldom seldom end end end", "often always seldom end", 0, 0},
    {"watch", "keep a weak reference to each object, to see which are freed", "on", "on on on off",
     "on off", 0, 0},
};

static const char *keep(struct driver *driver, const char *text)
{
    ARRAY_PUSH(driver->strings, must_strdup(text));
    return driver->strings.items[driver->strings.count - 1];
}

/* With no key, whether any of them is present. */
static bool any_has(const struct driver *driver, enum row_sort sort, const char *key)
{
    const row_list *rows = &driver->description.rows[sort];
    for (size_t i = 0; i < rows->count; i++) {
        if (row_is_present(&rows->items[i]) && (!key || row_has(&rows->items[i], key)))
            return true;
    }
    return false;
}

/* ---- Options ---- */

static bool add_option(struct driver *driver, struct gcvet_option option, uint32_t line,
                       struct error *error)
{
    const struct gcvet_collector so_far = {.options = driver->options};
    if (option_named(&so_far, option.name))
        return error_set(error, line, "there is an option `%s` already", option.name);
    if (option_count(&so_far) == MAX_OPTIONS)
        return error_set(error, line, "there are more than %d options", MAX_OPTIONS);
    if (word_count(option.choices) == 0)
        return error_set(error, line, "the option `%s` has no values", option.name);
    option.fallback = keep(driver, word_at(option.choices, 0).text);
    driver->options[option_count(&so_far)] = option;
    return true;
}

static bool add_choice_of_rows(struct driver *driver, enum row_sort sort, const char *name,
                               struct error *error)
{
    const row_list *rows = &driver->description.rows[sort];
    if (rows->count < 2)
        return true;
    struct text all = {0};
    struct text present = {0};
    for (size_t i = 0; i < rows->count; i++) {
        text_printf(&all, "%s%s", i > 0 ? " " : "", rows->items[i].name);
        if (row_is_present(&rows->items[i]))
            text_printf(&present, "%s%s", present.length > 0 ? " " : "", rows->items[i].name);
    }
    const struct gcvet_option option = {.name = name,
                                        .help = "the way in which such finalizers are registered",
                                        .fuzz = keep(driver, text_string(&present)),
                                        .choices = keep(driver, text_string(&all))};
    text_free(&all);
    text_free(&present);
    return add_option(driver, option, rows->items[0].line, error);
}

static bool make_options(struct driver *driver, struct error *error)
{
    const row_list *rows = &driver->description.rows[ROW_OPTION];
    memcpy(driver->options, own_options, sizeof own_options);
    bool is_valid = add_choice_of_rows(driver, ROW_FINALIZER, "finalizer", error) &&
                    add_choice_of_rows(driver, ROW_CALLBACK, "callback", error);
    for (size_t i = 0; i < rows->count && is_valid; i++) {
        const struct row *row = &rows->items[i];
        const struct gcvet_option option = {
            .name = row->name,
            .help = row_has(row, "help") ? row_text(row, "help") : "",
            .fuzz = row_text(row, row_has(row, "fuzz") ? "fuzz" : "values"),
            .choices = row_text(row, "values")};
        is_valid = !row_is_present(row) || add_option(driver, option, row->line, error);
    }
    return is_valid;
}

/* ---- Lists ---- */

static bool list_representations(struct driver *driver, struct gcvet_collector *table,
                                 struct error *error)
{
    const row_list *rows = &driver->description.rows[ROW_REPRESENTATION];
    if (rows->count == 0 || !row_is_present(rows->items) || rows->items->is_cell ||
        rows->items->kind != GCVET_PLAIN)
        return error_set(error, rows->count ? rows->items->line : 0,
                         "the first row that holds a reference must be an `array`");
    for (size_t i = 0; i < rows->count; i++) {
        const struct row *row = &rows->items[i];
        const struct row *like =
            row_has(row, "like") ? row_named(rows, row_text(row, "like")) : rows->items;
        if (!like || (row_has(row, "like") && like >= row))
            return error_set(error, row->line,
                             "`--like` takes the name of an earlier row, not `%s`",
                             row_text(row, "like"));
        driver->representations[i] = row->name;
        driver->remote.representations[i] = (struct remote_representation){
            .kind = (uint8_t)row->kind,
            .like = (uint8_t)(like - rows->items),
            .is_taken = row_has(row, "take") && !row_has(row, "read"),
            .is_absent = !row_is_present(row),
            .can_remove = row_has(row, "remove"),
            .is_inexact = row_has(row, "inexact"),
            .closes = row_has(row, "closes"),
            .is_unreadable = row->is_cell && !row_has(row, "read") && !row_has(row, "take")};
        if (row_is_present(row) && row->kind != GCVET_PLAIN)
            table->weak_kinds |= GCVET_KIND_BIT(row->kind);
    }
    driver->remote.representation_count = (uint32_t)rows->count;
    table->representations = driver->representations;
    table->store_paths = ways;
    return true;
}

static bool list_modes(struct driver *driver, struct gcvet_collector *table, struct error *error)
{
    const row_list *rows = &driver->description.rows[ROW_MODE];
    if (rows->count == 0 || !row_is_present(rows->items) || !row_has(rows->items, "full"))
        return error_set(error, rows->count ? rows->items->line : 0,
                         "there must be a first `mode` row, with the key `--full`");
    for (size_t i = 0; i < rows->count; i++) {
        const struct row *row = &rows->items[i];
        driver->modes[i] = row->name;
        driver->remote.mode_costs[i] =
            row_is_present(row) ? (uint32_t)row_number(row, "cost", 1) : 0;
    }
    driver->remote.pause_milliseconds = (uint32_t)row_number(rows->items, "pause", 1);
    table->modes = rows->count > 1 ? driver->modes : NULL;
    return true;
}

/* ---- What it promises and offers ---- */

static bool read_promises(struct driver *driver, struct gcvet_collector *table, struct error *error)
{
    const row_list *rows = &driver->description.rows[ROW_PROMISE];
    for (const struct row *row = rows->items; row && row < rows->items + rows->count; row++) {
        struct suggestion word = {.word = row->name};
        if (!row_is_present(row))
            continue;
        if (suggestion_matches(&word, "exact"))
            driver->remote.is_exact_in_the_end = true;
        else if (suggestion_matches(&word, "clears-before-finalizers"))
            driver->remote.clears_before_finalizers = true;
        else if (suggestion_matches(&word, "keeps-cycles"))
            table->promises |= GCVET_KEEPS_CYCLES;
        else if (suggestion_matches(&word, "weak-keys-hold-values"))
            table->promises |= GCVET_WEAK_KEYS_HOLD_VALUES;
        else
            return error_set(error, row->line, "there is no promise `%s`%s", row->name,
                             word.phrase);
    }
    const bool raises =
        any_has(driver, ROW_FINALIZER, "raises") || any_has(driver, ROW_CALLBACK, "raises");
    table->promises |= GCVET_MOVING | GCVET_UNPACED | GCVET_REENTRANT;
    table->promises |= any_has(driver, ROW_MODE, "minor") ? GCVET_GENERATIONAL : 0;
    table->promises |= raises ? GCVET_FINALIZERS_RAISE : 0;
    return true;
}

static void drop_unoffered(const struct driver *driver, struct gcvet_collector *table)
{
    const enum row_sort holders = ROW_REPRESENTATION;
    if (!any_has(driver, holders, "blit"))
        table->blit = NULL;
    if (!any_has(driver, holders, "resize"))
        table->resize = NULL;
    if (!any_has(driver, holders, "entries"))
        table->next = NULL;
    if (!any_has(driver, holders, "retarget"))
        table->retarget = NULL;
    if (!any_has(driver, holders, "copy") && !any_has(driver, holders, "copy-key"))
        table->copy_entries = NULL;
    if (!any_has(driver, ROW_MODE, "step"))
        table->step = NULL;
    if (!any_has(driver, ROW_FINALIZER, NULL))
        table->add_finalizer = NULL;
    if (!any_has(driver, ROW_CALLBACK, NULL))
        table->add_held_finalizer = NULL;
    if (!any_has(driver, ROW_FINALIZER, "cancel") && !any_has(driver, ROW_CALLBACK, "cancel"))
        table->cancel_finalizer = NULL;
}

bool driver_make_table(struct driver *driver, struct gcvet_collector *table, struct error *error)
{
    *table = driver_operations;
    table->options = driver->options;
    driver->remote.create = session_create;
    driver->remote.look = answers_look;
    driver->remote.census = answers_census;
    driver->remote.collect_thoroughly = operations_collect_thoroughly;
    drop_unoffered(driver, table);
    return list_representations(driver, table, error) && list_modes(driver, table, error) &&
           read_promises(driver, table, error) && make_options(driver, error) &&
           options_check(table, error);
}
