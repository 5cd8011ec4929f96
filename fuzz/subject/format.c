#include "fuzz/subject/kind.h"

#include "fuzz/support/files.h"
#include "oracle/trace/codec.h"

const struct format *format_of(const char *path)
{
    /* An engine gives its binary traces any names. */
    return has_suffix(path, program_format.suffix) ? &program_format : &trace_format;
}

bool subject_takes(const struct subject *subject, const struct format *format, struct error *error)
{
    const struct format *own = subject->kind->format;
    return own == format ||
           error_set(error, 0, "`%s` cannot run %s: it takes %s (*%s), and not %s (*%s)",
                     subject->name, format->title, own->title, own->suffix, format->title,
                     format->suffix);
}

bool stored_load(struct stored *stored, const struct format *format, const char *path,
                 bool force_binary, struct error *error)
{
    *stored = (struct stored){.format = format};
    return file_read(&stored->bytes, path, format->max_file_bytes, error) &&
           format->load(stored, path, force_binary, error);
}

bool stored_load_bytes(struct stored *stored, const struct format *format, const char *path,
                       const struct text *bytes, bool force_binary, struct error *error)
{
    *stored = (struct stored){.format = format};
    if (bytes->length > format->max_file_bytes)
        return file_is_too_large(error, format->max_file_bytes);
    text_append(&stored->bytes, text_string(bytes), bytes->length);
    return format->load(stored, path, force_binary, error);
}

struct input stored_open(const struct stored *stored, const struct subject *subject)
{
    struct input input = input_copy(&stored->input);
    if (stored->binary)
        trace_decode(&input.trace, (const uint8_t *)text_string(&stored->bytes),
                     stored->bytes.length, subject ? &subject->table : NULL,
                     subject ? subject->features : ALL_FEATURES);
    return input;
}

void stored_free(struct stored *stored)
{
    text_free(&stored->bytes);
    input_free(&stored->input);
}
