/* Each action as statements that do what docs/protocol.md has a driver do. */
#include "fuzz/export/writer.h"
#include "oracle/trace/options.h"

enum {
    BYTE_VALUES = 128
};

/* ---- Values ---- */

static const char *root_variable(struct writer *writer, int64_t root)
{
    if (!writer->roots[root]) {
        const int32_t name = writer->script.roots.items[root].name;
        const char *wish = name == NO_ROOT
                               ? "temp"
                               : arena_printf(&writer->arena, "%s",
                                              trace_root_name(writer->trace, (uint32_t)name).text);
        writer->roots[root] = new_variable(writer, wish, FORM_DECLARE);
    }
    return writer->roots[root];
}

const char *root_value(struct writer *writer, int64_t root)
{
    return variable_value(writer, root_variable(writer, root));
}

static const char *nil(struct writer *writer)
{
    return fill_form(writer, FORM_NIL, NO_HOLES);
}

const char *value_of(struct writer *writer, int64_t value)
{
    if (value_operand_is_integer(value))
        return fill_form(writer, FORM_INTEGER,
                         HOLES(.n = number(writer, value_operand_integer(value))));
    return value == VALUE_OPERAND_NIL ? nil(writer) : root_value(writer, value_operand_root(value));
}

static void assign(struct writer *writer, int64_t root, const char *code)
{
    write_assignment(writer, root_variable(writer, root), code);
}

static void write_set(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    assign(writer, words[0], value_of(writer, words[1]));
    writer->block->items[writer->block->count - 1].is_drop = words[1] == VALUE_OPERAND_NIL;
}

/* ---- Objects and slots ---- */

const char *byte_of(struct writer *writer, const struct script_object *object)
{
    return number(writer, object->id % BYTE_VALUES);
}

static void write_fields(struct writer *writer, const struct script_object *object,
                         const char *value, bool is_plain)
{
    const char *plain = is_plain ? form_text(writer->description, FORM_NEW) : "";
    const char *o = fill_form(writer, FORM_OBJECT, HOLES(.v = value));
    if ((object->needs_id || writer->style.has_all_ids) && !snippet_has_hole(plain, 'i'))
        write_simple(
            writer, fill_form(writer, FORM_SET_ID, HOLES(.o = o, .n = number(writer, object->id))));
    /* Bytes that no one reads still fill the heap. */
    if (object->bytes > 0 && !snippet_has_hole(plain, 'n'))
        write_simple(writer, fill_form(writer, FORM_SET_BYTES,
                                       HOLES(.o = o, .n = number(writer, object->bytes),
                                             .v = byte_of(writer, object))));
}

static void write_new(struct writer *writer, const struct action *action)
{
    const struct script_object *object = action->object;
    const struct row *row = object->row;
    const struct row *array = array_row(writer, row);
    const bool is_table = row->kind > GCVET_EPHEMERON;
    const struct row *maker = row_has(row, "self")       ? row
                              : writer->style.is_literal ? writer->script.maker
                                                         : object->maker;
    const int64_t root = action->message.operands[0];
    const char *value = root_value(writer, root);
    const char *count = number(writer, action->message.operands[3]);
    assign(writer, root,
           maker ? snippet_expression(writer, maker, "self", OPERANDS(.n = count))
                 : fill_form(
                       writer, FORM_NEW,
                       HOLES(.i = number(writer, object->id), .n = number(writer, object->bytes))));
    write_fields(writer, object, value, !maker);
    const struct operands operands = {.o = value, .n = count};
    if ((object->needs_slots || writer->style.is_literal) && row_has(array, "hold"))
        write_holder(writer, FORM_SET_SLOTS, value,
                     snippet_expression(writer, array, "hold", &operands));
    if (is_table)
        write_holder(writer, FORM_SET_WEAK, value,
                     snippet_expression(writer, row, "hold", &operands));
    if (object->watch)
        write_simple(writer,
                     fill_form(writer, FORM_SET_WATCH, HOLES(.r = object->watch, .v = value)));
    else if (writer->watches_all)
        write_simple(writer, fill_form(writer, FORM_WATCH_ANY, HOLES(.v = value)));
}

static void write_new_cell(struct writer *writer, const struct row *row, struct operands operands)
{
    operands.n = number(writer, 1);
    operands.v = fill_form(writer, FORM_WRAP,
                           HOLES(.x = snippet_expression(writer, row, "hold", &operands)));
    snippet_statement(writer, array_row(writer, row), "write", 0, &operands);
}

