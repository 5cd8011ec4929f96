/* How a trace names a plug-in: by a path from its own folder, so that the two can move together. */
#ifndef FUZZ_SUBJECT_PLUGIN_PATH_H
#define FUZZ_SUBJECT_PLUGIN_PATH_H

#include "oracle/support/text.h"

#define PLUGIN_SUFFIX ".so"

/* Whether a collector's name is a path, and not one of gcvet's own names. */
bool is_plugin_path(const char *name);

/* The absolute path of the file, for the caller to free, or NULL with `errno` set. */
char *plugin_path_absolute(const char *path);
/* Appends the path that leads from a folder, which must exist, to an absolute path. */
void plugin_path_relative(struct text *relative, const char *folder, const char *absolute);
/* The absolute path of what the trace means by `named`, for the caller to free, or NULL. */
char *plugin_path_find(const char *named, const char *trace_path);

#endif
