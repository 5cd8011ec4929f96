#include "fuzz/export/syntax.h"

#include "fuzz/export/code.h"

#include <string.h>

static const struct {
    const char *row;
    const char *key;
    const char *usual;
} forms[FORM_LIMIT] = {
    [FORM_PROGRAM] = {"program", "code", ""},
    [FORM_SUFFIX] = {"program", "suffix", "txt"},
    [FORM_COMMENT] = {"program", "comment", ""},
    [FORM_STATEMENT] = {"program", "statement", "$b"},
    [FORM_IMPORTS] = {"program", "imports", ""},
    [FORM_RESERVED] = {"program", "reserved", ""},
    [FORM_LOCAL] = {"program", "local", "$r"},
    [FORM_READ] = {"root", "read", "$r"},
    [FORM_WRITE] = {"root", "write", "$r = $x"},
    [FORM_DECLARE] = {"root", "declare", ""},
    [FORM_DECLARE_SHARED] = {"root", "declare-shared", ""},
    [FORM_SHARE] = {"root", "share", ""},
    [FORM_DECLARE_MANY] = {"roots", "declare", ""},
    [FORM_ONE_OF_MANY] = {"roots", "element", "$r[$i]"},
    [FORM_NIL] = {"value", "nil", ""},
    [FORM_INTEGER] = {"value", "integer", "$n"},
    [FORM_OBJECT] = {"value", "object", "$v"},
    [FORM_NEW] = {"node", "new", ""},
    [FORM_SET_ID] = {"node", "id", "$o.id = $n"},
    [FORM_SET_BYTES] = {"node", "data", ""},
    [FORM_SLOTS] = {"node", "slots", "$o.slots"},
    [FORM_WEAK] = {"node", "weak", "$o.weak"},
    [FORM_SET_SLOTS] = {"node", "set-slots", "$h = $x"},
    [FORM_SET_WEAK] = {"node", "set-weak", "$h = $x"},
    [FORM_WRAP] = {"node", "wrap", "$x"},
    [FORM_UNWRAP] = {"node", "unwrap", "$x"},
    [FORM_IF] = {"test", "if", ""},
    [FORM_IS_NIL] = {"test", "nil", ""},
    [FORM_IS_NOT_NIL] = {"test", "not-nil", ""},
    [FORM_IS_OTHER] = {"test", "other", ""},
    [FORM_IS_OTHER_INTEGER] = {"test", "other-integer", "$x != $n"},
    [FORM_HAS_OTHER_ID] = {"other-id", "code", ""},
    [FORM_HAS_OTHER_BYTES] = {"test", "other-data", ""},
    [FORM_NOT] = {"test", "not", "!$x"},
    [FORM_FAIL] = {"fail", "code", ""},
    [FORM_ABORT] = {"abort", "code", ""},
    [FORM_QUIT] = {"quit", "code", ""},
    [FORM_LOOP] = {"loop", "code", ""},
    [FORM_PLAIN_LOOP] = {"loop", "plain", ""},
    [FORM_FIND_KEY] = {"find", "key", ""},
    [FORM_FIND_VALUE] = {"find", "value", ""},
    [FORM_DECLARE_WATCH] = {"watch", "declare", ""},
    [FORM_SET_WATCH] = {"watch", "set", ""},
    [FORM_WATCHED] = {"watch", "get", ""},
    [FORM_WATCH_IS_SET] = {"watch", "is-set", ""},
    [FORM_WATCH_ANY] = {"watches", "add", ""},
    [FORM_APART] = {"apart", "code", ""},
    [FORM_SCOPED_WORDS] = {"function", "words", ""},
    [FORM_SCOPED_HELPER_WORDS] = {"function", "helper-words", ""},
    [FORM_ENCLOSE] = {"function", "enclose", ""},
    [FORM_EXPRESSION_FUNCTION] = {"function", "expression", ""},
    [FORM_STATEMENT_FUNCTION] = {"function", "statement", ""},
    [FORM_CALL] = {"function", "call", "$f($l)"},
    [FORM_ASYNC_WORDS] = {"async-function", "words", ""},
    [FORM_ASYNC_EXPRESSION_FUNCTION] = {"async-function", "expression", ""},
    [FORM_ASYNC_STATEMENT_FUNCTION] = {"async-function", "statement", ""},
    [FORM_ASYNC_CALL] = {"async-function", "call", ""},
    [FORM_ASYNC_RUN] = {"async-function", "run", ""},
    [FORM_ASYNC_FINALIZER] = {"async-function", "finalizer", ""},
    [FORM_FINALIZER] = {"finalizer", "code", ""},
    [FORM_FINALIZER_VALUE] = {"finalizer", "value", "$f"},
    [FORM_NOTHING] = {"finalizer", "nothing", ""},
    [FORM_RAISE] = {"finalizer", "raise", ""},
    [FORM_CATCH] = {"finalizer", "catch", ""},
    [FORM_GUARD] = {"guard", "code", ""},
    [FORM_CALLBACK] = {"callback", "code", ""},
    [FORM_QUEUED] = {"queue", "add", ""},
    [FORM_RUN_QUEUE] = {"queue", "run", ""},
    [FORM_DECLARE_COUNT] = {"count", "declare", "$r = 0"},
    [FORM_INCREASE_COUNT] = {"count", "increase", "$r += 1"},
    [FORM_COUNT_IS_OVER] = {"count", "over", "$r > $n"},
    [FORM_COUNT_IS_OTHER] = {"count", "other", "$r != $n"},
};

const struct row *form_row(const struct description *description, enum form form)
{
    const struct row *row = row_named(&description->rows[ROW_SYNTAX], forms[form].row);
    return row_is_present(row) ? row : NULL;
}

const char *form_text(const struct description *description, enum form form)
{
    const char *text = row_text(form_row(description, form), forms[form].key);
    return text ? text : forms[form].usual;
}

bool form_is_missing(enum form form, struct error *error)
{
    return error_set(error, 0, "the driver's description lacks `syntax %s --%s`", forms[form].row,
                     forms[form].key);
}

bool snippet_has_word(const char *snippet, const char *words)
{
    for (size_t length = 0; *(words += length + strspn(words + length, " \n"));) {
        length = strcspn(words, " \n");
        for (const char *at = strchr(snippet, *words); at; at = strchr(at + 1, *words)) {
            if (strncmp(at, words, length) == 0 &&
                !(is_word_byte(at[0]) && at > snippet && is_word_byte(at[-1])) &&
                !(is_word_byte(at[length - 1]) && is_word_byte(at[length])))
                return true;
        }
    }
    return false;
}

bool snippet_has_temporary(const char *snippet)
{
    for (const char *end = strstr(snippet, " = "); end; end = strstr(end + 1, " = ")) {
        const char *start = end;
        while (start > snippet && (is_word_byte(start[-1]) || start[-1] == '$'))
            start--;
        const bool is_member = start > snippet && strchr(".>:", start[-1]);
        if (start < end && !is_member && strncmp(start, "$h ", 3) != 0)
            return true;
    }
    return false;
}
