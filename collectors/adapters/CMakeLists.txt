if(GCVET_ADAPTERS)
  include(Libraries.cmake)
  gcvet_add_subfolders()
endif()
