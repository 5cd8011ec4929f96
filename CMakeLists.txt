cmake_minimum_required(VERSION 3.21)
project(gcvet VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Heap verification and fuzzing for garbage collectors")

option(GCVET_WERROR "Treat compiler warnings as errors" OFF)
option(GCVET_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
set(GCVET_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(ci/cmake/Setup.cmake)

add_subdirectory(collectors)
add_subdirectory(oracle)
add_subdirectory(fuzz)
if(GCVET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
