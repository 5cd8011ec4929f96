# shellcheck shell=bash
# What the scripts in this folder share. They run in the top folder of the checkout.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

apt_install() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    [[ -t 0 || ${#as_root[@]} == 0 ]] || as_root+=(-n)
    # A fresh machine has no package lists, and one broken source need not stop the rest.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# need PACKAGE...: installs those of the Debian packages that are missing, or names them and exits.
need() {
    local package missing=()
    if ! command -v dpkg-query >/dev/null; then
        echo "note: this is not Debian; you need what these packages provide: $*" >&2
        return
    fi
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "installing ${missing[*]}" >&2
    if ! apt_install "${missing[@]}"; then
        echo "error: cannot install these packages: ${missing[*]}" >&2
        echo "  as root, run: apt-get install ${missing[*]}" >&2
        exit 3
    fi
}

# quietly COMMAND...: shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# build PRESET [TARGET...]
build() {
    local preset=$1
    shift
    quietly cmake --preset "$preset"
    quietly cmake --build --preset "$preset" --parallel "$(nproc)" ${1:+--target "$@"}
}
