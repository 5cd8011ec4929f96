if(PKG_CONFIG_FOUND)
  pkg_check_modules(URCU QUIET IMPORTED_TARGET GLOBAL liburcu-memb liburcu-mb liburcu-bp)
endif()
if(NOT URCU_FOUND)
  gcvet_left_out("the urcu adapter" liburcu-dev)
  return()
endif()
gcvet_adapter(urcu SOURCES urcu.c LIBRARIES PkgConfig::URCU Threads::Threads
              DEFINITIONS GCVET_SCHEDULED)
