# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# What ./run and the scripts beside this file share. All that it prints goes to standard error.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

fail() {
    echo "./run: $*" >&2
    exit 1
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) && return
    echo "$output" >&2
    fail "this failed: $*"
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    else
        has sudo || fail "there is no sudo; run this as root first: $*"
        sudo "$@"
    fi
}

has() { command -v "$1" >/dev/null; }

uses_apt() { [ -z "${CONDA_PREFIX:-}" ] && has apt-get; }

need_packages() {
    # Other systems name their packages differently. There, the build says what is missing.
    uses_apt || return 0
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${Status}' "$package" 2>/dev/null) == *'ok installed'* ]] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing Debian packages: ${missing[*]}" >&2
    [ "$(id -u)" = 0 ] || has sudo ||
        fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
    # One broken source among the lists need not stop the install.
    as_root apt-get update -qq >&2 || true
    quietly as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Arguments: what is missing.
fail_for_lack_of() {
    [ -z "${CONDA_PREFIX:-}" ] || fail "the conda environment $CONDA_PREFIX lacks $*. To add all that is needed:
  conda env update --prefix $CONDA_PREFIX --file $root/environment.yml
To use the system's GNU Radio instead, run conda deactivate."
    fail "this system lacks $*. docs/guide/install.md lists what is needed."
}

need_programs() {
    local program missing=()
    for program in "$@"; do has "$program" || missing+=("$program"); done
    [ ${#missing[@]} = 0 ] || fail_for_lack_of "these programs: ${missing[*]}"
}

# One compiler for each core, as far as memory allows: each may take a gigabyte.
compile_jobs() {
    local cores fit
    cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
    fit=$(awk '/^MemTotal/ { print int($2 / 900000) }' /proc/meminfo 2>/dev/null || echo "$cores")
    echo $((fit < 1 ? 1 : fit < cores ? fit : cores))
}

# Turns Ninja's output into a count of steps, and passes all else on.
show_progress() {
    local line step total quarter=0 open=
    while IFS= read -r line; do
        case $line in
        '@'*Re-checking* | '@'*Re-running* | '-- '* | 'ninja: '[En]*) ;;
        'The following files were '* | '  '[-+]/*) ;;
        '@'*)
            read -r _ step total _ <<<"$line"
            if [ -t 2 ]; then
                printf '\rCompiling gr-convcode: step %d of %d' "$step" "$total"
                open=yes
            elif ((total >= 20 && 4 * step / total > quarter)); then
                quarter=$((4 * step / total))
                echo "Compiling gr-convcode: step $step of $total"
            fi
            ;;
        *)
            printf '%s%s\n' "${open:+$'\n'}" "$line"
            open=
            ;;
        esac
    done >&2
    [ -z "$open" ] || printf '\r\033[K' >&2
}

# Arguments: the build folder, the target, and CMake settings as NAME:TYPE=VALUE.
configure_and_build() (
    folder=$1 target=$2
    shift 2
    cache=$folder/CMakeCache.txt
    { mkdir -p "$folder" && [ -w "$folder" ]; } ||
        fail "cannot write to $folder; if root made it, remove it with sudo and try again"
    exec 9<"$folder"
    ! has flock || flock 9

    need_programs cmake
    generator=Ninja script=$folder/build.ninja
    if ! has ninja; then
        need_programs make
        generator="Unix Makefiles" script=$folder/Makefile
    fi
    # CMake cannot reuse what was set up for another tool, or before the checkout moved.
    if ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache" ||
        ! grep -qsxF "CMAKE_GENERATOR:INTERNAL=$generator" "$cache"; then
        rm -rf "$cache" "$folder/CMakeFiles" "$script"
    fi
    configured=yes
    if [ ! -f "$script" ]; then
        echo "Building gr-convcode in $folder. The first build takes a few minutes." >&2
        configured=no
    fi
    for setting in "$@"; do
        grep -qsxF "$setting" "$cache" || configured=no
    done
    [ $configured = yes ] || quietly cmake -S "$root" -B "$folder" -G "$generator" -Wno-dev \
        --log-level=WARNING "${@/#/-D}"

    NINJA_STATUS='@ %f %t ' cmake --build "$folder" --target "$target" \
        --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(compile_jobs)}" 2>&1 9<&- |
        show_progress || fail "the build failed"
)

# Copies the files that git tracks, or would track, as they are now.
copy_checkout() {
    mkdir -p "$1"
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -C "$root" --null --files-from=- --ignore-failed-read -c | tar -C "$1" -x
}

# Sets scratch, a folder that is removed at the end, and source, a copy of the checkout in it.
# An argument names a folder to use and keep instead.
make_scratch_copy() {
    scratch=$(realpath -m "${1:-$(mktemp -d)}")
    [ -n "${1:-}" ] || trap 'cd /; rm -rf --one-file-system "$scratch"' EXIT
    source=$scratch/source
    # A kept copy may hold files that the checkout has dropped since.
    [ ! -d "$source" ] || find "$source" -mindepth 1 -maxdepth 1 ! -name 'build*' -exec rm -rf {} +
    copy_checkout "$source"
    unset PYTHONPATH GRC_BLOCKS_PATH LD_LIBRARY_PATH
    CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(compile_jobs)}
    export CMAKE_BUILD_PARALLEL_LEVEL
}
