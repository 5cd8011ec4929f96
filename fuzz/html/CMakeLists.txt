# The page behind --html, and the graph behind `show --dot`.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gcvet_html STATIC ${sources})
target_link_libraries(gcvet_html PUBLIC gcvet_report)
gcvet_embed(gcvet_html viewer_body viewer.html)
gcvet_embed(gcvet_html viewer_style viewer.css)
gcvet_embed(gcvet_html viewer_script viewer.js)
