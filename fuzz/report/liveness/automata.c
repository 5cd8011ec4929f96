#include "fuzz/report/liveness/automata.h"

#include "fuzz/report/markup.h"

#include <stdlib.h>
#include <string.h>

/* One automaton's live states, breadth first. */
struct walk {
    ARRAY(gcvet_state) states;
    uint32_t *numbers; /* by state: its place in `states` plus 1, or 0 */
};

static gcvet_state follow(const struct automata *automata, gcvet_state state,
                          enum gcvet_field field)
{
    return automata->collector->next(automata->analysis, state, field);
}

static void reach(struct walk *walk, gcvet_state state)
{
    if (state.index == 0 || walk->numbers[state.index] != 0)
        return;
    ARRAY_PUSH(walk->states, state);
    walk->numbers[state.index] = (uint32_t)walk->states.count;
}

/* Replaces the last walk. */
static void walk_from(struct walk *walk, const struct automata *automata, gcvet_state start)
{
    if (!walk->numbers)
        walk->numbers = must_calloc(automata->summary.states + 1, sizeof *walk->numbers);
    while (walk->states.count > 0)
        walk->numbers[walk->states.items[--walk->states.count].index] = 0;
    reach(walk, start);
    for (size_t scan = 0; scan < walk->states.count; scan++) {
        reach(walk, follow(automata, walk->states.items[scan], GCVET_CAR));
        reach(walk, follow(automata, walk->states.items[scan], GCVET_CDR));
    }
}

static void walk_free(struct walk *walk)
{
    free(walk->states.items);
    free(walk->numbers);
}

/* ---- Choosing ---- */

/* An intermediate result is named by the place of its expression. */
static void add_name(struct text *out, const struct gcvet_variable *variable)
{
    if (variable->name)
        text_add(out, variable->name);
    else
        text_printf(out, "%u:%u", variable->defined.line, variable->defined.column);
}

static bool matches(struct automaton_filter filter, const struct gcvet_automaton *automaton)
{
    const struct gcvet_place point = automaton->variable.point;
    struct text name = {0};
    add_name(&name, &automaton->variable);
    const bool named = !filter.variable || strcmp(filter.variable, name.bytes) == 0;
    text_free(&name);
    return named && (!filter.point.line || filter.point.line == point.line) &&
           (!filter.point.column || filter.point.column == point.column) &&
           (!filter.context || filter.context == automaton->context);
}

static int in_source_order(const void *left, const void *right)
{
    const struct gcvet_automaton *a = left, *b = right;
    const uint32_t keys[][2] = {{a->variable.point.line, b->variable.point.line},
                                {a->variable.point.column, b->variable.point.column},
                                {a->context, b->context},
                                {a->variable.defined.line, b->variable.defined.line},
                                {a->variable.defined.column, b->variable.defined.column},
                                {a->start.index, b->start.index}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    }
    return 0;
}

/* A `list` allocates several cells at one place, mostly with the same automata. */
static void drop_repeats(struct automata *automata)
{
    struct sized_automaton *items = automata->chosen.items;
    size_t kept = 0;
    for (size_t i = 0; i < automata->chosen.count; i++) {
        if (kept == 0 || in_source_order(&items[kept - 1], &items[i]) != 0)
            items[kept++] = items[i];
    }
    automata->chosen.count = kept;
}

void automata_choose(struct automata *automata, struct automaton_filter filter)
{
    struct walk walk = {0};
    struct gcvet_automaton automaton = {0};
    for (gcvet_point point = {0}; point.index < automata->summary.points; point.index++) {
        for (uint32_t slot = 0;
             automata->collector->automaton(automata->analysis, point, slot, &automaton); slot++) {
            if (!matches(filter, &automaton))
                continue;
            walk_from(&walk, automata, automaton.start);
            ARRAY_PUSH(automata->chosen,
                       (struct sized_automaton){automaton, (uint32_t)walk.states.count});
        }
    }
    walk_free(&walk);
    if (automata->chosen.count > 0)
        qsort(automata->chosen.items, automata->chosen.count, sizeof *automata->chosen.items,
              in_source_order);
    drop_repeats(automata);
}

/* ---- Listing ---- */

/* Names the commonest languages. */
static const char *gist(const struct automata *automata, gcvet_state state)
{
    if (state.index == 0)
        return "nothing";
    const uint32_t car = follow(automata, state, GCVET_CAR).index;
    const uint32_t cdr = follow(automata, state, GCVET_CDR).index;
    if (car == 0 && cdr == 0)
        return "one cell";
    if (cdr == state.index && (car == 0 || car == state.index))
        return car == 0 ? "the spine" : "everything";
    return "some paths";
}

