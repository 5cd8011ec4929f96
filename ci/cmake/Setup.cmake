# Compiler settings and helpers that every folder shares.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_definitions(_GNU_SOURCE)
# Valgrind 3.19 cannot read clang's DWARF 5.
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -gdwarf-4)
if(GCVET_WERROR)
  add_compile_options(-Werror)
endif()
if(GCVET_SANITIZE)
  add_compile_options(-fsanitize=${GCVET_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${GCVET_SANITIZE})
endif()

# The build tree mirrors an installed prefix, so the command finds its parts the same way in both.
set(GCVET_PLUGIN_DIR lib/gcvet)
set(GCVET_DATA_DIR share/gcvet)

# What <gcvet/malloc.h> stands in for, and the linker's flag that has it do so.
set(GCVET_WRAPPED malloc calloc realloc reallocarray free memalign aligned_alloc posix_memalign
                  strdup strndup malloc_usable_size)
list(JOIN GCVET_WRAPPED ",--wrap=" GCVET_WRAP_FLAG)
string(PREPEND GCVET_WRAP_FLAG "-Wl,--wrap=")

find_package(Threads REQUIRED)
find_package(PkgConfig)

# Says that an optional part is not built, and which Debian package adds it.
function(gcvet_left_out part package)
  message(STATUS "gcvet: leaving out ${part} (install ${package} to add it)")
endfunction()

# Adds each subfolder of the current folder that has a CMakeLists.txt.
function(gcvet_add_subfolders)
  file(GLOB lists CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/*/CMakeLists.txt")
  foreach(list IN LISTS lists)
    get_filename_component(folder "${list}" DIRECTORY)
    add_subdirectory("${folder}")
  endforeach()
endfunction()

# Compiles a file into a target as `const char SYMBOL[]`, ended by a NUL.
function(gcvet_embed target symbol file)
  get_filename_component(file "${file}" ABSOLUTE)
  set(source "${CMAKE_CURRENT_BINARY_DIR}/${symbol}.c")
  set(script "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/Embed.cmake")
  add_custom_command(OUTPUT "${source}" DEPENDS "${file}" "${script}" VERBATIM
                     COMMAND "${CMAKE_COMMAND}" "-DINPUT=${file}" "-DOUTPUT=${source}"
                             "-DSYMBOL=${symbol}" -P "${script}")
  target_sources(${target} PRIVATE "${source}")
endfunction()
