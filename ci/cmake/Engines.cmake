# Fuzz targets for libFuzzer and AFL++, with ASan and UBSan, whatever compiler the project uses.
# This file stands alone. It needs the targets gcvet::libfuzzer and gcvet::afl (the archives
# lib/libgcvet_libfuzzer.a and lib/libgcvet_afl.a) and gcvet::contract.
#
# gcvet_add_engine_targets(NAME SOURCES file... [LIBRARIES library...]
#                          [INCLUDE_DIRECTORIES folder...] [DEFINITIONS definition...]
#                          [PLUGIN target])
#   Adds the programs NAME-libfuzzer and NAME-afl, or says which package a missing one needs.
#   `gcvet fuzz NAME.so --engine ENGINE` looks for them beside the plug-in. Only SOURCES are
#   instrumented, not LIBRARIES. PLUGIN is the module that is built from the same sources, by
#   default NAME if there is one already. The command gcvet::gcvet stamps each program with it.
#
# gcvet_find_engines(RESULT)                   the engines that can be built here
# gcvet_add_engine_target(TARGET ENGINE ...)   one program, with the same keywords
# gcvet_instrument(TARGET ENGINE)              has the engine's compiler build a target
#
# GCVET_CLANG and GCVET_AFL_CC choose the compilers. With GCVET_FUZZING_ENGINE set to an engine's
# link flags, as OSS-Fuzz gives them, the libFuzzer targets keep the project's own compiler and
# flags, and the compiler GCVET_FUZZING_LINKER links them.
include_guard(GLOBAL)

function(gcvet_engine_works compiler flags result)
  if(DEFINED ${result})
    return()
  endif()
  set(probe "${CMAKE_BINARY_DIR}/CMakeFiles/gcvet-probe")
  file(WRITE "${probe}.c" "int LLVMFuzzerTestOneInput(void) { return 0; }\n"
                          "__attribute__((weak)) int main(void) { return 0; }\n")
  execute_process(COMMAND "${compiler}" ${flags} "${probe}.c" -o "${probe}" RESULT_VARIABLE status
                  OUTPUT_QUIET ERROR_QUIET)
  # A failure is not remembered, so that installing the package is enough.
  if(status EQUAL 0)
    set(${result} ON CACHE INTERNAL "")
  endif()
endfunction()

function(gcvet_find_engines result)
  set(engines "")
  if(GCVET_FUZZING_ENGINE)
    set(engines libfuzzer)
  elseif(TARGET gcvet::libfuzzer)
    find_program(GCVET_CLANG clang)
    find_program(GCVET_AFL_CC afl-clang-fast)
    gcvet_engine_works("${GCVET_CLANG}" -fsanitize=fuzzer,address,undefined GCVET_HAS_LIBFUZZER)
    gcvet_engine_works("${GCVET_AFL_CC}" -fsanitize=address,undefined GCVET_HAS_AFL)
    if(GCVET_HAS_LIBFUZZER)
      list(APPEND engines libfuzzer)
    else()
      message(STATUS "gcvet: leaving out libFuzzer (install clang and libclang-rt-dev to add it)")
    endif()
    if(GCVET_HAS_AFL)
      list(APPEND engines afl)
    else()
      message(STATUS "gcvet: leaving out AFL++ (install afl++ and libclang-rt-dev to add it)")
    endif()
  endif()
  set(${result} ${engines} PARENT_SCOPE)
endfunction()

# CMake has one compiler for each language. But it hands each command to a launcher, and this one
# puts another compiler in the place of the first word.
function(gcvet_launcher result compiler)
  set(script "${CMAKE_BINARY_DIR}/CMakeFiles/gcvet-launch.sh")
  file(CONFIGURE OUTPUT "${script}" @ONLY CONTENT [[
compiler=$1
shift 2
AFL_QUIET=1 AFL_DONT_OPTIMIZE=1 exec "$compiler" "$@"
]])
  set(${result} sh "${script}" "${compiler}" PARENT_SCOPE)
endfunction()

