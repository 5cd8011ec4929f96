/* Variables and the special forms. */
#include "language/compiler.h"
#include "language/primitives.h"

#include <string.h>

typedef bool form_compiler(struct compiler *compiler, const struct form *form,
                           struct variable destination);

/* ---- Jumps ---- */

/* Jumps to one place that is not known yet are chained through their targets. */
struct label {
    uint32_t last_jump;
};

static bool jump(struct compiler *compiler, const struct variable *unless, struct label *label,
                 struct gcvet_place place)
{
    const struct instruction instruction = {.operation = unless ? OP_JUMP_IF_FALSE : OP_JUMP,
                                            .result = {NONE, NONE},
                                            .target = label->last_jump,
                                            .place = place};
    label->last_jump = compiler->program->code.count;
    return compiler_emit(compiler, instruction, unless, unless ? 1 : 0);
}

static void land(struct compiler *compiler, struct label label)
{
    while (label.last_jump != NONE) {
        struct instruction *instruction = &compiler->program->code.items[label.last_jump];
        label.last_jump = instruction->target;
        instruction->target = compiler->program->code.count;
    }
}

/* Ends one arm of a choice. In tail position the arm has returned already. */
static bool leave_arm(struct compiler *compiler, struct variable destination, struct label *end,
                      struct gcvet_place place)
{
    return is_tail(compiler, destination) || jump(compiler, NULL, end, place);
}

/* The value stays readable in `tested` until the next instruction, though its slot is free. */
static bool test(struct compiler *compiler, const struct form *form, struct label *otherwise,
                 struct variable *tested)
{
    const uint32_t depth = compiler->slots.count;
    const bool ok =
        compile_operand(compiler, form, tested) && jump(compiler, tested, otherwise, form->place);
    compiler->slots.count = depth;
    return ok;
}

static bool move(struct compiler *compiler, struct variable source, struct gcvet_place place,
                 struct variable destination)
{
    const struct instruction instruction = {
        .operation = OP_MOVE, .result = destination, .place = place};
    return compiler_emit(compiler, instruction, &source, 1);
}

/* ---- Choices ---- */

static bool compile_if(struct compiler *compiler, const struct form *form,
                       struct variable destination)
{
    if (form->count != 3 && form->count != 4)
        return REFUSE(compiler->error, form->place, "expected (if TEST THEN ELSE)");
    struct label otherwise = {NONE}, end = {NONE};
    struct variable tested;
    if (!test(compiler, item(compiler, form, 1), &otherwise, &tested) ||
        !compile_expression(compiler, item(compiler, form, 2), destination) ||
        !leave_arm(compiler, destination, &end, form->place))
        return false;
    land(compiler, otherwise);
    const bool ok = form->count == 4
                        ? compile_expression(compiler, item(compiler, form, 3), destination)
                        : compiler_emit_constant(compiler, UNSPECIFIED, form->place, destination);
    land(compiler, end);
    return ok;
}

/* If the test holds, gives the value of the clause's body, or with none, of the test itself. */
static bool compile_arm(struct compiler *compiler, const struct form *condition,
                        const struct form *clause, struct label *end, struct variable destination)
{
    struct label otherwise = {NONE};
    struct variable tested;
    const bool ok =
        test(compiler, condition, &otherwise, &tested) &&
        (clause && clause->count > 1 ? compile_body(compiler, clause, 1, destination)
                                     : move(compiler, tested, condition->place, destination)) &&
        leave_arm(compiler, destination, end, condition->place);
    if (ok)
        land(compiler, otherwise);
    return ok;
}

static bool is_else(const struct compiler *compiler, const struct form *form)
{
    return form->kind == FORM_NAME && strcmp(spelling(compiler, form), "else") == 0 &&
           compiler->meanings[form->name].variable.id == NONE;
}

