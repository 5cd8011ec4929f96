#include "fuzz/engines/drive/stamp.h"

#include "fuzz/engines/target/board.h"
#include "fuzz/support/elf.h"

#include <errno.h>
#include <sys/stat.h>

/* Less than it takes to build a plug-in, and more than lies between two files of a copy. */
#define COPY_SECONDS 0.025

static bool cannot_open(const char *path, struct error *error)
{
    return error_set(error, 0, "%s: cannot open it: %s", path, strerror(errno));
}

static bool digest_plugin(const char *path, uint64_t *digest, struct error *error)
{
    const struct mapping file = file_map(path, false);
    *digest = elf_digest(file.bytes, file.length);
    if (!file.bytes)
        return cannot_open(path, error);
    file_unmap(file);
    return *digest != 0 || error_set(error, 0, "%s: it is not a plug-in for this machine", path);
}

static size_t find_stamp(struct mapping target)
{
    return elf_find_section(target.bytes, target.length, STAMP_SECTION, sizeof(uint64_t));
}

bool target_stamp(const char *target, const char *plugin, struct error *error)
{
    uint64_t digest;
    if (!digest_plugin(plugin, &digest, error))
        return false;
    const struct mapping file = file_map(target, true);
    if (!file.bytes)
        return cannot_open(target, error);
    const size_t offset = find_stamp(file);
    if (offset > 0)
        memcpy(file.bytes + offset, &digest, sizeof digest);
    file_unmap(file);
    return offset > 0 ||
           error_set(error, 0, "%s: it is not a fuzz target of this version of gcvet", target);
}

/* It is 0 if there is none, as for a script that starts the real target. */
static uint64_t read_stamp(const char *target)
{
    const struct mapping file = file_map(target, false);
    const size_t offset = find_stamp(file);
    uint64_t stamp = 0;
    if (offset > 0)
        memcpy(&stamp, file.bytes + offset, sizeof stamp);
    file_unmap(file);
    return stamp;
}

static double written_at(const char *path)
{
    struct stat status = {0};
    stat(path, &status);
    return (double)status.st_mtim.tv_sec + (double)status.st_mtim.tv_nsec / 1e9;
}

enum freshness target_freshness(const char *target, const char *plugin)
{
    const uint64_t stamp = read_stamp(target);
    uint64_t digest;
    struct error ignored;
    if (stamp != 0 && digest_plugin(plugin, &digest, &ignored))
        return stamp == digest ? TARGET_FRESH : TARGET_STALE;
    return written_at(plugin) > written_at(target) + COPY_SECONDS ? TARGET_SUSPECT : TARGET_FRESH;
}
