# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# For scripts that keep slow results outside the checkout.

cache=${FIELDIIO_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/fieldiio}

die() {
	echo "tools/$(basename "$0"): $*" >&2
	exit 1
}

version_of() {
	dpkg-query -W -f '${Version}' "$1" 2>/dev/null | grep . ||
		die "$1 is not installed; run tools/setup test"
}

# cached NAME FUNCTION: lets FUNCTION fill the directory, once.
cached() {
	local dir=$cache/$1

	if [ ! -e "$dir/.complete" ]; then
		mkdir -p "$cache"
		(
			flock 9
			[ ! -e "$dir/.complete" ] || exit 0
			rm -rf "$dir"
			mkdir "$dir"
			cd "$dir" || exit
			"$2" >&2
			touch .complete
		) 9>"$dir.lock"
	fi
	echo "$dir"
}

# target_architecture KERNEL: sets Kbuild up for a kernel that is not for this machine.
target_architecture() {
	case $1 in
	arm) export ARCH=arm CROSS_COMPILE=arm-linux-gnueabihf- ;;
	arm64) export ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- ;;
	esac
}