static bool compile_cond(struct compiler *compiler, const struct form *form,
                         struct variable destination)
{
    struct label end = {NONE};
    bool exhaustive = false;
    for (uint32_t i = 1; i < form->count; i++) {
        const struct form *clause = item(compiler, form, i);
        if (exhaustive)
            return REFUSE(compiler->error, clause->place, "no clause can follow `else`");
        if (clause->kind != FORM_LIST || clause->count == 0)
            return REFUSE(compiler->error, clause->place, "expected a clause: (TEST VALUE)");
        exhaustive = is_else(compiler, item(compiler, clause, 0));
        if (exhaustive
                ? !compile_body(compiler, clause, 1, destination)
                : !compile_arm(compiler, item(compiler, clause, 0), clause, &end, destination))
            return false;
    }
    if (!exhaustive && !compiler_emit_constant(compiler, UNSPECIFIED, form->place, destination))
        return false;
    land(compiler, end);
    return true;
}

static bool compile_or(struct compiler *compiler, const struct form *form,
                       struct variable destination)
{
    if (form->count == 1)
        return compiler_emit_constant(compiler, FALSE_VALUE, form->place, destination);
    struct label end = {NONE};
    for (uint32_t i = 1; i + 1 < form->count; i++) {
        if (!compile_arm(compiler, item(compiler, form, i), NULL, &end, destination))
            return false;
    }
    const bool ok =
        compile_expression(compiler, item(compiler, form, form->count - 1), destination);
    land(compiler, end);
    return ok;
}

static bool compile_and(struct compiler *compiler, const struct form *form,
                        struct variable destination)
{
    if (form->count == 1)
        return compiler_emit_constant(compiler, TRUE_VALUE, form->place, destination);
    if (form->count == 2)
        return compile_expression(compiler, item(compiler, form, 1), destination);
    struct label otherwise = {NONE}, end = {NONE};
    for (uint32_t i = 1; i + 1 < form->count; i++) {
        struct variable tested;
        if (!test(compiler, item(compiler, form, i), &otherwise, &tested))
            return false;
    }
    if (!compile_expression(compiler, item(compiler, form, form->count - 1), destination) ||
        !leave_arm(compiler, destination, &end, form->place))
        return false;
    land(compiler, otherwise);
    const bool ok = compiler_emit_constant(compiler, FALSE_VALUE, form->place, destination);
    land(compiler, end);
    return ok;
}

/* ---- Bindings ---- */

static bool compile_binding(struct compiler *compiler, const struct form *binding)
{
    if (binding->kind != FORM_LIST || binding->count != 2 ||
        item(compiler, binding, 0)->kind != FORM_NAME)
        return REFUSE(compiler->error, binding->place, "expected a binding: (NAME VALUE)");
    const struct form *name = item(compiler, binding, 0);
    const struct variable variable = compiler_declare(compiler, name->name, name->place);
    if (!compile_expression(compiler, item(compiler, binding, 1), variable))
        return false;
    compiler_hold(compiler, variable);
    return true;
}

/* `let` and `let*`. */
static bool compile_let(struct compiler *compiler, const struct form *form,
                        struct variable destination)
{
    const char *keyword = spelling(compiler, item(compiler, form, 0));
    if (form->count > 3 && item(compiler, form, 1)->kind == FORM_NAME)
        return REFUSE(compiler->error, form->place,
                      "a named `let` is not supported; define the loop as a function");
    if (form->count < 3 || item(compiler, form, 1)->kind != FORM_LIST)
        return REFUSE(compiler->error, form->place, "expected (%s ((NAME VALUE) ...) BODY)",
                      keyword);

    const bool one_by_one = strcmp(keyword, "let*") == 0;
    const struct form *bindings = item(compiler, form, 1);
    const uint32_t depth = compiler->slots.count, shadow_count = compiler->shadows.count;
    for (uint32_t i = 0; i < bindings->count; i++) {
        if (!compile_binding(compiler, item(compiler, bindings, i)) ||
            (one_by_one && !compiler_bind(compiler, depth + i)))
            return false;
    }
    const bool ok = (one_by_one || compiler_bind(compiler, depth)) &&
                    compile_body(compiler, form, 2, destination);
    compiler_unbind(compiler, shadow_count);
    return ok;
}

bool compile_body(struct compiler *compiler, const struct form *list, uint32_t first,
                  struct variable destination)
{
    if (first >= list->count)
        return REFUSE(compiler->error, list->place, "this needs an expression to give its value");
    for (uint32_t i = first; i + 1 < list->count; i++) {
        const struct form *form = item(compiler, list, i);
        if (!compile_expression(compiler, form, compiler_declare(compiler, NONE, form->place)))
            return false;
    }
    return compile_expression(compiler, item(compiler, list, list->count - 1), destination);
}

