gcvet_script_test(init init.sh)
gcvet_script_test(contract contract.sh)
if(TARGET gcvet_adapter_mruby)
  gcvet_script_test(mruby mruby.sh)
endif()

# A sanitized build is not one to install.
if(NOT GCVET_SANITIZE)
  gcvet_script_test(install install.sh)
  gcvet_script_test(deb deb.sh)
  gcvet_script_test(fetch fetch.sh)
endif()
