#include "fuzz/subject/plugin.h"

#include "fuzz/subject/kind.h"
#include "fuzz/supervise/worker.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct plugin *plugin_open(const char *path, struct error *error)
{
    struct plugin *plugin = must_calloc(1, sizeof *plugin);
    plugin->path = must_strdup(path);
    plugin->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    format_into(plugin->open_path, sizeof plugin->open_path, "/proc/%d/fd/%d", (int)getpid(),
                plugin->fd);
    if (plugin->fd >= 0 && fstat(plugin->fd, &plugin->identity) == 0)
        return plugin;
    error_set(error, 0, "cannot load the plug-in %s: %s", path, strerror(errno));
    plugin_free(plugin);
    return NULL;
}

void plugin_free(struct plugin *plugin)
{
    if (!plugin)
        return;
    if (plugin->fd >= 0)
        close(plugin->fd);
    if (plugin->description)
        shared_free(plugin->description, plugin->description_bytes);
    free(plugin->path);
    free(plugin);
}

static bool is_unchanged_at(const struct plugin *plugin, const char *path)
{
    const struct stat *was = &plugin->identity;
    struct stat is;
    return stat(path, &is) == 0 && is.st_dev == was->st_dev && is.st_ino == was->st_ino &&
           is.st_size == was->st_size && is.st_mtim.tv_sec == was->st_mtim.tv_sec &&
           is.st_mtim.tv_nsec == was->st_mtim.tv_nsec;
}

void *plugin_load(const struct plugin *plugin, double seconds, struct outcome *outcome)
{
    /* Its own path is the better one, since it may look for its libraries beside itself. */
    const char *path = is_unchanged_at(plugin, plugin->path) ? plugin->path : plugin->open_path;
    if (path != plugin->path && !is_unchanged_at(plugin, path)) {
        error_set(&outcome->refusal, 0, "the plug-in %s was written over during the run",
                  plugin->path);
        return NULL;
    }
    outcome->quiet_seconds = seconds;
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    outcome->pulse++;
    outcome->quiet_seconds = 0;
    if (!library)
        error_set(&outcome->refusal, 0, "cannot load the plug-in: %s", dlerror());
    return library;
}

bool plugin_is_loaded(const struct plugin *plugin)
{
    return dlopen(plugin->open_path, RTLD_NOW | RTLD_NOLOAD) != NULL;
}

static bool adopt_code(struct subject *subject, struct outcome *outcome)
{
    /* A worker may have little patience, which is not meant for the plug-in's constructors. */
    void *library =
        plugin_load(subject->plugin, DEFAULT_TIMEOUT_SECONDS + subject->timeout_seconds, outcome);
    if (!library)
        return false;
    const void *exported = dlsym(library, subject->kind->symbol);
    struct subject loaded = *subject;
    if (!exported)
        return error_set(&outcome->refusal, 0, "the plug-in has changed: %s", dlerror());
    if (!subject->kind->adopt(&loaded, exported, &outcome->refusal))
        return false;
    subject->table = loaded.table;
    subject->plan.collector = loaded.plan.collector;
    subject->plugin = NULL;
    return true;
}

bool subject_load_code(struct subject *subject, struct outcome *outcome)
{
    outcome->create_failed = subject->plugin && !adopt_code(subject, outcome);
    return !outcome->create_failed;
}
