# Reads the preprocessed <gcvet/collector.h>, and writes two programs that must print the same:
# layout.c for the header, and layout.rs for the crate. They give each constant, each structure's
# size and each member's offset. The second compiles only if each member has the matching type.

function trimmed(text) {
    gsub(/^ +| +$/, "", text)
    return text
}

function rust_name(name,    words, count, i, camel) {
    if (name == "gcvet_option")
        return "Setting"
    count = split(name, words, "_")
    for (i = 2; i <= count; i++)
        camel = camel toupper(substr(words[i], 1, 1)) substr(words[i], 2)
    return camel
}

function rust_type(type) {
    type = trimmed(type)
    if (sub(/ *\*$/, "", type)) {
        if (sub(/ *const$/, "", type) || (type !~ /\*/ && sub(/^const /, "", type)))
            return "*const " rust_type(type)
        return "*mut " rust_type(type)
    }
    sub(/^(struct|enum) /, "", type)
    return type in primitive ? primitive[type] : rust_name(type)
}

function function_type(result, list,    parameters, count, i, types) {
    count = list == "void" ? 0 : split(list, parameters, ",")
    for (i = 1; i <= count; i++) {
        sub(/[a-z_]+$/, "", parameters[i])
        types = types rust_type(parameters[i]) ","
    }
    result = trimmed(result) == "void" ? "()" : rust_type(result)
    return "Option<unsafe extern \"C\" fn(" types ") -> " result ">"
}

function compare(label, in_c, in_rust) {
    printf "printf(\"%s %%llu\\n\", (unsigned long long)%s);\n", label, in_c >"layout.c"
    printf "println!(\"%s {}\", %s);\n", label, in_rust >"layout.rs"
}

function compare_member(structure, declaration,    parts, name, type) {
    if (split(declaration, parts, /\(\*|\)\(|\)$/) > 1) {
        name = parts[2]
        type = function_type(parts[1], parts[3])
    } else {
        match(declaration, /[a-z_]+$/)
        name = substr(declaration, RSTART)
        type = rust_type(substr(declaration, 1, RSTART - 1))
    }
    compare(structure "." name, "offsetof(struct " structure ", " name ")",
            "offset::<" rust_name(structure) ", " type ">(|it| &it." name ")")
}

function compare_structure(definition,    halves, name, members, count, i) {
    split(definition, halves, / [{]/)
    name = substr(halves[1], length("struct ") + 1)
    compare(name, "sizeof(struct " name ")", "std::mem::size_of::<" rust_name(name) ">()")
    count = split(halves[2], members, ";")
    for (i = 1; i < count; i++)
        compare_member(name, trimmed(members[i]))
}

BEGIN {
    count = split("uint32_t u32 uint64_t u64 uintptr_t usize size_t usize _Bool bool bool bool " \
                  "void std::ffi::c_void char std::os::raw::c_char", pairs, " ")
    for (i = 1; i < count; i += 2)
        primitive[pairs[i]] = pairs[i + 1]
}

{ text = text " " $0 }

END {
    gsub(/ +/, " ", text)
    print "#include <gcvet/collector.h>\n#include <stdio.h>\nint main(void) {" >"layout.c"
    print "mod sys; use sys::*;\n" \
          "fn offset<S, M>(member: fn(&S) -> &M) -> usize {\n" \
          "    let whole: S = unsafe { std::mem::zeroed() };\n" \
          "    member(&whole) as *const M as usize - &whole as *const S as usize\n" \
          "}\nfn main() {" >"layout.rs"
    text = text " GCVET_ABI_VERSION"
    for (rest = text; match(rest, /GCVET_[A-Z_0-9]+/); rest = substr(rest, RSTART + RLENGTH)) {
        name = substr(rest, RSTART, RLENGTH)
        compare(name, name, substr(name, length("GCVET_") + 1))
    }
    for (rest = text; match(rest, /struct gcvet_[a-z_]+ [{][^}]*/);) {
        definition = substr(rest, RSTART, RLENGTH)
        rest = substr(rest, RSTART + RLENGTH)
        compare_structure(definition)
    }
    print "}" >"layout.c"
    print "}" >"layout.rs"
}
