#!/bin/sh
# Run a command with the kernels that the image was built with, if this processor can run them.
# They are compiled for a baseline and not for the machine that built the image.

has() {
    for flag; do grep -qw "$flag" /proc/cpuinfo || return 1; done
}

if [ "$NUMBA_CPU_NAME" = host ]; then
    unset NUMBA_CPU_NAME
elif [ -z "$NUMBA_CPU_NAME" ] && [ "$(uname -m)" = aarch64 ]; then
    export NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES=
elif [ -z "$NUMBA_CPU_NAME" ] && has avx2 fma bmi1 bmi2 f16c movbe abm; then
    export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=
fi

# Numba reads only from a folder that it can write, and a volume may come from an older image.
for folder in "$NUMBA_CACHE_DIR" "${TMPDIR:-/tmp}/numba"; do
    if mkdir -p "$folder" 2>/dev/null && [ -w "$folder" ]; then
        export NUMBA_CACHE_DIR="$folder"
        cp -Rn "${SHIPPED_KERNELS:-/opt/kernels}/." "$folder" 2>/dev/null
        break
    fi
done

exec "$@"
