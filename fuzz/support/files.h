/* Reading traces from files and folders, and writing files that are never seen half-written. */
#ifndef FUZZ_SUPPORT_FILES_H
#define FUZZ_SUPPORT_FILES_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

/* Appends the file, or standard input for "-". Refuses more than `max_bytes`. */
bool file_read(struct text *bytes, const char *path, size_t max_bytes, struct error *error);

/* Makes the folders on the way. A file appears whole or not at all; a device is just written to. */
bool file_write(const char *path, const void *bytes, size_t length, struct error *error);

/* The same, but a power cut may lose it, which makes it much quicker. */
bool file_write_scratch(const char *path, const void *bytes, size_t length, struct error *error);

/* Makes each folder that the path names before its last slash. */
bool make_folders_for(const char *path, struct error *error);

/* These read or replace all that an open file holds. The first takes a pipe too. */
bool descriptor_read(struct text *bytes, int fd, struct error *error);
bool descriptor_replace(int fd, const struct text *bytes, struct error *error);

/* Whether the path is named as libFuzzer or AFL++ names an input that crashed. */
bool is_saved_crash(const char *path);

struct paths {
    ARRAY(char *) list;
};

/* Adds a file's path, or those of all the inputs under a folder, in order of name. */
bool paths_gather(struct paths *paths, const char *path, struct error *error);
void paths_free(struct paths *paths);

/* A trace as it was stored. What the binary form means depends on the collector. */
struct stored_trace {
    bool binary;
    struct text bytes;  /* normalised, if it is text */
    struct trace trace; /* parsed, if it is text */
};

bool stored_trace_load(struct stored_trace *stored, const char *path, bool force_binary,
                       struct error *error);
/* A copy for the caller to free. `collector` may be NULL. */
struct trace stored_trace_open(const struct stored_trace *stored,
                               const struct gcvet_collector *collector);
void stored_trace_free(struct stored_trace *stored);

#endif
