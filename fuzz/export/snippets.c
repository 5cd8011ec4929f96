/*
 * A driver runs each snippet in a function, whose parameters are the operands. Most can be written
 * in line instead. One that could capture a root, or leave a value in a variable, cannot.
 */
#include "fuzz/export/writer.h"

#include <string.h>

struct use {
    const struct row *row;
    const char *key;
    const char *snippet;
    bool is_expression;
};

const struct row *array_row(const struct writer *writer, const struct row *row)
{
    return row->kind == GCVET_PLAIN && !row->is_cell
               ? row
               : writer->description->rows[ROW_REPRESENTATION].items;
}

static const char *as_object(struct writer *writer, const char *value)
{
    return value ? fill_form(writer, FORM_OBJECT, HOLES(.v = value)) : NULL;
}

static const char *holder_of(struct writer *writer, const struct row *row, const char *value,
                             const char *slot)
{
    if (row->is_cell) {
        const char *held = snippet_expression(writer, array_row(writer, row), "read",
                                              OPERANDS(.o = value, .i = slot));
        return fill_form(writer, FORM_UNWRAP, HOLES(.x = held));
    }
    if (!row_has(row, "hold") && row->kind == GCVET_PLAIN)
        return as_object(writer, value);
    return fill_form(writer, row->kind == GCVET_PLAIN ? FORM_SLOTS : FORM_WEAK,
                     HOLES(.o = as_object(writer, value)));
}

void write_holder(struct writer *writer, enum form form, const char *object, const char *holder)
{
    const char *o = as_object(writer, object);
    const char *h =
        fill_form(writer, form == FORM_SET_SLOTS ? FORM_SLOTS : FORM_WEAK, HOLES(.o = o));
    write_simple(writer, fill_form(writer, form, HOLES(.o = o, .h = h, .x = holder)));
}

static const char *substitute(struct writer *writer, const struct use *use,
                              const struct operands *given)
{
    union holes holes = {{.o = as_object(writer, given->o),
                          .k = given->k,
                          .v = given->v,
                          .i = given->i,
                          .j = given->j,
                          .n = given->n,
                          .f = given->f,
                          .t = given->t}};
    if (given->o && snippet_has_hole(use->snippet, 'h'))
        holes.h = holder_of(writer, use->row, given->o, given->i);
    if (given->g) {
        const bool is_owner = given->t != NULL;
        holes.g =
            is_owner ? as_object(writer, given->g) : holder_of(writer, use->row, given->g, NULL);
    }
    return code_fill(&writer->arena, use->snippet, &holes);
}

/* ---- Snippets that need a scope ---- */

static bool has_word_of(const struct writer *writer, const char *snippet, enum form words)
{
    return snippet_has_word(snippet, form_text(writer->description, words));
}

static bool needs_scope(const struct writer *writer, const struct use *use)
{
    return has_form(writer, FORM_SCOPED_WORDS) &&
           (has_word_of(writer, use->snippet, FORM_SCOPED_WORDS) || strchr(use->snippet, '\n') ||
            snippet_has_temporary(use->snippet) ||
            needs_helper_with_word(writer, use->row,
                                   form_text(writer->description, FORM_SCOPED_HELPER_WORDS)));
}

static bool uses_operand(const struct use *use, char letter)
{
    const bool is_part_of_holder = letter == 'o' || (letter == 'i' && use->row->is_cell);
    return snippet_has_hole(use->snippet, letter) ||
           (is_part_of_holder && snippet_has_hole(use->snippet, 'h'));
}

struct signature {
    struct operands parameters;
    const char *parameter_list;
    const char *argument_list;
};

static struct signature signature_of(struct writer *writer, const struct use *use,
                                     const struct operands *given)
{
    struct signature signature = {.parameters = *given};
    struct operands *own = &signature.parameters;
    const char **places[] = {&own->o, &own->i, &own->k, &own->v, &own->g,
                             &own->j, &own->n, &own->f, &own->t};
    const char *letters = "oikvgjnft";
    struct text parameters = {0};
    struct text arguments = {0};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        if (!*places[i] || !uses_operand(use, letters[i]))
            continue;
        const char *comma = parameters.length > 0 ? ", " : "";
        text_printf(&arguments, "%s%s", comma, *places[i]);
        *places[i] =
            fill_form(writer, FORM_LOCAL, HOLES(.r = (char[]){MARK_PARAMETER, letters[i], '\0'}));
        text_printf(&parameters, "%s%s", comma, *places[i]);
    }
    signature.parameter_list = arena_adopt(&writer->arena, &parameters);
    signature.argument_list = arena_adopt(&writer->arena, &arguments);
    return signature;
}

static const char *call_function(struct writer *writer, const struct use *use,
                                 const struct operands *given)
{
    static const struct {
        enum form definition, call;
    } forms[2][2] = {{{FORM_STATEMENT_FUNCTION, FORM_CALL}, {FORM_EXPRESSION_FUNCTION, FORM_CALL}},
                     {{FORM_ASYNC_STATEMENT_FUNCTION, FORM_ASYNC_RUN},
                      {FORM_ASYNC_EXPRESSION_FUNCTION, FORM_ASYNC_CALL}}};
    const bool is_async = has_word_of(writer, use->snippet, FORM_ASYNC_WORDS);
    const struct signature signature = signature_of(writer, use, given);
    const char *body = substitute(writer, use, &signature.parameters);
    const char *key = arena_printf(&writer->arena, "%s %s", use->key, body);
    const char *name = function_for(writer, key);
    if (!name) {
        const char *wish = arena_printf(&writer->arena, "%s_%s", use->key, use->row->name);
        name = code_name(&writer->arena, names_add(&writer->names, wish));
        const char *definition = fill_form(writer, forms[is_async][use->is_expression].definition,
                                           HOLES(.f = name, .l = signature.parameter_list,
                                                 .x = body, .b = terminated(writer, body)));
        ARRAY_PUSH(writer->functions, (struct function){key, name, definition});
    }
    return fill_form(writer, forms[is_async][use->is_expression].call,
                     HOLES(.f = name, .l = signature.argument_list));
}

static const char *apply(struct writer *writer, const struct use *use,
                         const struct operands *operands)
{
    if (!use->snippet || !use->snippet[0]) {
        error_set(writer->error, 0, "the driver's row `%s` has no snippet for `--%s`",
                  use->row->name, use->key);
        return "";
    }
    need_helpers_for(writer, use->row, use->snippet);
    if (!needs_scope(writer, use))
        return substitute(writer, use, operands);
    if (has_form(writer, FORM_ENCLOSE))
        return fill_form(writer, FORM_ENCLOSE, HOLES(.b = substitute(writer, use, operands)));
    return call_function(writer, use, operands);
}

const char *snippet_expression(struct writer *writer, const struct row *row, const char *key,
                               const struct operands *operands)
{
    return apply(writer, &(struct use){row, key, row_text(row, key), true}, operands);
}

void snippet_statement(struct writer *writer, const struct row *row, const char *key, uint32_t way,
                       const struct operands *operands)
{
    const struct use use = {row, key, row_text_at(row, key, way), false};
    write_simple(writer, apply(writer, &use, operands));
}
