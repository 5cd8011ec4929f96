#include "fuzz/support/elf.h"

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

static bool defines(struct span symbols, struct span names, const char *wanted)
{
    const size_t bytes = strlen(wanted) + 1;
    ElfW(Sym) symbol;
    for (uint64_t i = 0; read_item(symbols, i, &symbol, sizeof symbol); i++) {
        const struct span name = part_of(names, symbol.st_name, bytes);
        if (symbol.st_shndx != SHN_UNDEF && name.bytes && memcmp(name.bytes, wanted, bytes) == 0)
            return true;
    }
    return false;
}

bool elf_exports(const uint8_t *bytes, size_t length, const char *symbol)
{
    const struct span file = {bytes, length};
    ElfW(Ehdr) header;
    if (!read_item(file, 0, &header, sizeof header) ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_type != ET_DYN ||
        header.e_shentsize != sizeof(ElfW(Shdr)))
        return false;
    const struct span sections =
        part_of(file, header.e_shoff, (uint64_t)header.e_shnum * sizeof(ElfW(Shdr)));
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

bool file_exports(const char *path, const char *symbol)
{
    struct stat status;
    const int fd =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return false;
    const size_t length = (size_t)status.st_size;
    void *bytes = mmap(NULL, length, PROT_READ, MAP_PRIVATE, fd, 0);
    close(fd);
    if (bytes == MAP_FAILED)
        return false;
    const bool exports = elf_exports(bytes, length, symbol);
    munmap(bytes, length);
    return exports;
}
