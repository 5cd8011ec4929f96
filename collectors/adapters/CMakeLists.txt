if(GCVET_ADAPTERS)
  gcvet_add_subfolders()
endif()