static void write_store(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = action->object->row;
    const uint32_t way = (uint32_t)words[3];
    const struct operands operands = {.o = value_of(writer, words[0]),
                                      .i = number(writer, words[1]),
                                      .v = value_of(writer, words[2])};
    if (!row->is_cell || !action->stores_object)
        snippet_statement(writer, array_row(writer, row), "write", row->is_cell ? 0 : way,
                          &operands);
    else if (way > 0 && action->finds_holder)
        snippet_statement(writer, row, "write", way - 1, &operands);
    else
        write_new_cell(writer, row, operands);
}

const char *read_slot(struct writer *writer, const struct row *row, const char *object,
                      uint32_t slot, bool has_holder)
{
    const struct row *reader = row->is_cell && has_holder ? row : array_row(writer, row);
    return snippet_expression(writer, reader, row_has(reader, "read") ? "read" : "take",
                              OPERANDS(.o = object, .i = number(writer, slot)));
}

static void write_load(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = action->object->row;
    const char *object = value_of(writer, words[1]);
    assign(writer, words[0],
           read_slot(writer, row, object, (uint32_t)words[2], action->finds_holder));
    /* If it read the wrong thing, then that comes next, for the check. */
    if (row->is_cell && action->finds_holder && !row_has(row, "read") && !action->is_last)
        write_new_cell(writer, row,
                       (struct operands){.o = object,
                                         .i = number(writer, words[2]),
                                         .v = root_value(writer, words[0])});
}

static void write_bulk(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = array_row(writer, action->object->row);
    const char *object = value_of(writer, words[0]);
    if (action->message.verb == VERB_RESIZE)
        snippet_statement(writer, row, "resize", 0,
                          OPERANDS(.o = object, .n = number(writer, words[1])));
    else
        snippet_statement(writer, row, "blit", 0,
                          OPERANDS(.o = object, .i = number(writer, words[1]),
                                   .g = value_of(writer, words[2]), .j = number(writer, words[3]),
                                   .n = number(writer, words[4])));
}

/* ---- Weak containers ---- */

static void write_put(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = action->object->row;
    const struct operands operands = {.o = value_of(writer, words[0]),
                                      .k = value_of(writer, words[1]),
                                      .v = value_of(writer, words[2])};
    if (row->kind > GCVET_EPHEMERON)
        snippet_statement(writer, row, "put", 0, &operands);
    else if (action->message.verb == VERB_RETARGET && action->finds_holder)
        snippet_statement(writer, row, "retarget", 0, &operands);
    else
        write_holder(writer, FORM_SET_WEAK, operands.o,
                     snippet_expression(writer, row, "hold", &operands));
}

static void write_remove(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    snippet_statement(writer, action->object->row, "remove", 0,
                      OPERANDS(.o = value_of(writer, words[0]), .k = value_of(writer, words[1])));
}

static void write_copy(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = action->object->row;
    const char *key = words[2] == VALUE_OPERAND_NIL ? "copy" : "copy-key";
    const struct operands operands = {.o = value_of(writer, words[0]),
                                      .g = value_of(writer, words[1]),
                                      .k = value_of(writer, words[2])};
    if (!action->stores_object) {
        write_holder(writer, FORM_SET_WEAK, operands.o, nil(writer));
        return;
    }
    snippet_statement(writer, row, key, 0, &operands);
}

const char *find_entry(struct writer *writer, enum form form, const struct row *row,
                       const char *table, uint32_t key_id)
{
    return fill_form(writer, form,
                     HOLES(.x = snippet_expression(writer, row, "entries", OPERANDS(.o = table)),
                           .n = number(writer, key_id)));
}

/* What follows assumes the result that the driver gave. */
static void expect_result(struct writer *writer, const struct action *action)
{
    const struct message *message = &action->message;
    if (!action->may_differ || action->is_last)
        return;
    if (message->given_id != 0)
        quit_if(writer, fill_form(writer, FORM_IS_NIL,
                                  HOLES(.x = root_value(writer, message->operands[0]))));
    else if (writer->needs_a_death)
        assign(writer, message->operands[0], nil(writer));
}

static void write_weak_read(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = action->object->row;
    if (action->message.verb == VERB_FIND) {
        const char *table = value_of(writer, words[2]);
        const uint32_t id = (uint32_t)words[3];
        assign(writer, words[0], find_entry(writer, FORM_FIND_KEY, row, table, id));
        if (action->message.given_value_id != 0 || action->is_last)
            assign(writer, words[1], find_entry(writer, FORM_FIND_VALUE, row, table, id));
    } else if (!action->finds_holder || !row_has(row, "get")) {
        assign(writer, words[0], nil(writer));
    } else {
        assign(writer, words[0],
               snippet_expression(
                   writer, row, "get",
                   OPERANDS(.o = value_of(writer, words[1]), .k = value_of(writer, words[2]))));
    }
    expect_result(writer, action);
}

