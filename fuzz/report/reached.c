/* How far the runs got, and what the collector offers that none of them used. */
#include "fuzz/report/report.h"

#include "fuzz/subject/kind.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_NAMES_SHOWN = 6 /* of each list, in text */
};

static const struct {
    const char *key;
    const char *noun;
} repertoires[REPERTOIRE_COUNT] = {
    [REPERTOIRE_EVENTS] = {"events", "event"},
    [REPERTOIRE_REPRESENTATIONS] = {"representations", "representation"},
    [REPERTOIRE_STORE_PATHS] = {"store_paths", "store path"},
    [REPERTOIRE_MODES] = {"modes", "mode"},
};

/* ---- What never ran ---- */

typedef ARRAY(const char *) name_list;

/* NULL unless the subject offers the item. */
static const char *item_name(const struct subject *subject, enum repertoire list, uint32_t item)
{
    if (list == REPERTOIRE_EVENTS)
        return event_is_possible(item, subject->features) ? event_spec(item)->name : NULL;
    const char *const *names = list == REPERTOIRE_REPRESENTATIONS ? subject->table.representations
                               : list == REPERTOIRE_STORE_PATHS   ? subject->table.store_paths
                                                                  : subject->table.modes;
    return item < name_count(names) ? names[item] : NULL;
}

static bool is_listed(const name_list *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++) {
        if (strcmp(names->items[i], name) == 0)
            return true;
    }
    return false;
}

/* Adds the names that were used, or those that were not, unless they are there already. */
static void add_names(name_list *names, const total_list *totals, enum repertoire list, bool used)
{
    for (size_t i = 0; i < totals->count; i++) {
        const struct total *total = &totals->items[i];
        for (uint32_t item = 0; item < MAX_REPERTOIRE_ITEMS; item++) {
            if (reach_has_used(&total->tally.reach, list, (uint8_t)item) != used)
                continue;
            const char *name = item_name(total->first->subject, list, item);
            if (name && !is_listed(names, name))
                ARRAY_PUSH(*names, name);
        }
    }
}

/* Collectors number their items differently, so these go by name. The caller frees the list. */
static name_list never_ran(const total_list *totals, enum repertoire list)
{
    name_list names = {0};
    add_names(&names, totals, list, true);
    const size_t used_count = names.count;
    add_names(&names, totals, list, false);
    for (size_t i = used_count; i < names.count; i++)
        names.items[i - used_count] = names.items[i];
    names.count -= used_count;
    return names;
}

/* ---- Text ---- */

static void add_figures(struct text *out, const struct total *total)
{
    const struct tally *tally = &total->tally;
    const struct reach *reach = &tally->reach;
    if (reach->object_bytes > 0)
        text_printf(out, "largest object %s B, ", grouped(reach->object_bytes).text);
    text_printf(out, "largest heap %s object%s", grouped(reach->heap_objects).text,
                plural(reach->heap_objects));
    if (reach->heap_bytes > 0)
        text_printf(out, " and %s B", grouped(reach->heap_bytes).text);
    if (reach->chain_length > 0)
        text_printf(out, ", deepest chain %s", grouped(reach->chain_length).text);
    if (total->first->subject->kind->collects_unasked && tally->collections > 0)
        text_printf(out, ", %.1f%% of collections automatic",
                    percent(tally->automatic_collections, tally->collections));
    if (tally->automatic_collections == 0 && tally->unasked_reports > 0)
        text_printf(out, ", %s report%s of other automatic work",
                    grouped(tally->unasked_reports).text, plural(tally->unasked_reports));
    if (tally->probes > 0)
        text_printf(out, ", %s probe%s of size", grouped(tally->probes).text,
                    plural(tally->probes));
    if (tally->slow_probes > 0)
        text_printf(out, " (%s too slow to finish)", grouped(tally->slow_probes).text);
}

static void add_never_ran(struct text *out, const struct total *total)
{
    struct total copy = *total;
    const char *separator = "  never ran: ";
    const size_t length_before = out->length;
    for (enum repertoire list = 0; list < REPERTOIRE_COUNT; list++) {
        name_list names = never_ran(&(total_list){&copy, 1, 1}, list);
        if (names.count > 0) {
            text_printf(out, "%s%s%s", separator, repertoires[list].noun, plural(names.count));
            separator = "; ";
        }
        for (size_t i = 0; i < names.count && i < MOST_NAMES_SHOWN; i++)
            text_printf(out, "%s %s", i > 0 ? "," : "", names.items[i]);
        if (names.count > MOST_NAMES_SHOWN)
            text_printf(out, " and %zu more", names.count - MOST_NAMES_SHOWN);
        free(names.items);
    }
    if (out->length > length_before)
        text_add(out, "\n");
}

void report_reached(struct text *out, const struct total *total, bool names_collector)
{
    if (names_collector)
        text_printf(out, "reached on %s: ", total->first->collector);
    else
        text_add(out, "reached: ");
    add_figures(out, total);
    text_add(out, "\n");
    add_never_ran(out, total);
}

/* ---- JSON ---- */

json_t *reached_json(const total_list *totals)
{
    struct tally sum = {0};
    for (size_t i = 0; i < totals->count; i++)
        tally_add(&sum, &totals->items[i].tally);
    json_t *unused = json_object();
    for (enum repertoire list = 0; list < REPERTOIRE_COUNT; list++) {
        name_list names = never_ran(totals, list);
        json_t *array = json_array();
        for (size_t i = 0; i < names.count; i++)
            json_array_append_new(array, json_text(names.items[i]));
        json_object_set_new(unused, repertoires[list].key, array);
        free(names.items);
    }
    json_t *reached = json_object();
    json_set_count(reached, "largest_object_bytes", sum.reach.object_bytes);
    json_set_count(reached, "largest_heap_objects", sum.reach.heap_objects);
    json_set_count(reached, "largest_heap_bytes", sum.reach.heap_bytes);
    json_set_count(reached, "deepest_chain", sum.reach.chain_length);
    json_set_count(reached, "automatic_collections", sum.automatic_collections);
    json_object_set_new(reached, "automatic_share",
                        json_real(percent(sum.automatic_collections, sum.collections) / 100));
    json_set_count(reached, "automatic_reports", sum.unasked_reports);
    json_set_count(reached, "probes", sum.probes);
    json_set_count(reached, "slow_probes", sum.slow_probes);
    json_object_set_new(reached, "never_ran", unused);
    return reached;
}