function(gcvet_instrument target engine)
  set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF
                        INTERPROCEDURAL_OPTIMIZATION OFF)
  if(GCVET_FUZZING_ENGINE)
    return()
  endif()
  set(sanitizers -fsanitize=address,undefined)
  if(engine STREQUAL "afl")
    set(compiler "${GCVET_AFL_CC}")
    target_link_options(${target} PRIVATE ${sanitizers})
  else()
    set(compiler "${GCVET_CLANG}")
    # Tracing comparisons is slow, and only helps to guess bytes, which a trace has no need of.
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link
                           -fno-sanitize-coverage=trace-cmp,indirect-calls,stack-depth)
    target_link_options(${target} PRIVATE ${sanitizers} -fsanitize=fuzzer)
  endif()
  target_compile_options(${target} PRIVATE ${sanitizers} -fno-sanitize-recover=all -O1 -w
                         -gline-tables-only -fno-omit-frame-pointer)
  string(REGEX REPLACE "([a-z])(-[0-9]+|)$" "\\1++\\2" cxx_compiler "${compiler}")
  gcvet_launcher(c "${compiler}")
  gcvet_launcher(cxx "${cxx_compiler}")
  set_target_properties(${target} PROPERTIES C_COMPILER_LAUNCHER "${c}" C_LINKER_LAUNCHER "${c}"
                        CXX_COMPILER_LAUNCHER "${cxx}" CXX_LINKER_LAUNCHER "${cxx}")
endfunction()

# Whenever the plug-in is linked, so is the program, and it then gets the plug-in's stamp.
function(gcvet_stamp target plugin)
  if(NOT TARGET gcvet::gcvet OR GCVET_FUZZING_ENGINE OR CMAKE_CROSSCOMPILING)
    return()
  endif()
  add_dependencies(${target} ${plugin} gcvet::gcvet)
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS $<TARGET_FILE:${plugin}>)
  add_custom_command(TARGET ${target} POST_BUILD VERBATIM
                     COMMAND $<TARGET_FILE:gcvet::gcvet> stamp $<TARGET_FILE:${plugin}>
                             $<TARGET_FILE:${target}>)
endfunction()

function(gcvet_add_engine_target target engine)
  cmake_parse_arguments(PARSE_ARGV 2 ARG "" "PLUGIN"
                        "SOURCES;LIBRARIES;INCLUDE_DIRECTORIES;DEFINITIONS")
  add_executable(${target} ${ARG_SOURCES})
  target_compile_definitions(${target} PRIVATE ${ARG_DEFINITIONS})
  target_include_directories(${target} PRIVATE ${ARG_INCLUDE_DIRECTORIES})
  target_link_libraries(${target} PRIVATE gcvet::${engine} gcvet::contract ${ARG_LIBRARIES}
                        -pthread ${CMAKE_DL_LIBS})
  gcvet_instrument(${target} ${engine})
  if(ARG_PLUGIN)
    gcvet_stamp(${target} ${ARG_PLUGIN})
  endif()
  if(GCVET_FUZZING_ENGINE)
    separate_arguments(flags UNIX_COMMAND "${GCVET_FUZZING_ENGINE}")
    target_link_libraries(${target} PRIVATE ${flags})
    target_link_options(${target} PRIVATE LINKER:--undefined=LLVMFuzzerTestOneInput)
    gcvet_launcher(linker "${GCVET_FUZZING_LINKER}")
    set_target_properties(${target} PROPERTIES C_LINKER_LAUNCHER "${linker}")
  endif()
endfunction()

function(gcvet_add_engine_targets name)
  set(plugin "")
  if(TARGET ${name})
    get_target_property(type ${name} TYPE)
    if(type MATCHES "^(MODULE|SHARED)_LIBRARY$")
      set(plugin PLUGIN ${name})
    endif()
  endif()
  gcvet_find_engines(engines)
  foreach(engine IN LISTS engines)
    gcvet_add_engine_target(${name}-${engine} ${engine} ${plugin} ${ARGN})
  endforeach()
endfunction()
