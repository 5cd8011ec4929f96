#include "language/primitives.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const struct primitive primitives[] = {
    {"cons", OP_CONS, SHAPE_PLAIN, 2, 0},
    {"car", OP_CAR, SHAPE_PLAIN, 1, 0},
    {"cdr", OP_CDR, SHAPE_PLAIN, 1, 0},
    {"list", OP_CONS, SHAPE_LIST, 0, 0},
    {"not", OP_NOT, SHAPE_PLAIN, 1, 0},
    {"null?", OP_IS_NULL, SHAPE_PLAIN, 1, 0},
    {"pair?", OP_IS_PAIR, SHAPE_PLAIN, 1, 0},
    {"integer?", OP_IS_INTEGER, SHAPE_PLAIN, 1, 0},
    {"number?", OP_IS_INTEGER, SHAPE_PLAIN, 1, 0},
    {"boolean?", OP_IS_BOOLEAN, SHAPE_PLAIN, 1, 0},
    {"eq?", OP_IS_SAME, SHAPE_PLAIN, 2, 0},
    {"eqv?", OP_IS_SAME, SHAPE_PLAIN, 2, 0},
    {"+", OP_ADD, SHAPE_FOLD, 0, 0},
    {"-", OP_SUBTRACT, SHAPE_FOLD, 1, 0},
    {"*", OP_MULTIPLY, SHAPE_FOLD, 0, 1},
    {"/", OP_DIVIDE, SHAPE_FOLD, 1, 1},
    {"min", OP_MIN, SHAPE_FOLD, 1, LARGEST_INTEGER},
    {"max", OP_MAX, SHAPE_FOLD, 1, SMALLEST_INTEGER},
    {"quotient", OP_QUOTIENT, SHAPE_PLAIN, 2, 0},
    {"remainder", OP_REMAINDER, SHAPE_PLAIN, 2, 0},
    {"modulo", OP_MODULO, SHAPE_PLAIN, 2, 0},
    {"abs", OP_ABS, SHAPE_PLAIN, 1, 0},
    {"=", OP_EQUAL, SHAPE_CHAIN, 2, 0},
    {"<", OP_LESS, SHAPE_CHAIN, 2, 0},
    {">", OP_GREATER, SHAPE_CHAIN, 2, 0},
    {"<=", OP_AT_MOST, SHAPE_CHAIN, 2, 0},
    {">=", OP_AT_LEAST, SHAPE_CHAIN, 2, 0},
    {"zero?", OP_IS_ZERO, SHAPE_PLAIN, 1, 0},
    {"positive?", OP_IS_POSITIVE, SHAPE_PLAIN, 1, 0},
    {"negative?", OP_IS_NEGATIVE, SHAPE_PLAIN, 1, 0},
    {"even?", OP_IS_EVEN, SHAPE_PLAIN, 1, 0},
    {"odd?", OP_IS_ODD, SHAPE_PLAIN, 1, 0},
    {0},
};

const struct primitive *primitive_named(const char *name)
{
    static const struct primitive path = {"c...r", OP_CAR, SHAPE_PATH, 1, 0};
    for (const struct primitive *primitive = primitives; primitive->name; primitive++) {
        if (strcmp(name, primitive->name) == 0)
            return primitive;
    }
    const size_t fields = name[0] == 'c' ? strspn(name + 1, "ad") : 0;
    return fields >= 2 && fields <= 4 && strcmp(name + 1 + fields, "r") == 0 ? &path : NULL;
}

const char *operation_name(enum operation operation)
{
    const struct primitive *primitive = primitives;
    while (primitive->name && primitive->operation != operation)
        primitive++;
    return primitive->name;
}

const char *value_text(value v, char buffer[static 24])
{
    if (is_integer(v)) {
        snprintf(buffer, 24, "%" PRId64, to_integer(v));
        return buffer;
    }
    return is_cell(v)             ? "a pair"
           : same(v, EMPTY_LIST)  ? "()"
           : same(v, TRUE_VALUE)  ? "#t"
           : same(v, FALSE_VALUE) ? "#f"
                                  : "#<unspecified>";
}

static bool test_values(enum operation operation, value a, value b)
{
    switch (operation) {
    case OP_NOT:
        return same(a, FALSE_VALUE);
    case OP_IS_NULL:
        return same(a, EMPTY_LIST);
    case OP_IS_PAIR:
        return is_cell(a);
    case OP_IS_INTEGER:
        return is_integer(a);
    case OP_IS_BOOLEAN:
        return same(a, TRUE_VALUE) || same(a, FALSE_VALUE);
    case OP_IS_SAME:
        return same(a, b);
    default:
        return same(a, TRUE_VALUE) && same(b, TRUE_VALUE);
    }
}

static bool test_integers(enum operation operation, int64_t a, int64_t b)
{
    switch (operation) {
    case OP_EQUAL:
        return a == b;
    case OP_LESS:
        return a < b;
    case OP_GREATER:
        return a > b;
    case OP_AT_MOST:
        return a <= b;
    case OP_AT_LEAST:
        return a >= b;
    case OP_IS_ZERO:
        return a == 0;
    case OP_IS_POSITIVE:
        return a > 0;
    case OP_IS_NEGATIVE:
        return a < 0;
    case OP_IS_EVEN:
        return a % 2 == 0;
    default:
        return a % 2 != 0;
    }
}

/* Operands have 62 bits, so only a product can overflow here; it then gives INT64_MAX. */
static int64_t calculate(enum operation operation, int64_t a, int64_t b)
{
    int64_t product;
    switch (operation) {
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return __builtin_mul_overflow(a, b, &product) ? INT64_MAX : product;
    case OP_DIVIDE:
    case OP_QUOTIENT:
        return a / b;
    case OP_REMAINDER:
        return a % b;
    case OP_MODULO:
        return (a % b + b) % b;
    case OP_MIN:
        return a < b ? a : b;
    case OP_MAX:
        return a > b ? a : b;
    default:
        return a < 0 ? -a : a;
    }
}

static bool apply_arithmetic(const struct instruction *instruction, int64_t a, int64_t b,
                             value *result, struct gcvet_program_error *error)
{
    const enum operation operation = instruction->operation;
    if (operation >= OP_DIVIDE && operation <= OP_MODULO && b == 0)
        return REFUSE(error, instruction->place, "`%s` divides by zero", operation_name(operation));
    if (operation == OP_DIVIDE && a % b != 0)
        return REFUSE(error, instruction->place,
                      "%" PRId64 "/%" PRId64 " is not an integer; use `quotient`", a, b);
    const int64_t integer = calculate(operation, a, b);
    if (integer < SMALLEST_INTEGER || integer > LARGEST_INTEGER)
        return REFUSE(error, instruction->place,
                      "the result of `%s` does not fit in an integer's 62 bits",
                      operation_name(operation));
    *result = from_integer(integer);
    return true;
}

bool primitive_apply(const struct instruction *instruction, value a, value b, value *result,
                     struct gcvet_program_error *error)
{
    const enum operation operation = instruction->operation;
    if (operation < OP_ADD) {
        *result = from_boolean(test_values(operation, a, b));
        return true;
    }
    if (!is_integer(a) || !is_integer(b)) {
        char buffer[24];
        return REFUSE(error, instruction->place, "`%s` needs an integer, but got %s",
                      operation_name(operation), value_text(is_integer(a) ? b : a, buffer));
    }
    if (operation < OP_EQUAL)
        return apply_arithmetic(instruction, to_integer(a), to_integer(b), result, error);
    *result = from_boolean(test_integers(operation, to_integer(a), to_integer(b)));
    return true;
}