/* ---- The collector ---- */

/* These snippets have no objects to capture. */
static void write_for_collector(struct writer *writer, const struct row *row, const char *key,
                                const char *amount)
{
    const char *snippet = row_text(row, key);
    if (!snippet || !snippet[0])
        return;
    need_helpers_for(writer, row, snippet);
    const char *code = code_fill(&writer->arena, snippet, HOLES(.n = amount));
    if (has_form(writer, FORM_ENCLOSE) &&
        snippet_has_word(snippet, form_text(writer->description, FORM_SCOPED_WORDS)))
        code = fill_form(writer, FORM_ENCLOSE, HOLES(.b = code));
    write_simple(writer, code);
    writer->block->items[writer->block->count - 1].is_collectors = true;
}

static const struct row *mode_at(const struct writer *writer, int64_t position)
{
    return &writer->description->rows[ROW_MODE].items[position];
}

static void write_in_mode(struct writer *writer, const struct action *action, const char *key)
{
    const struct row *mode = mode_at(writer, action->mode);
    write_for_collector(writer, row_has(mode, key) ? mode : mode_at(writer, 0), key,
                        number(writer, action->message.operands[0]));
}

static void write_open(struct writer *writer, const struct action *action)
{
    write_in_mode(writer, action, "enter");
}

void write_leaving(struct writer *writer, uint32_t mode)
{
    write_for_collector(writer, mode_at(writer, mode), "leave", NULL);
}

static void write_mode(struct writer *writer, const struct action *action)
{
    write_leaving(writer, action->mode);
    write_for_collector(writer, mode_at(writer, action->message.operands[0]), "enter", NULL);
}

static void write_option(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct row *row = &writer->description->rows[ROW_OPTION].items[words[0]];
    if (words[1] > 0 || writer->style.is_literal)
        write_for_collector(writer, row, "enter",
                            word_at(row_text(row, "values"), (uint32_t)words[1]).text);
}

static void write_collection(struct writer *writer, const struct action *action)
{
    static const char *const keys[] = {"full", "minor", "thorough"};
    const char *key =
        action->message.verb == VERB_STEP ? "step" : keys[action->message.operands[0]];
    write_in_mode(writer, action, mode_text(writer->description, action->mode, key) ? key : "full");
}

static void write_finalize(struct writer *writer, const struct action *action)
{
    if (writer->script.finalizers.count > 0 || writer->style.is_literal)
        write_in_mode(writer, action, "finalize");
    if (writer->has_queue) {
        write_simple(writer, fill_form(writer, FORM_RUN_QUEUE, NO_HOLES));
        writer->block->items[writer->block->count - 1].is_collectors = true;
    }
}

/* ---- Any action ---- */

static void write_given(struct writer *writer, const struct action *action)
{
    assign(writer, action->message.operands[0], given_value(writer));
}

/* A script has none of the other verbs, but for the `raise` that may end a body. */
static void (*const writers[VERB_COUNT])(struct writer *, const struct action *) = {
    [VERB_OPEN] = write_open,
    [VERB_OPTION] = write_option,
    [VERB_NEW] = write_new,
    [VERB_SET] = write_set,
    [VERB_STORE] = write_store,
    [VERB_LOAD] = write_load,
    [VERB_BLIT] = write_bulk,
    [VERB_RESIZE] = write_bulk,
    [VERB_PUT] = write_put,
    [VERB_RETARGET] = write_put,
    [VERB_GET] = write_weak_read,
    [VERB_REMOVE] = write_remove,
    [VERB_COPY] = write_copy,
    [VERB_FIND] = write_weak_read,
    [VERB_FINALIZER] = write_registration,
    [VERB_CALLBACK] = write_registration,
    [VERB_CANCEL] = write_registration,
    [VERB_FINALIZE] = write_finalize,
    [VERB_COLLECT] = write_collection,
    [VERB_STEP] = write_collection,
    [VERB_MODE] = write_mode,
    [VERB_GIVEN] = write_given,
};

void write_actions(struct writer *writer, const action_list *actions)
{
    for (size_t i = 0; i < actions->count; i++) {
        statement_list *block = writer->block;
        const size_t first = block->count;
        const struct action *action = &actions->items[i];
        writers[action->message.verb](writer, action);
        const bool may_meet_error =
            writer->script.has_raised &&
            (action->is_interrupted || verb_may_collect(action->message.verb));
        for (size_t k = first; k < block->count && may_meet_error && has_form(writer, FORM_CATCH);
             k++)
            block->items[k].code = fill_form(writer, FORM_CATCH, HOLES(.b = block->items[k].code));
    }
}
