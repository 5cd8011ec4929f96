/* dladdr() knows only exported functions, so this reads the ELF file's own symbol table. */
#include "fuzz/supervise/symbols.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <unistd.h>

typedef ElfW(Ehdr) elf_header;
typedef ElfW(Phdr) elf_segment;
typedef ElfW(Shdr) elf_section;
typedef ElfW(Sym) elf_symbol;

enum {
    SYMBOLS_AT_ONCE = 512
};

struct search {
    uintptr_t address;
    uintptr_t base;
    const char *path;
};

static int holds_address(struct dl_phdr_info *file, size_t size, void *context)
{
    struct search *search = context;
    (void)size;
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const elf_segment *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            search->address - file->dlpi_addr - segment->p_vaddr < segment->p_memsz) {
            search->base = file->dlpi_addr;
            search->path = file->dlpi_name;
            return true;
        }
    }
    return false;
}

static void copy_printable(char *to, size_t size, const char *from)
{
    size_t length = 0;
    for (; length + 1 < size && from[length]; length++)
        to[length] = (char)(from[length] >= ' ' && from[length] <= '~' ? from[length] : '?');
    to[length] = '\0';
}

static bool read_at(int fd, void *into, size_t bytes, uint64_t offset)
{
    return pread(fd, into, bytes, (off_t)offset) == (ssize_t)bytes;
}

/* Where the function's name is in the table's strings; 0 if the table does not have it. */
static uint32_t search_table(int fd, const elf_section *table, uintptr_t offset)
{
    elf_symbol symbols[SYMBOLS_AT_ONCE];
    for (uint64_t done = 0; done < table->sh_size; done += sizeof symbols) {
        const size_t bytes = min_u64(table->sh_size - done, sizeof symbols);
        if (!read_at(fd, symbols, bytes, table->sh_offset + done))
            break;
        for (size_t i = 0; i < bytes / sizeof *symbols; i++) {
            if (ELF64_ST_TYPE(symbols[i].st_info) == STT_FUNC &&
                offset - symbols[i].st_value < symbols[i].st_size)
                return symbols[i].st_name;
        }
    }
    return 0;
}

static bool read_section(int fd, const elf_header *header, size_t index, elf_section *section)
{
    return index < header->e_shnum &&
           read_at(fd, section, sizeof *section, header->e_shoff + index * sizeof *section);
}

static void name_function(int fd, struct symbol *symbol)
{
    elf_header header;
    if (!read_at(fd, &header, sizeof header, 0))
        return;
    elf_section table, strings;
    for (size_t i = 0; read_section(fd, &header, i, &table); i++) {
        const bool has_symbols = table.sh_type == SHT_SYMTAB || table.sh_type == SHT_DYNSYM;
        const uint32_t at = has_symbols ? search_table(fd, &table, symbol->offset) : 0;
        char name[sizeof symbol->function] = "";
        if (at == 0 || !read_section(fd, &header, table.sh_link, &strings) ||
            pread(fd, name, sizeof name - 1, (off_t)(strings.sh_offset + at)) <= 0)
            continue;
        name[strcspn(name, ".")] = '\0'; /* a compiler names its parts "mark.cold", "mark.isra.0" */
        copy_printable(symbol->function, sizeof symbol->function, name);
        return;
    }
}

bool symbol_at(uintptr_t address, struct symbol *symbol)
{
    struct search search = {.address = address};
    if (!dl_iterate_phdr(holds_address, &search))
        return false;
    *symbol = (struct symbol){.offset = address - search.base, .in_program = !search.path[0]};
    const char *path = symbol->in_program ? program_invocation_name : search.path;
    const char *slash = strrchr(path, '/');
    copy_printable(symbol->file, sizeof symbol->file, slash ? slash + 1 : path);
    const int fd = open(symbol->in_program ? "/proc/self/exe" : path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        name_function(fd, symbol);
        close(fd);
    }
    return true;
}
