#!/bin/sh
# Makes the pictures in docs/images again, and the text waveform in the README.
#
# Usage: pictures.sh VSIM      From the top of the checkout. Needs Graphviz, GTKWave, Xvfb and ImageMagick.
set -eu
vsim=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$vsim" schematic rns_divider -o docs/images/rns_divider.svg

# The output takes the place of the lines between this command in the README and the end of its block.
wave='run circuits/rns_divider.ron --x 1212 --y 33 --wave'
grep -qxF "\$ vsim $wave" README.md || { echo "README.md has no line '\$ vsim $wave'" >&2; exit 1; }
COLUMNS=100 "$vsim" $wave >"$work/wave"
awk -v command="\$ vsim $wave" -v wave="$work/wave" '
    /^(```|\$ )/ { stale = 0 }
    !stale { print }
    $0 == command { while ((getline line < wave) > 0) print line; stale = 1 }
' README.md >"$work/README.md"
cp "$work/README.md" README.md

# The window is cut below its title, which has the full path of the trace.
xvfb-run --auto-servernum --server-args='-screen 0 1400x900x24' sh -ec '
    gtkwave waveforms/rns_divider.gtkw >/dev/null 2>&1 &
    sleep 8
    import -window root "$1"
    kill $!
' sh "$work/screen.png"
convert "$work/screen.png" -crop 1280x530+5+96 +repage -strip -colors 64 docs/images/gtkwave.png