void automata_list(struct text *out, const struct automata *automata)
{
    static const char format[] = "%-9s %-18s %7s  %-14s %-16s %6s  %s\n";
    text_printf(out, format, "at", "function", "context", "of its result", "variable", "states",
                "live");
    for (size_t i = 0; i < automata->chosen.count; i++) {
        const struct sized_automaton *chosen = &automata->chosen.items[i];
        const struct gcvet_automaton *automaton = &chosen->automaton;
        struct text name = {0}, at = {0};
        add_name(&name, &automaton->variable);
        text_printf(&at, "%u:%u", automaton->variable.point.line, automaton->variable.point.column);
        text_printf(out, format, at.bytes, automaton->variable.function,
                    grouped(automaton->context).text, gist(automata, automaton->demand), name.bytes,
                    grouped(chosen->state_count).text, gist(automata, automaton->start));
        text_free(&name);
        text_free(&at);
    }
}

/* For each state from the start on, where its car and cdr lead: an index, or null if dead. */
static json_t *states_json(const struct automata *automata, struct walk *walk, gcvet_state start)
{
    json_t *states = json_array();
    walk_from(walk, automata, start);
    for (size_t i = 0; i < walk->states.count; i++) {
        const uint32_t car =
            walk->numbers[follow(automata, walk->states.items[i], GCVET_CAR).index];
        const uint32_t cdr =
            walk->numbers[follow(automata, walk->states.items[i], GCVET_CDR).index];
        json_array_append_new(states,
                              json_pack("{so so}", "car", car ? json_integer(car - 1) : json_null(),
                                        "cdr", cdr ? json_integer(cdr - 1) : json_null()));
    }
    return states;
}

json_t *automata_json(const struct automata *automata)
{
    json_t *array = json_array();
    struct walk walk = {0};
    for (size_t i = 0; i < automata->chosen.count; i++) {
        const struct gcvet_automaton *automaton = &automata->chosen.items[i].automaton;
        const struct gcvet_variable *variable = &automaton->variable;
        struct text name = {0};
        add_name(&name, variable);
        json_array_append_new(
            array,
            json_pack("{sI sI so sI so so}", "line", (json_int_t)variable->point.line, "column",
                      (json_int_t)variable->point.column, "function", json_text(variable->function),
                      "context", (json_int_t)automaton->context, "variable", json_text(name.bytes),
                      "states", states_json(automata, &walk, automaton->start)));
        text_free(&name);
    }
    walk_free(&walk);
    return array;
}

/* ---- Drawing ---- */

static void draw_label(struct text *out, const struct gcvet_automaton *automaton)
{
    const struct gcvet_variable *variable = &automaton->variable;
    struct text label = {0};
    text_add(&label, variable->name ? "live paths of " : "live paths of the result of ");
    add_name(&label, variable);
    text_printf(&label, " at %u:%u in %s, context %u", variable->point.line, variable->point.column,
                variable->function, automaton->context);
    text_add(out, "  label=\"");
    dot_escape(out, label.bytes);
    text_add(out, "\";\n");
    text_free(&label);
}

static void draw_edges(struct text *out, const struct automata *automata, const struct walk *walk,
                       size_t index)
{
    const gcvet_state state = walk->states.items[index];
    const uint32_t car = walk->numbers[follow(automata, state, GCVET_CAR).index];
    const uint32_t cdr = walk->numbers[follow(automata, state, GCVET_CDR).index];
    if (car != 0)
        text_printf(out, "  q%zu -> q%u [label=\"%s\"];\n", index, car - 1,
                    car == cdr ? "car, cdr" : "car");
    if (cdr != 0 && cdr != car)
        text_printf(out, "  q%zu -> q%u [label=\"cdr\"];\n", index, cdr - 1);
}

void automata_draw(struct text *out, const struct automata *automata)
{
    const struct sized_automaton *largest = &automata->chosen.items[0];
    for (size_t i = 1; i < automata->chosen.count; i++) {
        if (automata->chosen.items[i].state_count > largest->state_count)
            largest = &automata->chosen.items[i];
    }
    text_add(out, "digraph liveness {\n  rankdir=LR;\n");
    draw_label(out, &largest->automaton);
    text_add(out, "  node [shape=doublecircle];\n  start [shape=point];\n");
    text_add(out, largest->state_count > 0 ? "  start -> q0;\n"
                                           : "  dead [shape=circle];\n  start -> dead;\n");
    struct walk walk = {0};
    walk_from(&walk, automata, largest->automaton.start);
    for (size_t i = 0; i < walk.states.count; i++)
        draw_edges(out, automata, &walk, i);
    walk_free(&walk);
    text_add(out, "}\n");
}
