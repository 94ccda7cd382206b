#!/usr/bin/env bash
# Runs the tests of the vector engine and of drawing on an emulated Ice Lake, which has both levels of AVX-512, for a machine that has none.
# It takes about a quarter of an hour, and these Debian packages:
#   bochs bochs-term bochsbios vgabios busybox-static cpio genisoimage isolinux syslinux-common
set -euo pipefail
cd "$(dirname "$0")/../../.."

executable() { cargo test --no-run -p "$@" 2>&1 | sed -n 's/.*Executable .*(\(.*\))$/\1/p'; }
unit=$(realpath "$(executable sim-vector --lib)")
draws=$(realpath "$(executable sim-verify --lib)")
agreement=$(realpath "$(executable sim-vector --test agreement)")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir -p root/bin disc/isolinux
cp /bin/busybox root/bin/
strip -o root/unit "$unit"
strip -o root/draws "$draws"
strip -o root/agreement "$agreement"
ldd root/agreement | grep -o '/[^ ]*' | xargs cp --dereference --parents --target-directory root
cat >root/init <<'END'
#!/bin/busybox sh
/unit --skip decoding && /draws && VSIM_SEEDS=0..60 /agreement --nocapture every_result && VSIM_SEEDS=0..4 /agreement change_lanes && echo PASSED
/bin/busybox sleep 1
/bin/busybox poweroff -f
END
chmod +x root/init
(cd root && find . | cpio --create --format newc --quiet) >disc/initrd

apt-get download -qq "$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ { print $2 }')"
dpkg-deb --extract linux-image-*.deb kernel
cp kernel/boot/vmlinuz-* disc/vmlinuz
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 disc/isolinux/
echo 'default /vmlinuz initrd=/initrd console=ttyS0 quiet mitigations=off noxsaves clearcpuid=xsavec,xsaves,pku,fsrm' \
    >disc/isolinux/isolinux.cfg
genisoimage -quiet -o disc.iso -b isolinux/isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table disc

cat >bochsrc <<'END'
megs: 512
cpu: model=corei7_icelake_u, ips=200000000, ignore_bad_msrs=1
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console.txt
display_library: term
sound: driver=dummy
log: bochs.log
panic: action=fatal
END
# Debian's Bochs wants a terminal, starts in its debugger, and calls a power-off a failure. Its screen is one more
# terminal, and it stops if nobody reads that.
echo continue >commands
TERM=xterm script --quiet --command 'bochs -q -f bochsrc -rc commands' /dev/null </dev/null |
    sed --unbuffered -n 's/.*connected to screen "\(.*\)".*/\1/p' |
    while read -r screen; do { stty raw -echo && cat; } <"$screen" &>/dev/null; done || true
grep -v ^seed console.txt
grep -q 'instruction sets: .*AVX-512' console.txt && grep -q PASSED console.txt
