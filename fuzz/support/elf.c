#include "fuzz/support/elf.h"

#include "oracle/support/random.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct span {
    const uint8_t *bytes;
    uint64_t length;
};

/* Empty unless all of it is inside. */
static struct span part_of(struct span whole, uint64_t offset, uint64_t length)
{
    const bool inside = offset <= whole.length && length <= whole.length - offset;
    return inside ? (struct span){whole.bytes + offset, length} : (struct span){0};
}

static bool read_item(struct span array, uint64_t index, void *item, size_t item_bytes)
{
    if (index >= array.length / item_bytes)
        return false;
    memcpy(item, array.bytes + index * item_bytes, item_bytes);
    return true;
}

static bool is_named(struct span names, uint64_t offset, const char *wanted)
{
    const struct span name = part_of(names, offset, strlen(wanted) + 1);
    return name.bytes && memcmp(name.bytes, wanted, name.length) == 0;
}

/* The table of sections, which is empty unless the file is of this machine's class. */
static struct span sections_of(struct span file, ElfW(Ehdr) * header)
{
    if (!read_item(file, 0, header, sizeof *header) ||
        memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_shentsize != sizeof(ElfW(Shdr)))
        return (struct span){0};
    return part_of(file, header->e_shoff, (uint64_t)header->e_shnum * sizeof(ElfW(Shdr)));
}

static bool defines(struct span symbols, struct span names, const char *wanted)
{
    ElfW(Sym) symbol;
    for (uint64_t i = 0; read_item(symbols, i, &symbol, sizeof symbol); i++) {
        if (symbol.st_shndx != SHN_UNDEF && is_named(names, symbol.st_name, wanted))
            return true;
    }
    return false;
}

bool elf_exports(const uint8_t *bytes, size_t length, const char *symbol)
{
    const struct span file = {bytes, length};
    ElfW(Ehdr) header;
    const struct span sections = sections_of(file, &header);
    if (sections.length == 0 || header.e_type != ET_DYN)
        return false;
    ElfW(Shdr) table;
    ElfW(Shdr) names;
    for (uint64_t i = 0; read_item(sections, i, &table, sizeof table); i++) {
        if (table.sh_type == SHT_DYNSYM)
            return read_item(sections, table.sh_link, &names, sizeof names) &&
                   defines(part_of(file, table.sh_offset, table.sh_size),
                           part_of(file, names.sh_offset, names.sh_size), symbol);
    }
    return false;
}

/* A position-independent program differs from a library only by a flag. */
static bool is_library(struct span file)
{
    ElfW(Ehdr) header;
    const struct span sections = sections_of(file, &header);
    ElfW(Shdr) section;
    for (uint64_t i = 0; read_item(sections, i, &section, sizeof section); i++) {
        const struct span entries = part_of(file, section.sh_offset, section.sh_size);
        ElfW(Dyn) entry;
        for (uint64_t k = 0;
             section.sh_type == SHT_DYNAMIC && read_item(entries, k, &entry, sizeof entry); k++) {
            if (entry.d_tag == DT_FLAGS_1 && (entry.d_un.d_val & DF_1_PIE))
                return false;
        }
    }
    return sections.length > 0 && header.e_type == ET_DYN;
}

bool file_is_library(const char *path)
{
    const struct mapping mapping = file_map(path, false);
    const bool is_one = is_library((struct span){mapping.bytes, mapping.length});
    file_unmap(mapping);
    return is_one;
}

uint64_t elf_digest(const uint8_t *bytes, size_t length)
{
    const struct span file = {bytes, length};
    ElfW(Ehdr) header;
    const struct span sections = sections_of(file, &header);
    uint64_t digest = 0;
    ElfW(Shdr) section;
    for (uint64_t i = 0; read_item(sections, i, &section, sizeof section); i++) {
        if (!(section.sh_flags & SHF_ALLOC) ||
            (section.sh_type != SHT_PROGBITS && section.sh_type != SHT_RELA))
            continue;
        const struct span content = part_of(file, section.sh_offset, section.sh_size);
        for (uint64_t at = 0; at < content.length; at++)
            digest = mix64(digest + content.bytes[at] + 1);
    }
    return digest;
}

size_t elf_find_section(const uint8_t *bytes, size_t length, const char *name, size_t least_bytes)
{
    const struct span file = {bytes, length};
    ElfW(Ehdr) header;
    const struct span sections = sections_of(file, &header);
    ElfW(Shdr) section;
    if (sections.length == 0 || !read_item(sections, header.e_shstrndx, &section, sizeof section))
        return 0;
    const struct span names = part_of(file, section.sh_offset, section.sh_size);
    for (uint64_t i = 0; read_item(sections, i, &section, sizeof section); i++) {
        if (section.sh_type == SHT_PROGBITS && is_named(names, section.sh_name, name) &&
            part_of(file, section.sh_offset, section.sh_size).length >= least_bytes)
            return (size_t)section.sh_offset;
    }
    return 0;
}

struct mapping file_map(const char *path, bool writable)
{
    struct stat status;
    errno = EINVAL;
    const int fd = stat(path, &status) == 0 && S_ISREG(status.st_mode)
                       ? open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC)
                       : -1;
    if (fd < 0)
        return (struct mapping){0};
    const size_t length = (size_t)status.st_size;
    void *bytes = mmap(NULL, length, PROT_READ | (writable ? PROT_WRITE : 0), MAP_SHARED, fd, 0);
    close(fd);
    return bytes == MAP_FAILED ? (struct mapping){0} : (struct mapping){bytes, length};
}

void file_unmap(struct mapping mapping)
{
    if (mapping.bytes)
        munmap(mapping.bytes, mapping.length);
}

bool file_exports(const char *path, const char *symbol)
{
    const struct mapping file = file_map(path, false);
    const bool exports = elf_exports(file.bytes, file.length, symbol);
    file_unmap(file);
    return exports;
}
