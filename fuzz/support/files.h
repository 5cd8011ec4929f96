/* Reading files and folders, and writing files that are never seen half-written. */
#ifndef FUZZ_SUPPORT_FILES_H
#define FUZZ_SUPPORT_FILES_H

#include "oracle/trace/trace.h"

/* Appends the file, or standard input for "-". Refuses more than `max_bytes`. */
bool file_read(struct text *bytes, const char *path, size_t max_bytes, struct error *error);

/* Sets the error for such a refusal. Returns false. */
bool file_is_too_large(struct error *error, size_t max_bytes);

/* False too if the file cannot be read. */
bool file_holds_other_text(const char *path, const struct text *text);

/* Makes the folders on the way. A file appears whole or not at all; a device is just written to. */
bool file_write(const char *path, const void *bytes, size_t length, struct error *error);

/* The same, but a power cut may lose it, which makes it much quicker. */
bool file_write_scratch(const char *path, const void *bytes, size_t length, struct error *error);

/* Makes each folder that the path names before its last slash. */
bool make_folders_for(const char *path, struct error *error);

/* A file with no name, which a program that this one starts inherits. */
int memory_file(void);
/* The path by which another process opens a file of this one, whatever it has closed of its own. */
struct name descriptor_path(int fd);

/* These read or replace all that an open file holds. The first takes a pipe too. */
bool descriptor_read(struct text *bytes, int fd, struct error *error);
bool descriptor_replace(int fd, const struct text *bytes, struct error *error);

/* The part of a path after its last slash. */
const char *file_name(const char *path);
bool has_suffix(const char *name, const char *suffix);
/* Whether the path is named as libFuzzer or AFL++ names an input, or one that crashed. */
bool is_from_an_engine(const char *path);
bool is_saved_crash(const char *path);

/* Whether paths_gather() takes a file, or enters a folder, that has this name. */
bool is_input_in_folder(const char *name, bool is_folder, const char *suffix);

struct paths {
    ARRAY(char *) list;
};

/*
 * Adds a file's path, or those of all the inputs under a folder, in order of name. They are the
 * files with the suffix, or if that is NULL, all that may be traces; and archives, unopened.
 */
bool paths_gather(struct paths *paths, const char *path, const char *suffix, struct error *error);
void paths_free(struct paths *paths);

#endif
