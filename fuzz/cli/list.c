#include "fuzz/cli/console.h"
#include "fuzz/cli/registry.h"
#include "fuzz/driver/driver.h"

#include <string.h>

enum {
    PAGE_COLUMNS = 100,
    LABEL_COLUMNS = 19
};

/* In the order of their bits. */
static const char *const promise_names[] = {"exact",
                                            "moving",
                                            "conservative",
                                            "interior-pointers",
                                            "counts-references",
                                            "keeps-cycles",
                                            "generational",
                                            "reports-reclaimed",
                                            "reports-queued",
                                            "asks-for-memory",
                                            "finalizes-in-reverse",
                                            "finalizes-topologically",
                                            "has-threads",
                                            "unpaced",
                                            "reentrant",
                                            "finalizers-raise",
                                            "destructors",
                                            "finalizes-late",
                                            "weak-keys-hold-values",
                                            "pins-are-permanent",
                                            "pins-do-not-keep"};
_Static_assert(UINT64_C(1) << (COUNT_OF(promise_names) - 1) == GCVET_PINS_DO_NOT_KEEP,
               "the last name is that of the last promise");

static json_t *names_json(const char *const *names)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < name_count(names); i++)
        json_array_append_new(array, json_text(names[i]));
    return array;
}

static json_t *options_json(const struct gcvet_collector *table)
{
    json_t *array = json_array();
    for (const struct gcvet_option *option = table->options; option && option->name; option++)
        json_array_append_new(array, json_pack("{so so so so}", "name", json_text(option->name),
                                               "default", json_text(option->fallback), "choices",
                                               json_text(option->choices), "help",
                                               json_text(option->help)));
    return array;
}

/* The reason for each row that is absent, by its name. */
static json_t *absent_json(const row_list *rows)
{
    json_t *reasons = json_object();
    for (const struct row *row = rows->items; row && row < rows->items + rows->count; row++) {
        if (!row_is_present(row))
            json_object_set_new(reasons, row->name, json_text(row_text(row, "absent")));
    }
    return reasons;
}

/* A driver's own promises are not those of the table that gcvet makes for it. */
static void describe_driver(json_t *json, const struct subject *subject, const row_list *rows)
{
    json_t *promises = json_array();
    for (size_t i = 0; i < rows[ROW_PROMISE].count; i++) {
        if (row_is_present(&rows[ROW_PROMISE].items[i]))
            json_array_append_new(promises, json_text(rows[ROW_PROMISE].items[i].name));
    }
    json_object_set_new(json, "promises", promises);
    json_object_set_new(json, "runtime", runtime_json(subject));
    json_t *absent = json_object();
    static const struct {
        const char *key;
        enum row_sort sort;
    } sorts[] = {{"representations", ROW_REPRESENTATION},
                 {"modes", ROW_MODE},
                 {"finalizers", ROW_FINALIZER},
                 {"callbacks", ROW_CALLBACK}};
    for (size_t i = 0; i < COUNT_OF(sorts); i++)
        json_object_set_new(absent, sorts[i].key, absent_json(&rows[sorts[i].sort]));
    json_object_set_new(json, "absent", absent);
}

static json_t *subject_json(const struct subject *subject)
{
    const struct gcvet_collector *table = &subject->table;
    json_t *capabilities = json_array();
    for (enum feature feature = FEATURE_HEAP; feature < FEATURE_COUNT; feature++) {
        if (subject->features & FEATURE_BIT(feature))
            json_array_append_new(capabilities, json_text(feature_name(feature)));
    }
    if (subject->kind->capability)
        json_array_append_new(capabilities, json_text(subject->kind->capability));
    json_t *promises = json_array();
    for (size_t bit = 0; bit < COUNT_OF(promise_names); bit++) {
        if (table->promises >> bit & 1)
            json_array_append_new(promises, json_text(promise_names[bit]));
    }
    static const char *const origins[] = {[ORIGIN_PLUGIN] = "plug-in",
                                          [ORIGIN_ADAPTER] = "adapter",
                                          [ORIGIN_REFERENCE] = "reference",
                                          [ORIGIN_DRIVER] = "driver",
                                          [ORIGIN_EXECUTABLE] = "executable"};
    json_t *json =
        json_pack("{so ss ss+ so so so so so so so}", "name", json_text(subject->name), "origin",
                  origins[subject->origin], "input", subject->kind->format->noun, "s", "summary",
                  json_text(table->summary), "capabilities", capabilities, "promises", promises,
                  "representations", names_json(table->representations), "store_paths",
                  names_json(table->store_paths), "modes", names_json(table->modes), "options",
                  options_json(table));
    const struct driver *driver = driver_of(subject);
    if (driver)
        describe_driver(json, subject, driver->description.rows);
    return json;
}

