/* How a trace names a plug-in: by a path from its own folder, so that the two can move together. */
#ifndef FUZZ_SUBJECT_PLUGIN_PATH_H
#define FUZZ_SUBJECT_PLUGIN_PATH_H

#include "fuzz/support/files.h"

#define PLUGIN_SUFFIX ".so"

/* Whether a collector's name is a path, and not one of gcvet's own names. */
bool is_plugin_path(const char *name);
/* Whether the path leads to a program to run as a driver. A plug-in may be executable too. */
bool is_program_path(const char *path);

/* The absolute path of the file, for the caller to free, or NULL with `errno` set. */
char *plugin_path_absolute(const char *path);
/* Appends the path that leads from a folder, which must exist, to an absolute path. */
void plugin_path_relative(struct text *relative, const char *folder, const char *absolute);
/* Adds the absolute path of each file that the trace may mean by `named`. */
void plugin_path_find(struct paths *found, const char *named, const char *trace_path);
/*
 * A later build, to judge by its name, date and contents, in the working folder or one below it.
 * The caller frees it. NULL if there is none.
 */
char *plugin_newer_namesake(const char *absolute);

#endif
