# What find_package(gcvet) loads. Every path comes from this file's own, so it serves an installed
# prefix that has been moved, and the build tree, which is laid out like one.
if(CMAKE_VERSION VERSION_LESS 3.21)
  set(gcvet_FOUND FALSE)
  set(gcvet_NOT_FOUND_MESSAGE "gcvet needs CMake 3.21 or later")
  return()
endif()
cmake_policy(VERSION 3.21)

# Links are resolved first, since /lib may lead to /usr/lib.
get_filename_component(gcvet_PREFIX "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
get_filename_component(gcvet_PREFIX "${gcvet_PREFIX}/../../.." ABSOLUTE)

if(NOT TARGET gcvet::gcvet)
  add_executable(gcvet::gcvet IMPORTED)
  set_target_properties(gcvet::gcvet PROPERTIES IMPORTED_LOCATION "${gcvet_PREFIX}/bin/gcvet")

  add_library(gcvet::contract INTERFACE IMPORTED)
  target_include_directories(gcvet::contract INTERFACE "${gcvet_PREFIX}/include")

  # A build of gcvet with sanitizers has no libraries for the engines.
  foreach(gcvet_library hazard libfuzzer afl)
    if(EXISTS "${gcvet_PREFIX}/lib/libgcvet_${gcvet_library}.a")
      add_library(gcvet::${gcvet_library} STATIC IMPORTED)
      set_target_properties(
        gcvet::${gcvet_library} PROPERTIES
        IMPORTED_LOCATION "${gcvet_PREFIX}/lib/libgcvet_${gcvet_library}.a"
        INTERFACE_LINK_LIBRARIES "gcvet::contract;-pthread")
    endif()
  endforeach()
  unset(gcvet_library)
endif()

include("${CMAKE_CURRENT_LIST_DIR}/Collector.cmake")
