# shellcheck shell=bash
# Bash completion for gcvet. `gcvet --generate bash` prints this with _gcvet_describe, which sets
# `commands`, and for one command its `operands` and `flags` (as --name or --name=PLACEHOLDER).

# _gcvet_offer COMPGEN_ARGUMENT...
_gcvet_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "$current")
}

_gcvet_offer_paths() {
    compopt -o filenames 2>/dev/null || true
    _gcvet_offer "$@"
}

# Offers the first word of each unindented line that a gcvet command prints.
_gcvet_offer_names() {
    _gcvet_offer -W "$("${COMP_WORDS[0]}" "$1" 2>/dev/null | grep -o '^[a-z][a-z0-9._-]*')"
}

# _gcvet_offer_for PLACEHOLDER
_gcvet_offer_for() {
    case $1 in
    *COLLECTOR*)
        _gcvet_offer_names list
        _gcvet_offer_paths -o plusdirs -f -X '!*.so'
        [[ $current != */* ]] || _gcvet_offer_paths -c
        ;;
    PATH) _gcvet_offer_paths -c ;;
    *RULE*) _gcvet_offer_names explain ;;
    *TEMPLATE*)
        _gcvet_offer -W "$("${COMP_WORDS[0]}" init --help | awk '/^Template / { print $2 }')"
        ;;
    *FILE*) _gcvet_offer_paths -f ;;
    *DIR*) _gcvet_offer_paths -d ;;
    *'|'*) _gcvet_offer -W "${1//|/ }" ;;
    esac
}

_gcvet() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local commands='' operands='' flags=() flag
    COMPREPLY=()
    _gcvet_describe "${COMP_WORDS[1]}"
    if ((COMP_CWORD == 1)) || [[ $previous == help ]]; then
        _gcvet_offer -W "$commands --help --version"
        return
    fi
    # Bash splits --flag=value into three words.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    for flag in "${flags[@]}"; do
        if [[ $flag == "$previous="* ]]; then
            _gcvet_offer_for "${flag#*=}"
            return
        fi
    done
    if [[ $current == -* ]]; then
        _gcvet_offer -W "${flags[*]%%=*}"
    else
        _gcvet_offer_for "$operands"
    fi
}

complete -F _gcvet gcvet
