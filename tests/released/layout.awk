# Reads a release's preprocessed headers, and writes a C program that prints what a plug-in relies
# on: each enumerator's value, and each field's offset, size and type.
# The program must print the same when it is compiled against later headers.

function print_value(label, value) {
    printf "    printf(\"%s: %%lld\\n\", (long long)%s);\n", label, value
}

function field_name(declaration) {
    if (match(declaration, /\(\*[a-z_0-9]+\)/))
        return substr(declaration, RSTART + 2, RLENGTH - 3)
    sub(/\[.*/, "", declaration)
    match(declaration, /[a-z_0-9]+$/)
    return substr(declaration, RSTART)
}

function print_field(type, declaration,    name, field) {
    name = field_name(declaration)
    field = "((" type " *)0)->" name
    print_value("offset of " type "." name, "offsetof(" type ", " name ")")
    print_value("size of " type "." name, "sizeof " field)
    print "    struct {" declaration "; } *was" ++field_count ";"
    print_value("type of " type "." name " is kept",
                "__builtin_types_compatible_p(__typeof__(" field "), " \
                "__typeof__(was" field_count "->" name "))")
}

function print_structure(definition,    passed_by_value, halves, declarations, count, i) {
    passed_by_value = sub(/^typedef /, "", definition)
    split(definition, halves, / [{]/)
    # The others may grow at the end. Options cannot, since they come in arrays.
    if (passed_by_value || halves[1] == "struct gcvet_option")
        print_value("size of " halves[1], "sizeof(" halves[1] ")")
    count = split(halves[2], declarations, ";")
    for (i = 1; i < count; i++)
        print_field(halves[1], declarations[i])
}

{ text = text " " $0 }

END {
    print "#include <stdio.h>\nint main(void)\n{"
    for (rest = text; match(rest, /GCVET_[A-Z_0-9]+/); rest = substr(rest, RSTART + RLENGTH))
        print_value(substr(rest, RSTART, RLENGTH), substr(rest, RSTART, RLENGTH))
    for (rest = text; match(rest, /(typedef )?(struct|union) gcvet_[a-z_]+ [{][^}]*/);) {
        definition = substr(rest, RSTART, RLENGTH)
        rest = substr(rest, RSTART + RLENGTH)
        print_structure(definition)
    }
    print "}"
}
