cmake_minimum_required(VERSION 3.21)
project(gcvet VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Heap verification and fuzzing for garbage collectors")

option(GCVET_WERROR "Treat compiler warnings as errors" OFF)
option(GCVET_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(GCVET_ADAPTERS "Build the adapters for outside libraries" ${PROJECT_IS_TOP_LEVEL})
set(GCVET_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(ci/cmake/Setup.cmake)

# Inside another project, only what that uses is built, and nothing is installed with it.
set(on_demand "")
if(NOT PROJECT_IS_TOP_LEVEL)
  set(on_demand EXCLUDE_FROM_ALL)
endif()
add_subdirectory(collectors ${on_demand})
add_subdirectory(oracle ${on_demand})
add_subdirectory(fuzz ${on_demand})
include(ci/cmake/Package.cmake)
if(GCVET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
