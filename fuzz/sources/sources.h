/*
 * The inputs that a path on the command line stands for. An archive is taken for a folder, so
 * `findings.zip/a.trace` is the path of one of its members, in a report and on a command line.
 */
#ifndef FUZZ_SOURCES_SOURCES_H
#define FUZZ_SOURCES_SOURCES_H

#include "fuzz/subject/format.h"

struct source {
    char *path;
    bool is_member;    /* of an archive, so no file has its path */
    struct text bytes; /* of a member */
};

struct sources {
    ARRAY(struct source) list;
};

/*
 * Adds the inputs at or under a path, which paths_gather() chooses by `suffix`. With
 * `force_binary`, a file that looks like an archive is one input. After a failure, those that could
 * be read have been added.
 */
bool sources_gather(struct sources *sources, const char *path, const char *suffix,
                    bool force_binary, struct error *error);
void sources_free(struct sources *sources);

/* Whether the path is of an archive, or leads into one. */
bool is_archive_path(const char *path);

/* As stored_load(). */
bool source_load(struct stored *stored, const struct format *format, const struct source *source,
                 bool force_binary, struct error *error);

#endif
