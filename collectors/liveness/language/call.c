/* Calls of the program's functions and of built-in ones, and quoted data. */
#include "language/compiler.h"
#include "language/primitives.h"

#include <string.h>

/* A call whose arguments have been evaluated. */
struct call {
    const char *name;
    struct gcvet_place place;
    const struct variable *arguments;
    uint32_t count;
    struct variable destination;
};

static bool apply(struct compiler *compiler, enum operation operation, struct gcvet_place place,
                  struct variable a, const struct variable *b, struct variable result)
{
    const struct variable operands[] = {a, b ? *b : a};
    const struct instruction instruction = {
        .operation = operation, .result = result, .place = place};
    return compiler_emit(compiler, instruction, operands, b ? 2 : 1);
}

/* The next version of a running result, in the same slot. */
static struct variable successor(struct compiler *compiler, struct variable running,
                                 struct gcvet_place place)
{
    return (struct variable){compiler_declare(compiler, NONE, place).id, running.slot};
}

/* Applies one of several operations to a running result; the last goes to the destination. */
static bool accumulate(struct compiler *compiler, const struct call *call, enum operation operation,
                       struct variable a, const struct variable *b, bool last,
                       struct variable *running)
{
    const struct variable result =
        last ? call->destination : successor(compiler, *running, call->place);
    if (!apply(compiler, operation, call->place, a, b, result))
        return false;
    if (!last) {
        *running = result;
        compiler_hold(compiler, result);
    }
    return true;
}

/* Starts a running result at a constant, which is the call's value if no operations follow. */
static bool start_with(struct compiler *compiler, const struct call *call, value constant,
                       struct variable *running)
{
    *running = compiler_declare(compiler, NONE, call->place);
    compiler_hold(compiler, *running);
    return compiler_emit_constant(compiler, constant, call->place,
                                  call->count == 0 ? call->destination : *running);
}

static bool compile_fold(struct compiler *compiler, const struct call *call,
                         const struct primitive *primitive)
{
    struct variable running = compiler_declare(compiler, NONE, call->place);
    const uint32_t first = call->count < 2 ? 0 : 1;
    if (first == 0 && !start_with(compiler, call, from_integer(primitive->unit), &running))
        return false;
    for (uint32_t i = first; i < call->count; i++) {
        if (!accumulate(compiler, call, primitive->operation, i == 1 ? call->arguments[0] : running,
                        &call->arguments[i], i + 1 == call->count, &running))
            return false;
    }
    return true;
}

static bool compile_chain(struct compiler *compiler, const struct call *call,
                          enum operation comparison)
{
    struct variable running = compiler_declare(compiler, NONE, call->place);
    if (!accumulate(compiler, call, comparison, call->arguments[0], &call->arguments[1],
                    call->count == 2, &running))
        return false;
    for (uint32_t i = 2; i < call->count; i++) {
        const struct variable link = compiler_declare(compiler, NONE, call->place);
        if (!apply(compiler, comparison, call->place, call->arguments[i - 1], &call->arguments[i],
                   link) ||
            !accumulate(compiler, call, OP_BOTH, running, &link, i + 1 == call->count, &running))
            return false;
    }
    return true;
}

static bool compile_path(struct compiler *compiler, const struct call *call)
{
    struct variable running = compiler_declare(compiler, NONE, call->place);
    const size_t innermost = strlen(call->name) - 2;
    for (size_t i = innermost; i >= 1; i--) {
        if (!accumulate(compiler, call, call->name[i] == 'a' ? OP_CAR : OP_CDR,
                        i == innermost ? call->arguments[0] : running, NULL, i == 1, &running))
            return false;
    }
    return true;
}

static bool compile_new_list(struct compiler *compiler, const struct call *call)
{
    struct variable running;
    if (!start_with(compiler, call, EMPTY_LIST, &running))
        return false;
    for (uint32_t i = call->count; i-- > 0;) {
        if (!accumulate(compiler, call, OP_CONS, call->arguments[i], &running, i == 0, &running))
            return false;
    }
    return true;
}

static bool compile_primitive(struct compiler *compiler, const struct call *call,
                              const struct primitive *primitive)
{
    switch (primitive->shape) {
    case SHAPE_FOLD:
        return compile_fold(compiler, call, primitive);
    case SHAPE_CHAIN:
        return compile_chain(compiler, call, primitive->operation);
    case SHAPE_PATH:
        return compile_path(compiler, call);
    case SHAPE_LIST:
        return compile_new_list(compiler, call);
    default:
        return apply(compiler, primitive->operation, call->place, call->arguments[0],
                     call->count == 2 ? &call->arguments[1] : NULL, call->destination);
    }
}