/* Starting six runtimes would take seconds, and some may be missing. */
static json_t *unstarted_driver_json(const char *name)
{
    struct text summary = {0};
    text_printf(&summary, "a driver for a language runtime; `gcvet list %s` says more", name);
    json_t *json = subject_json(&(struct subject){.kind = &(struct kind){.format = &trace_format},
                                                  .table.summary = summary.bytes,
                                                  .name = (char *)name,
                                                  .origin = ORIGIN_DRIVER});
    text_free(&summary);
    return json;
}

static const char *field(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static void print_row(struct text *out, const char *label, const json_t *names, bool numbered,
                      const json_t *absent)
{
    size_t line_start = out->length;
    if (json_array_size(names) == 0)
        return;
    text_printf(out, "  %-*s", LABEL_COLUMNS - 3, label);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        if (json_object_get(absent, name))
            continue;
        if (out->length - line_start + strlen(name) + 5 > PAGE_COLUMNS) {
            line_start = out->length + 1;
            text_printf(out, "\n%*s", LABEL_COLUMNS - 1, "");
        }
        if (numbered)
            text_printf(out, " %zu=%s", i, name);
        else
            text_printf(out, " %s", name);
    }
    text_add(out, "\n");
}

static void print_absent(struct text *out, const json_t *absent)
{
    json_t *names = json_array();
    const char *sort = NULL;
    const char *name = NULL;
    json_t *reasons = NULL;
    const json_t *reason = NULL;
    json_object_foreach((json_t *)absent, sort, reasons)
    {
        json_object_foreach(reasons, name, reason)
        {
            json_array_append_new(names, json_text(name));
        }
    }
    print_row(out, "absent here", names, false, NULL);
    json_decref(names);
}

static void print_subject(struct text *out, const json_t *json, bool in_full)
{
    text_printf(out, "%-*s %s\n", LABEL_COLUMNS - 1, field(json, "name"), field(json, "summary"));
    print_row(out, "capabilities", json_object_get(json, "capabilities"), false, NULL);
    if (!in_full)
        return;
    const json_t *absent = json_object_get(json, "absent");
    print_row(out, "promises", json_object_get(json, "promises"), false, NULL);
    print_row(out, "as=", json_object_get(json, "representations"), true,
              json_object_get(absent, "representations"));
    print_row(out, "via=", json_object_get(json, "store_paths"), true, NULL);
    print_row(out, "mode", json_object_get(json, "modes"), true, json_object_get(absent, "modes"));
    print_absent(out, absent);
    const json_t *options = json_object_get(json, "options");
    for (size_t i = 0; i < json_array_size(options); i++) {
        const json_t *option = json_array_get(options, i);
        text_printf(out, "  %-*s %s=%s: %s", LABEL_COLUMNS - 3, "option", field(option, "name"),
                    field(option, "default"), field(option, "help"));
        if (field(option, "choices")[0])
            text_printf(out, " (one of: %s)", field(option, "choices"));
        text_add(out, "\n");
    }
}

static void list_drivers(struct text *out, json_t *collectors)
{
    struct paths names = {0};
    driver_names(&names);
    for (size_t i = 0; i < names.list.count; i++) {
        json_t *json = unstarted_driver_json(names.list.items[i]);
        print_subject(out, json, false);
        json_array_append_new(collectors, json);
    }
    paths_free(&names);
}

static enum exit_status list(const struct arguments *arguments)
{
    struct paths names = {0};
    for (size_t i = 0; i < arguments->operand_count; i++)
        ARRAY_PUSH(names.list, must_strdup(arguments->operands[i]));
    for (size_t i = 0; i < reference_count() && arguments->operand_count == 0; i++)
        ARRAY_PUSH(names.list, must_strdup(reference_name(i)));
    if (arguments->operand_count == 0)
        adapter_names(&names);

    enum exit_status status = EXIT_CLEAN;
    json_t *collectors = json_array();
    struct text out = {0};
    for (size_t i = 0; i < names.list.count; i++) {
        struct error error;
        const struct subject *subject = subject_load(names.list.items[i], NULL, arguments, &error);
        if (subject) {
            json_t *json = subject_json(subject);
            print_subject(&out, json, arguments->operand_count > 0);
            json_array_append_new(collectors, json);
        } else if (arguments->operand_count > 0) {
            status = EXIT_BAD_INPUT;
            complain("%s", error.message);
        } else {
            warn_about(names.list.items[i], 0, "%s", error.message);
        }
    }
    if (arguments->operand_count == 0)
        list_drivers(&out, collectors);
    if (!flag_value(arguments, &flag_json))
        print_text(&out);
    else if (status == EXIT_CLEAN)
        print_json(json_pack("{sO}", "collectors", collectors));
    json_decref(collectors);
    text_free(&out);
    paths_free(&names);
    return status;
}

const struct command command_list = {
    .name = "list",
    .operands = "[COLLECTOR...]",
    .max_operands = SIZE_MAX,
    .summary = "List the collectors and their capabilities",
    .details = "For those that are named, it adds their promises, options, representations, store\n"
               "paths and modes. A driver's runtime is started only if the driver is named.\n",
    .flags = (const struct flag *const[]){&flag_runtime, NULL},
    .run = list,
};
