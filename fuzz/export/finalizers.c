/* Each finalizer as a function, which does what gcvet had the driver do inside it. */
#include "fuzz/export/writer.h"

enum {
    MAX_ORDERED_TURNS = 8 /* so many get a function each, and more are only counted */
};

const char *given_value(struct writer *writer)
{
    return fill_form(writer, FORM_LOCAL, HOLES(.r = "given"));
}

static bool is_queued(const struct writer *writer, const struct script_finalizer *finalizer)
{
    return writer->has_queue && finalizer->must_wait;
}

void expect_turns(struct writer *writer, uint32_t count)
{
    quit_if(writer, fill_form(writer, FORM_COUNT_IS_OTHER,
                              HOLES(.r = writer->turns, .n = number(writer, count))));
}

static bool has_inner_finalizer(const action_list *body)
{
    for (size_t i = 0; i < body->count; i++) {
        if (body->items[i].is_interrupted)
            return true;
    }
    return false;
}

/* Another thread may read the count, so it goes up last, unless an inner finalizer needs it. */
static void write_turn(struct writer *writer, const struct script_finalizer *finalizer,
                       const action_list *body)
{
    const uint32_t count = writer->script.turn_count;
    const bool counts_first = has_inner_finalizer(body);
    if (count > 1 && count <= MAX_ORDERED_TURNS)
        expect_turns(writer, finalizer->turn - 1);
    if (!counts_first)
        write_actions(writer, body);
    write_simple(writer, fill_form(writer, FORM_INCREASE_COUNT, HOLES(.r = writer->turns)));
    if (counts_first)
        write_actions(writer, body);
}

static void write_work(struct writer *writer, const struct script_finalizer *finalizer)
{
    action_list body = finalizer->body;
    const bool raises = body.count > 0 && body.items[body.count - 1].message.verb == VERB_RAISE;
    body.count -= raises;
    if (finalizer->runs)
        write_simple(writer, fill_form(writer, FORM_INCREASE_COUNT, HOLES(.r = finalizer->runs)));
    if (writer->turns && finalizer->turn > 0)
        write_turn(writer, finalizer, &body);
    else
        write_actions(writer, &body);
    /* An error in the program's own queue would never reach the runtime. */
    if (raises && !is_queued(writer, finalizer))
        write_simple(writer, fill_form(writer, FORM_RAISE, NO_HOLES));
}

static const char *finalizer_body(struct writer *writer, const struct script_finalizer *finalizer)
{
    statement_list *outer = writer->block;
    statement_list block = {0};
    writer->block = &block;
    write_work(writer, finalizer);
    for (size_t i = 0; finalizer == writer->check_owner && i < writer->check.count; i++)
        ARRAY_PUSH(block, writer->check.items[i]);
    if (block.count == 0 && has_form(writer, FORM_NOTHING))
        write_compound(writer, fill_form(writer, FORM_NOTHING, NO_HOLES));
    writer->block = outer;
    const char *code = close_block(writer, &block).code;
    /* The driver may have died of an error here, which the runtime would ignore. */
    const bool is_guarded = finalizer == writer->script.open && writer->is_for_a_crash && code[0];
    return is_guarded && has_form(writer, FORM_GUARD)
               ? fill_form(writer, FORM_GUARD, HOLES(.b = code))
               : code;
}

static const char *with_shared_variables(struct writer *writer, const char *body)
{
    struct text list = {0};
    for (size_t i = 0; i < writer->variables.count; i++) {
        struct variable *variable = &writer->variables.items[i];
        if (!code_has_name(body, variable->name))
            continue;
        variable->is_shared = true;
        text_printf(
            &list, "%s%s", list.length > 0 ? ", " : "",
            fill_form(writer, FORM_LOCAL, HOLES(.r = code_name(&writer->arena, variable->name))));
    }
    const char *names = arena_adopt(&writer->arena, &list);
    if (!names[0] || !has_form(writer, FORM_SHARE))
        return body;
    return arena_printf(&writer->arena, "%s\n%s",
                        terminated(writer, fill_form(writer, FORM_SHARE, HOLES(.l = names))), body);
}

/* Finalizers that do the same have one function. */
static const char *finalizer_function(struct writer *writer,
                                      const struct script_finalizer *finalizer)
{
    const char *body = finalizer_body(writer, finalizer);
    const char *name = function_for(writer, body);
    if (!name) {
        name = code_name(&writer->arena, names_add(&writer->names, "on_death"));
        const bool is_async =
            snippet_has_word(body, form_text(writer->description, FORM_ASYNC_WORDS));
        const char *definition =
            fill_form(writer, is_async ? FORM_ASYNC_FINALIZER : FORM_FINALIZER,
                      HOLES(.f = name, .r = "given", .b = with_shared_variables(writer, body)));
        ARRAY_PUSH(writer->functions, (struct function){body, name, definition});
    }
    const char *function = fill_form(writer, FORM_FINALIZER_VALUE, HOLES(.f = name));
    return is_queued(writer, finalizer) ? fill_form(writer, FORM_QUEUED, HOLES(.f = function))
                                        : function;
}

void write_registration(struct writer *writer, const struct action *action)
{
    const int64_t *words = action->message.operands;
    const struct script_finalizer *finalizer =
        script_finalizer(&writer->script, (uint64_t)words[1]);
    struct operands operands = {.o = value_of(writer, words[0]), .t = number(writer, words[1])};
    if (action->message.verb == VERB_CANCEL) {
        snippet_statement(writer, finalizer->row, "cancel", 0, &operands);
        return;
    }
    operands.f = finalizer_function(writer, finalizer);
    if (action->message.verb == VERB_CALLBACK) {
        operands.f = fill_form(writer, FORM_CALLBACK,
                               HOLES(.f = operands.f, .v = value_of(writer, words[3])));
        operands.g = value_of(writer, words[4]);
    }
    snippet_statement(writer, finalizer->row, "add", 0, &operands);
}
