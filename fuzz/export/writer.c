#include "fuzz/export/writer.h"

#include <stdlib.h>
#include <string.h>

bool has_form(const struct writer *writer, enum form form)
{
    return form_text(writer->description, form)[0] != '\0';
}

const char *fill_form(struct writer *writer, enum form form, const union holes *holes)
{
    if (!has_form(writer, form) && !writer->error->message[0])
        form_is_missing(form, writer->error);
    need_helpers_of(writer, form_row(writer->description, form));
    return code_fill(&writer->arena, form_text(writer->description, form), holes);
}

/* ---- Statements ---- */

const char *terminated(struct writer *writer, const char *code)
{
    const size_t length = strlen(code);
    return length > 0 && code[length - 1] == ';'
               ? code
               : fill_form(writer, FORM_STATEMENT, HOLES(.b = code));
}

void write_compound(struct writer *writer, const char *code)
{
    ARRAY_PUSH(*writer->block, (struct statement){.code = code});
}

void write_simple(struct writer *writer, const char *code)
{
    write_compound(writer, terminated(writer, code));
}

void quit_if(struct writer *writer, const char *condition)
{
    if (!has_form(writer, FORM_QUIT))
        return;
    const char *quit = fill_form(writer, FORM_QUIT, NO_HOLES);
    write_compound(writer, fill_form(writer, FORM_IF, HOLES(.x = condition, .b = quit)));
}

struct statement close_block(struct writer *writer, statement_list *block)
{
    if (has_form(writer, FORM_LOOP))
        fold(&writer->arena, block, &writer->loops);
    const struct statement joined = statements_join(&writer->arena, block->items, block->count);
    free(block->items);
    *block = (statement_list){0};
    return joined;
}

/* ---- Variables ---- */

const char *number(struct writer *writer, int64_t value)
{
    return code_number(&writer->arena, value);
}

const char *new_variable(struct writer *writer, const char *wish, enum form declaration)
{
    const uint32_t name = names_add(&writer->names, wish);
    ARRAY_PUSH(writer->variables, (struct variable){.name = name, .declaration = declaration});
    return code_name(&writer->arena, name);
}

const char *variable_value(struct writer *writer, const char *variable)
{
    return fill_form(writer, FORM_READ, HOLES(.r = variable));
}

void write_assignment(struct writer *writer, const char *variable, const char *code)
{
    write_simple(writer, fill_form(writer, FORM_WRITE, HOLES(.r = variable, .x = code)));
}

const char *function_for(const struct writer *writer, const char *key)
{
    for (size_t i = 0; i < writer->functions.count; i++) {
        if (strcmp(writer->functions.items[i].key, key) == 0)
            return writer->functions.items[i].name;
    }
    return NULL;
}
