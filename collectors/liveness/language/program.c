/* A program's top level: its definitions. */
#include "language/compiler.h"

#include <string.h>

static bool is_named(const struct compiler *compiler, const struct form *form, const char *name)
{
    return form->kind == FORM_NAME && strcmp(spelling(compiler, form), name) == 0;
}

static bool starts_with(const struct compiler *compiler, const struct form *form, const char *name)
{
    return form->kind == FORM_LIST && form->count > 0 &&
           is_named(compiler, item(compiler, form, 0), name);
}

static bool check_signature(struct compiler *compiler, const struct form *definition)
{
    if (definition->count == 3 && item(compiler, definition, 1)->kind == FORM_NAME)
        return REFUSE(compiler->error, definition->place,
                      "only functions can be defined; write (define (%s ...) BODY)",
                      spelling(compiler, item(compiler, definition, 1)));
    if (definition->count < 3 || item(compiler, definition, 1)->kind != FORM_LIST ||
        item(compiler, definition, 1)->count == 0)
        return REFUSE(compiler->error, definition->place,
                      "expected (define (NAME PARAMETER ...) BODY)");
    const struct form *signature = item(compiler, definition, 1);
    for (uint32_t i = 0; i < signature->count; i++) {
        const struct form *name = item(compiler, signature, i);
        if (name->kind != FORM_NAME)
            return REFUSE(compiler->error, name->place, "expected a name");
        if (is_named(compiler, name, "."))
            return REFUSE(compiler->error, name->place,
                          "a function must take a fixed number of arguments");
    }
    return true;
}

static bool declare_function(struct compiler *compiler, const struct form *definition)
{
    struct gcvet_program *program = compiler->program;
    if (!check_signature(compiler, definition))
        return false;
    const struct form *signature = item(compiler, definition, 1);
    const struct form *name = item(compiler, signature, 0);
    uint32_t *function = &compiler->meanings[name->name].function;
    if (is_keyword(spelling(compiler, name)))
        return REFUSE(compiler->error, name->place, "`%s` is a keyword, and cannot be defined",
                      spelling(compiler, name));
    if (*function != NONE)
        return REFUSE(compiler->error, name->place, "`%s` is already defined at line %u",
                      spelling(compiler, name), program->functions.items[*function].place.line);
    *function = program->functions.count;
    PUSH(program->functions, (struct function){.name = name->name,
                                               .place = name->place,
                                               .parameter_count = signature->count - 1});
    if (!is_named(compiler, name, "main"))
        return true;
    program->main = *function;
    return signature->count == 1 ||
           REFUSE(compiler->error, name->place, "`main` must take no arguments");
}

static bool declare_functions(struct compiler *compiler)
{
    const struct form *top = &compiler->syntax.top;
    for (uint32_t i = 0; i < top->count; i++) {
        const struct form *form = item(compiler, top, i);
        if (i + 1 == top->count && starts_with(compiler, form, "main") && form->count == 1)
            break;
        if (!starts_with(compiler, form, "define"))
            return REFUSE(compiler->error, form->place,
                          "expected a `define`: the program starts at (main), and gcvet prints "
                          "its value");
        if (!declare_function(compiler, form))
            return false;
    }
    return true;
}

static bool compile_function(struct compiler *compiler, struct function *function,
                             const struct form *definition)
{
    struct gcvet_program *program = compiler->program;
    const struct form *signature = item(compiler, definition, 1);
    compiler->function = function;
    compiler->slots.count = 0;
    function->entry = program->code.count;
    function->first_point = program->points.count;
    function->first_root = program->roots.count;
    const struct variable result = compiler_declare(compiler, NONE, function->place);
    function->result = result.id;
    function->first_parameter = program->variables.count;
    for (uint32_t i = 1; i < signature->count; i++) {
        const struct form *name = item(compiler, signature, i);
        compiler_hold(compiler, compiler_declare(compiler, name->name, name->place));
    }
    if (!compiler_bind(compiler, 0) || !compile_body(compiler, definition, 2, result))
        return false;
    compiler_unbind(compiler, 0);
    function->end = program->code.count;
    function->point_count = program->points.count - function->first_point;
    function->root_count = program->roots.count - function->first_root;
    compiler->finished_size += (uint64_t)(function->end - function->entry) * function->slot_count;
    return true;
}

static bool compile_program(struct compiler *compiler)
{
    struct gcvet_program *program = compiler->program;
    compiler->meanings = scheme_calloc(program->names.keys.count, sizeof *compiler->meanings);
    for (uint32_t name = 0; name < program->names.keys.count; name++)
        compiler->meanings[name] = (struct meaning){{NONE, NONE}, NONE};
    if (!declare_functions(compiler))
        return false;
    for (uint32_t i = 0; i < program->functions.count; i++) {
        if (!compile_function(compiler, &program->functions.items[i],
                              item(compiler, &compiler->syntax.top, i)))
            return false;
    }
    return program->main != NONE || REFUSE(compiler->error, ((struct gcvet_place){1, 1}),
                                           "the program has no (define (main) ...)");
}

struct gcvet_program *scheme_compile(const char *source, size_t length,
                                     struct gcvet_program_error *error)
{
    struct gcvet_program *program = scheme_calloc(1, sizeof *program);
    program->main = NONE;
    RESERVE(program->operands, 1);
    struct compiler compiler = {.program = program, .error = error};
    const bool ok = scheme_read(source, length, &program->names, &compiler.syntax, error) &&
                    compile_program(&compiler);
    free(compiler.syntax.forms.items);
    free(compiler.meanings);
    free(compiler.slots.items);
    free(compiler.shadows.items);
    free(compiler.arguments.items);
    if (ok)
        return program;
    scheme_free_program(program);
    return NULL;
}

void scheme_free_program(struct gcvet_program *program)
{
    interner_free(&program->names);
    free(program->functions.items);
    free(program->code.items);
    free(program->operands.items);
    free(program->variables.items);
    free(program->points.items);
    free(program->roots.items);
    free(program);
}

struct gcvet_variable scheme_variable(const struct gcvet_program *program, uint32_t point,
                                      uint32_t slot)
{
    const struct point *at = &program->points.items[point];
    const struct declaration declaration =
        program->variables.items[program->roots.items[at->first_root + slot]];
    return (struct gcvet_variable){
        .name = declaration.name == NONE ? NULL : interned_key(&program->names, declaration.name),
        .function = interned_key(&program->names, program->functions.items[at->function].name),
        .defined = declaration.place,
        .point = at->place};
}
