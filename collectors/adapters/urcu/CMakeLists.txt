if(PKG_CONFIG_FOUND)
  pkg_check_modules(URCU QUIET IMPORTED_TARGET GLOBAL liburcu-memb liburcu-mb liburcu-bp)
endif()
if(NOT URCU_FOUND)
  gcvet_left_out("the urcu adapter" liburcu-dev)
  return()
endif()
# Neither its headers nor its libraries give a version, but pkg-config does for each flavour.
foreach(flavour mb bp)
  if(NOT URCU_liburcu-${flavour}_VERSION STREQUAL URCU_liburcu-memb_VERSION)
    gcvet_refuse_library(urcu "pkg-config gives liburcu-memb ${URCU_liburcu-memb_VERSION}, but "
                         "liburcu-${flavour} ${URCU_liburcu-${flavour}_VERSION}")
  endif()
endforeach()
gcvet_adapter(urcu SOURCES urcu.c LIBRARIES PkgConfig::URCU Threads::Threads
              DEFINITIONS GCVET_SCHEDULED)
