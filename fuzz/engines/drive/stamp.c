#include "fuzz/engines/drive/stamp.h"

#include "fuzz/engines/mutate/input.h"
#include "fuzz/engines/target/board.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Less than it takes to build a plug-in, and more than lies between two files of a copy. */
#define COPY_SECONDS 0.025

typedef ElfW(Ehdr) elf_header;
typedef ElfW(Shdr) elf_section;

/* A mapped ELF file, all of whose sections lie inside it. */
struct image {
    uint8_t *bytes;
    size_t length;
    const elf_header *header;
    const elf_section *sections;
    double written_at;
};

static bool holds(const struct image *image, uint64_t offset, uint64_t length)
{
    return offset <= image->length && length <= image->length - offset;
}

static bool find_sections(struct image *image)
{
    const elf_header *header = image->header = (const void *)image->bytes;
    if (!holds(image, 0, sizeof *header) || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 ||
        header->e_shentsize != sizeof(elf_section) || header->e_shstrndx >= header->e_shnum ||
        header->e_shoff % _Alignof(elf_section) != 0 ||
        !holds(image, header->e_shoff, header->e_shnum * sizeof(elf_section)))
        return false;
    image->sections = (const void *)(image->bytes + header->e_shoff);
    for (size_t i = 0; i < header->e_shnum; i++) {
        const elf_section *section = &image->sections[i];
        if (section->sh_type != SHT_NOBITS && !holds(image, section->sh_offset, section->sh_size))
            return false;
    }
    return image->sections[header->e_shstrndx].sh_type == SHT_STRTAB;
}

/* image_close() follows, even if it fails. */
static bool image_open(struct image *image, const char *path, bool writable, struct error *error)
{
    *image = (struct image){0};
    const int fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) {
        error_set(error, 0, "%s: cannot open it: %s", path, strerror(errno));
        return false;
    }
    struct stat status = {0};
    fstat(fd, &status);
    void *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ | (writable ? PROT_WRITE : 0),
                       MAP_SHARED, fd, 0);
    close(fd);
    image->written_at = (double)status.st_mtim.tv_sec + (double)status.st_mtim.tv_nsec / 1e9;
    if (bytes != MAP_FAILED) {
        image->bytes = bytes;
        image->length = (size_t)status.st_size;
    }
    if (image->bytes && find_sections(image))
        return true;
    error_set(error, 0, "%s: it is not a program or a plug-in for this machine", path);
    return false;
}

static void image_close(struct image *image)
{
    if (image->bytes)
        munmap(image->bytes, image->length);
}

/*
 * Covers code, data and relocations, and is never 0. Stripping a plug-in changes none of them, nor
 * does installing it, which rewrites its search path, nor does building it again with new comments.
 */
static uint64_t digest_of(const struct image *plugin)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < plugin->header->e_shnum; i++) {
        const elf_section *section = &plugin->sections[i];
        const bool counts = section->sh_type == SHT_PROGBITS || section->sh_type == SHT_RELA;
        if (counts && (section->sh_flags & SHF_ALLOC))
            digest =
                mix64(digest ^ input_hash(plugin->bytes + section->sh_offset, section->sh_size));
    }
    return digest | 1;
}

/* Where the target keeps its stamp, or NULL. */
static uint8_t *find_stamp(const struct image *target)
{
    const elf_section *names = &target->sections[target->header->e_shstrndx];
    for (size_t i = 0; i < target->header->e_shnum; i++) {
        const elf_section *section = &target->sections[i];
        if (section->sh_type == SHT_PROGBITS && section->sh_size >= sizeof(uint64_t) &&
            section->sh_name + sizeof STAMP_SECTION <= names->sh_size &&
            memcmp(target->bytes + names->sh_offset + section->sh_name, STAMP_SECTION,
                   sizeof STAMP_SECTION) == 0)
            return target->bytes + section->sh_offset;
    }
    return NULL;
}

bool target_stamp(const char *target, const char *plugin, struct error *error)
{
    struct image program = {0};
    struct image library;
    const bool opened =
        image_open(&library, plugin, false, error) && image_open(&program, target, true, error);
    uint8_t *stamp = opened ? find_stamp(&program) : NULL;
    if (stamp)
        memcpy(stamp, &(uint64_t){digest_of(&library)}, sizeof(uint64_t));
    else if (opened)
        error_set(error, 0, "%s: it is not a fuzz target of this version of gcvet", target);
    image_close(&program);
    image_close(&library);
    return stamp != NULL;
}

enum freshness target_freshness(const char *target, const char *plugin)
{
    struct image program;
    struct image library;
    struct error ignored; /* a script may stand for a target, and has only its date to go by */
    const uint8_t *place =
        image_open(&program, target, false, &ignored) ? find_stamp(&program) : NULL;
    uint64_t stamp = 0;
    if (image_open(&library, plugin, false, &ignored) && place)
        memcpy(&stamp, place, sizeof stamp);
    enum freshness freshness = TARGET_FRESH;
    if (stamp != 0 && stamp != digest_of(&library))
        freshness = TARGET_STALE;
    else if (stamp == 0 && library.written_at > program.written_at + COPY_SECONDS)
        freshness = TARGET_SUSPECT;
    image_close(&program);
    image_close(&library);
    return freshness;
}
