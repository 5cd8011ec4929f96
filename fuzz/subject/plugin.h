/*
 * A plug-in's file. Loading it runs the user's code, so only a worker does: the command's own
 * subject is a description, which fuzz/kinds/scout.h fetches.
 */
#ifndef FUZZ_SUBJECT_PLUGIN_H
#define FUZZ_SUBJECT_PLUGIN_H

#include "fuzz/subject/subject.h"

#include <sys/stat.h>

struct plugin {
    char *path;
    /* The file stays open, so that a build that replaces it changes nothing in a running command.
     */
    int fd;
    char open_path[48];
    struct stat identity;
    void *description; /* what the subject's table points into */
    size_t description_bytes;
};

/* `path` is absolute. Returns NULL if there is no such file. */
struct plugin *plugin_open(const char *path, struct error *error);
void plugin_free(struct plugin *plugin);
/* In a worker: loads it, and returns its handle for dlsym(), or NULL. The outcome gets the time. */
void *plugin_load(const struct plugin *plugin, double seconds, struct outcome *outcome);
/* Whether this process has loaded it. */
bool plugin_is_loaded(const struct plugin *plugin);

/* In a worker: makes the subject one that can run. If it cannot, the outcome says why. */
bool subject_load_code(struct subject *subject, struct outcome *outcome);

#endif
