#include "fuzz/driver/message.h"

/* Of each operand: `n` is a number, `v` a value and `c` a sort of collection. */
static const struct {
    const char *name;
    const char *operands;
} verbs[VERB_COUNT] = {
    [VERB_OPEN] = {"open", "nn"},
    [VERB_OPTION] = {"option", ""},
    [VERB_NEW] = {"new", "nnnnn"},
    [VERB_SET] = {"set", "nv"},
    [VERB_STORE] = {"store", "vnvn"},
    [VERB_LOAD] = {"load", "nvn"},
    [VERB_BLIT] = {"blit", "vnvnn"},
    [VERB_RESIZE] = {"resize", "vn"},
    [VERB_PUT] = {"put", "vvv"},
    [VERB_RETARGET] = {"retarget", "vvv"},
    [VERB_GET] = {"get", "nvv"},
    [VERB_REMOVE] = {"remove", "vv"},
    [VERB_COPY] = {"copy", "vvv"},
    [VERB_FIND] = {"find", "nnvn"},
    [VERB_FINALIZER] = {"finalizer", "vnn"},
    [VERB_CALLBACK] = {"callback", "vnnvv"},
    [VERB_CANCEL] = {"cancel", "vn"},
    [VERB_FINALIZE] = {"finalize", ""},
    [VERB_COLLECT] = {"collect", "c"},
    [VERB_STEP] = {"step", "n"},
    [VERB_MODE] = {"mode", "n"},
    [VERB_LOOK] = {"look", "n"},
    [VERB_CENSUS] = {"census", ""},
    [VERB_CLOSE] = {"close", ""},
    [VERB_ENTER] = {"finalizer", "n"},
    [VERB_GIVEN] = {"given", "n"},
    [VERB_RETURN] = {"return", ""},
    [VERB_RAISE] = {"raise", ""},
};

const char *verb_name(enum verb verb)
{
    return verbs[verb].name;
}

/* Nearly all that is sent is numbers, so this avoids printf. */
static void add_number(struct text *text, uint64_t number)
{
    char digits[24];
    size_t at = sizeof digits;
    do
        digits[--at] = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    text_append(text, digits + at, sizeof digits - at);
}

static void add_value(struct text *text, int64_t value)
{
    if (value == VALUE_OPERAND_NIL) {
        text_add(text, "-");
    } else if (value_operand_is_integer(value)) {
        text_add(text, "=");
        add_number(text, (uint64_t)value_operand_integer(value));
    } else {
        add_number(text, (uint64_t)value_operand_root(value));
    }
}

void message_print(struct text *text, const struct message *message)
{
    static const char *const collections[] = {"full", "minor", "thorough"};
    const char *types = verbs[message->verb].operands;
    text_add(text, verb_name(message->verb));
    for (size_t i = 0; types[i]; i++) {
        text_add(text, " ");
        if (types[i] == 'v')
            add_value(text, message->operands[i]);
        else if (types[i] == 'c')
            text_add(text, collections[message->operands[i]]);
        else
            add_number(text, (uint64_t)message->operands[i]);
    }
}