static bool compile_begin(struct compiler *compiler, const struct form *form,
                          struct variable destination)
{
    return compile_body(compiler, form, 1, destination);
}

/* ---- Dispatch ---- */

static const struct keyword {
    const char *name;
    form_compiler *compile;
    const char *refusal; /* for the forms that only a full Scheme has */
} keywords[] = {
    {"if", compile_if, NULL},
    {"cond", compile_cond, NULL},
    {"and", compile_and, NULL},
    {"or", compile_or, NULL},
    {"let", compile_let, NULL},
    {"let*", compile_let, NULL},
    {"begin", compile_begin, NULL},
    {"quote", compile_quotation, NULL},
    {"define", NULL, "is allowed only at the top level; is a `)` missing above?"},
    {"else", NULL, "belongs in the last clause of a `cond`"},
    {"lambda", NULL, "is not supported: the language is first-order"},
    {"letrec", NULL, "is not supported; define the functions at the top level"},
    {"set!", NULL, "is not supported: variables never change"},
    {"set-car!", NULL, "is not supported: cells never change"},
    {"set-cdr!", NULL, "is not supported: cells never change"},
    {0},
};

static const struct keyword *keyword_named(const char *name)
{
    for (const struct keyword *keyword = keywords; keyword->name; keyword++) {
        if (strcmp(name, keyword->name) == 0)
            return keyword;
    }
    return NULL;
}

bool is_keyword(const char *name)
{
    return keyword_named(name) != NULL;
}

static bool look_up(struct compiler *compiler, const struct form *form, struct variable *variable)
{
    const struct meaning meaning = compiler->meanings[form->name];
    const char *name = spelling(compiler, form);
    *variable = meaning.variable;
    if (variable->id != NONE)
        return true;
    if (meaning.function != NONE || primitive_named(name))
        return REFUSE(compiler->error, form->place,
                      "the function `%s` can only be called: the language is first-order", name);
    const bool means_empty =
        !strcmp(name, "nil") || !strcmp(name, "null") || !strcmp(name, "empty");
    return REFUSE(compiler->error, form->place, "unknown variable `%s`%s", name,
                  means_empty ? "; the empty list is '()" : "");
}

static bool compile_list(struct compiler *compiler, const struct form *form,
                         struct variable destination)
{
    if (form->count == 0)
        return REFUSE(compiler->error, form->place, "`()` calls nothing; the empty list is '()");
    const struct form *head = item(compiler, form, 0);
    if (head->kind != FORM_NAME)
        return REFUSE(compiler->error, head->place, "expected the name of a function");
    const char *name = spelling(compiler, head);
    if (compiler->meanings[head->name].variable.id != NONE)
        return REFUSE(compiler->error, head->place,
                      "the variable `%s` cannot be called: the language is first-order", name);
    const struct keyword *keyword = keyword_named(name);
    if (!keyword)
        return compile_call(compiler, form, destination);
    if (keyword->refusal)
        return REFUSE(compiler->error, head->place, "`%s` %s", name, keyword->refusal);
    return keyword->compile(compiler, form, destination);
}

bool compile_expression(struct compiler *compiler, const struct form *form,
                        struct variable destination)
{
    if (form->kind == FORM_ATOM)
        return compiler_emit_constant(compiler, form->atom, form->place, destination);
    if (form->kind == FORM_NAME) {
        struct variable source;
        return look_up(compiler, form, &source) && move(compiler, source, form->place, destination);
    }
    const uint32_t depth = compiler->slots.count;
    const bool ok = compile_list(compiler, form, destination);
    compiler->slots.count = depth;
    return ok;
}

bool compile_operand(struct compiler *compiler, const struct form *form, struct variable *operand)
{
    if (form->kind == FORM_NAME)
        return look_up(compiler, form, operand);
    *operand = compiler_declare(compiler, NONE, form->place);
    if (!compile_expression(compiler, form, *operand))
        return false;
    compiler_hold(compiler, *operand);
    return true;
}