static bool check_count(struct compiler *compiler, const struct call *call, uint32_t function,
                        const struct primitive *primitive)
{
    const uint32_t wanted = primitive
                                ? primitive->operand_count
                                : compiler->program->functions.items[function].parameter_count;
    const bool exact =
        !primitive || primitive->shape == SHAPE_PLAIN || primitive->shape == SHAPE_PATH;
    return call->count == wanted || (!exact && call->count > wanted) ||
           REFUSE(compiler->error, call->place, "`%s` takes %s%u argument%s, but is given %u",
                  call->name, exact ? "" : "at least ", wanted, wanted == 1 ? "" : "s",
                  call->count);
}

bool compile_call(struct compiler *compiler, const struct form *form, struct variable destination)
{
    const struct form *head = item(compiler, form, 0);
    struct call call = {spelling(compiler, head), form->place, NULL, form->count - 1, destination};
    const uint32_t function = compiler->meanings[head->name].function;
    const struct primitive *primitive = function == NONE ? primitive_named(call.name) : NULL;
    if (function == NONE && !primitive)
        return REFUSE(compiler->error, head->place, "unknown function `%s`", call.name);
    if (!check_count(compiler, &call, function, primitive))
        return false;

    const uint32_t depth = compiler->slots.count, mark = compiler->arguments.count;
    RESERVE(compiler->arguments, mark + 1);
    for (uint32_t i = 1; i < form->count; i++) {
        struct variable argument;
        if (!compile_operand(compiler, item(compiler, form, i), &argument))
            return false;
        PUSH(compiler->arguments, argument);
    }
    call.arguments = &compiler->arguments.items[mark];
    compiler->arguments.count = mark;
    if (primitive)
        return compile_primitive(compiler, &call, primitive);

    /* The callee takes over the intermediate results, so they are not the caller's roots. */
    compiler->slots.count = depth;
    const struct instruction instruction = {
        .operation = OP_CALL, .result = destination, .target = function, .place = form->place};
    return compiler_emit(compiler, instruction, call.arguments, call.count);
}

static bool is_dot(const struct compiler *compiler, const struct form *form)
{
    return form->kind == FORM_NAME && strcmp(spelling(compiler, form), ".") == 0;
}

/* Builds a list from its end, so that a long one needs few slots. */
static bool compile_datum(struct compiler *compiler, const struct form *form,
                          struct variable destination)
{
    if (is_dot(compiler, form))
        return REFUSE(compiler->error, form->place, "a dot belongs before a list's last item");
    if (form->kind == FORM_NAME)
        return REFUSE(compiler->error, form->place,
                      "symbols such as '%s are not supported; use an integer",
                      spelling(compiler, form));
    if (form->kind == FORM_ATOM || form->count == 0)
        return compiler_emit_constant(compiler, form->kind == FORM_ATOM ? form->atom : EMPTY_LIST,
                                      form->place, destination);

    const bool dotted = form->count >= 3 && is_dot(compiler, item(compiler, form, form->count - 2));
    const struct call call = {.place = form->place, .destination = destination};
    struct variable running = compiler_declare(compiler, NONE, form->place);
    if (dotted ? !compile_datum(compiler, item(compiler, form, form->count - 1), running)
               : !compiler_emit_constant(compiler, EMPTY_LIST, form->place, running))
        return false;
    compiler_hold(compiler, running);
    for (uint32_t i = form->count - (dotted ? 2 : 0); i-- > 0;) {
        const struct form *element = item(compiler, form, i);
        const struct variable head = compiler_declare(compiler, NONE, element->place);
        if (!compile_datum(compiler, element, head))
            return false;
        compiler_hold(compiler, head);
        if (!accumulate(compiler, &call, OP_CONS, head, &running, i == 0, &running))
            return false;
    }
    return true;
}

bool compile_quotation(struct compiler *compiler, const struct form *form,
                       struct variable destination)
{
    if (form->count != 2)
        return REFUSE(compiler->error, form->place, "expected (quote DATUM)");
    return compile_datum(compiler, item(compiler, form, 1), destination);
}
