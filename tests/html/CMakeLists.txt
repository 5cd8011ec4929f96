find_program(GCVET_DOT dot)
if(NOT GCVET_DOT)
  gcvet_left_out("the tests of --html" graphviz)
  return()
endif()
gcvet_script_test(html-page page.sh)

# The page's script is the same in every build.
find_program(GCVET_CHROMIUM NAMES chromium chromium-browser)
if(NOT GCVET_CHROMIUM)
  gcvet_left_out("the tests in a browser" chromium)
elseif(NOT GCVET_SANITIZE)
  gcvet_script_test(html-browser browser.sh "${GCVET_CHROMIUM}")
endif()
