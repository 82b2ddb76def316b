# The Debian and Ubuntu packages that the project needs, and how to get the missing ones.
# shellcheck shell=bash disable=SC2034

build_packages=(g++ cmake make ninja-build pkgconf python3-dev pybind11-dev libeigen3-dev
    libhwy-dev)
run_packages=(python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-h5py
    python3-pyqt5 python3-pyqtgraph fonts-dejavu-core)
test_packages=(python3-pytest python3-pytest-xdist python3-hypothesis doctest-dev libsoapysdr-dev
    gpsd gpsd-clients python3-gps direwolf multimon-ng rtl-433)
peer_packages=(libopenblas-dev liblapacke-dev)
companion_packages=(gir1.2-gtk-3.0 python3-gi-cairo librsvg2-common)

# A GNU Radio that was built from source stays the only one.
if [[ ! -x /usr/local/bin/gnuradio-config-info ]]; then
    build_packages+=(gnuradio gnuradio-dev)
fi

install_missing() {
    # On another system, CMake and the import name what is missing.
    command -v dpkg-query >/dev/null || return 0
    local installed package missing=() as_root=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package in "$@"; do
        grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "gr-mmrank: installing the missing packages: ${missing[*]}" >&2
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "gr-mmrank: sudo is missing. As root, run: apt-get install ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    # One unreachable repository fails the update, and need not stop the install.
    "${as_root[@]}" apt-get -qq update >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq install --no-install-recommends "${missing[@]}" >&2
}
