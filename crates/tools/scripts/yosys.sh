#!/bin/sh
# Prints the table in docs/cost.md: vsim's estimates beside what Yosys makes of the exported Verilog.
#
# Usage: yosys.sh VSIM [CIRCUIT]...      The Vedic divider alone takes Yosys several minutes.
set -eu
vsim=$1
shift
[ $# -gt 0 ] || set -- counter base_calculator fifo shift_add_multiplier gcd parity_divider nonrestoring_divider \
    rns_divider nikhilam_multiplier vedic_divider
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo '| Circuit | Gates | Yosys | Depth | Yosys |'
echo '|---|--:|--:|--:|--:|'
for circuit; do
    "$vsim" export "$circuit" -o "$work/top.v" >/dev/null
    # dffunmap takes enables and resets out of the flip-flops, as vsim counts them.
    (cd "$work" && yosys -q -p 'read_verilog top.v; synth -auto-top -flatten; dffunmap; tee -q -o stat stat; tee -q -o ltp ltp -noff')
    # Yosys has had the count both before and after the name of the cell.
    their_gates=$(awk '/\$_/ && !/DFF/ { gates += ($1 ~ /^[0-9]+$/) ? $1 : $2 } END { print gates }' "$work/stat")
    their_depth=$(sed -n 's/.*(length=\([0-9]*\)).*/\1/p' "$work/ltp")
    "$vsim" stats "$circuit" --json >"$work/ours"
    gates=$(sed 's/.*"gates":\([0-9]*\)}$/\1/' "$work/ours")
    depth=$(sed 's/^{"depth":\([0-9]*\).*/\1/' "$work/ours")
    echo "| \`$circuit\` | $gates | $their_gates | $depth | $their_depth |"
done
