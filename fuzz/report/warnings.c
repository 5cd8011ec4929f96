#include "fuzz/report/report.h"

#include <stdlib.h>
#include <string.h>

/* A warning, and the results of one collector that have it. */
struct shared_warning {
    const struct warning *warning;
    const struct result *first;
    size_t count;
};

typedef ARRAY(struct shared_warning) shared_warnings;

static void share(shared_warnings *all, const struct warning *warning, const struct result *result)
{
    for (size_t i = 0; i < all->count; i++) {
        struct shared_warning *shared = &all->items[i];
        if (result->input && strcmp(shared->warning->message, warning->message) == 0 &&
            strcmp(shared->first->collector, result->collector) == 0) {
            shared->count++;
            return;
        }
    }
    ARRAY_PUSH(*all, (struct shared_warning){warning, result, 1});
}

warning_list warnings_gathered(const struct results *results)
{
    shared_warnings all = {0};
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        for (size_t k = 0; k < result->warnings.count; k++)
            share(&all, &result->warnings.items[k], result);
    }
    warning_list gathered = {0};
    for (size_t i = 0; i < results->warnings.count; i++)
        ARRAY_PUSH(gathered, results->warnings.items[i]);
    for (size_t i = 0; i < all.count; i++) {
        const struct shared_warning *shared = &all.items[i];
        struct text label = {0};
        if (shared->count > 1)
            text_printf(&label, "%zu inputs on %s: ", shared->count, shared->first->collector);
        else if (results->list.count > 1)
            report_label(&label, shared->first);
        struct warning warning = *shared->warning;
        format_into(warning.message, sizeof warning.message, "%s%s", text_string(&label),
                    shared->warning->message);
        ARRAY_PUSH(gathered, warning);
        text_free(&label);
    }
    free(all.items);
    return gathered;
}

json_t *warnings_json(const warning_list *warnings)
{
    json_t *list = json_array();
    for (size_t i = 0; i < warnings->count; i++) {
        const struct warning *warning = &warnings->items[i];
        json_t *object =
            json_pack("{ss so}", "name", warning->name, "message", json_text(warning->message));
        if (warning->trace[0]) {
            json_object_set_new(object, "trace", json_text(warning->trace));
            json_object_set_new(object, "seconds", json_real(warning->seconds));
        }
        json_array_append_new(list, object);
    }
    return list;
}
