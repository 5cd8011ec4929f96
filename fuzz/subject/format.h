/* How inputs are read, written and spoken of. Several kinds of subject may share a format. */
#ifndef FUZZ_SUBJECT_FORMAT_H
#define FUZZ_SUBJECT_FORMAT_H

#include "fuzz/subject/subject.h"
#include "oracle/support/paste.h"

/* An input as a file held it. What the binary form means depends on the subject. */
struct stored {
    const struct format *format;
    bool binary;
    struct text bytes;  /* normalised, if it is text */
    struct input input; /* parsed, if it is text */
    struct paste paste; /* how the text was quoted, if it was */
};

struct format {
    const char *title;     /* "Scheme programs" */
    const char *noun;      /* "program" */
    const char *step_noun; /* what a tally counts as its events */
    const char *suffix;
    const char *folder_suffix;     /* as paths_gather() takes it */
    const char *replay_command;    /* that a report suggests */
    const char *default_collector; /* NULL if the text has a line to name one */
    const char *if_no_line;        /* a note for a finding that is on no line, or NULL */
    bool has_events;               /* so it has options too, and an engine can mutate it */
    bool runs_in_order;            /* so the lines after a finding's do not matter */
    size_t max_file_bytes;

    /* Makes sense of the file's bytes, which `stored` has. */
    bool (*load)(struct stored *stored, const char *path, bool force_binary, struct error *error);
    bool (*parse)(struct input *input, const struct text *text, struct error *error);
    void (*print)(struct text *out, const struct input *input, const struct subject *subject);
    /* The size that a report gives for an input with this outcome. */
    uint64_t (*length)(const struct input *input, const struct outcome *outcome);
    /* Appends the flags with which `replay_command` sets a subject up as this one. May be NULL. */
    void (*add_flags)(struct text *flags, const struct subject *subject);
};

/* Starts the comment in which a driver's trace has the name and version of its runtime. */
#define RUNTIME_MARK "# runtime: "

extern const struct format trace_format, program_format;

/* The format that a file's name implies. */
const struct format *format_of(const char *path);
bool subject_takes(const struct subject *subject, const struct format *format, struct error *error);

/* stored_free() follows, even if it fails. */
bool stored_load(struct stored *stored, const struct format *format, const char *path,
                 bool force_binary, struct error *error);
/* The same for a file that has been read. */
bool stored_load_bytes(struct stored *stored, const struct format *format, const char *path,
                       const struct text *bytes, bool force_binary, struct error *error);
/* A copy for the caller to free. `subject` may be NULL. */
struct input stored_open(const struct stored *stored, const struct subject *subject);
void stored_free(struct stored *stored);

#endif
