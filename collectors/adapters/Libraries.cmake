# Making sure that an adapter is built with headers and a library that belong together.

function(gcvet_refuse_library name)
  message(FATAL_ERROR "gcvet cannot build the ${name} adapter: " ${ARGN} "\n"
                      "Choose another build of the library, or configure with -DGCVET_ADAPTERS=OFF.")
endfunction()

# Links the current folder's mismatch.c with an imported library, and fails if it objects.
function(gcvet_require_match name library)
  get_target_property(headers ${library} INTERFACE_INCLUDE_DIRECTORIES)
  get_target_property(files ${library} INTERFACE_LINK_LIBRARIES)
  if(CMAKE_CROSSCOMPILING OR "${GCVET_MATCHED_${name}}" STREQUAL "${headers};${files}")
    return()
  endif()
  set(probe "${CMAKE_CURRENT_BINARY_DIR}/probe-${name}")
  get_directory_property(link_options LINK_OPTIONS) # a library may need the build's sanitizers
  try_compile(GCVET_PROBE_BUILT "${CMAKE_CURRENT_BINARY_DIR}"
              SOURCES "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/probe.c"
                      "${CMAKE_CURRENT_SOURCE_DIR}/mismatch.c"
              LINK_OPTIONS ${link_options} LINK_LIBRARIES ${library}
              OUTPUT_VARIABLE log COPY_FILE "${probe}")
  if(GCVET_PROBE_BUILT)
    execute_process(COMMAND "${probe}" RESULT_VARIABLE status OUTPUT_VARIABLE reason
                    ERROR_VARIABLE log TIMEOUT 60)
  endif()
  if(NOT GCVET_PROBE_BUILT)
    set(reason "its headers and its library do not build together:\n${log}")
  elseif(status EQUAL 0)
    set(GCVET_MATCHED_${name} "${headers};${files}" CACHE INTERNAL "")
    return()
  elseif(NOT reason)
    set(reason "a program that uses its headers and its library fails (${status}) ${log}")
  endif()
  list(GET files 0 file)
  string(REPLACE ";" " " reason "${reason}")
  if(NOT headers)
    set(headers "the compiler's own folders")
  endif()
  gcvet_refuse_library(${name} "${reason}\n" "  headers: ${headers}\n" "  library: ${file}")
endfunction()
