# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=sh
# What the scripts need from Debian's package tools.

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		sudo "$@"
	fi
}

# Usage: install_packages GROUP...
# Installs what is missing of these groups of utils/dev/packages.
install_packages() {
	if ! command -v apt-get >/dev/null; then
		echo "This is not Debian: install the like of utils/dev/packages yourself." >&2
		return
	fi

	missing=
	for group; do
		for package in $(sed -n "s/^$group: *//p" utils/dev/packages | xargs); do
			# shellcheck disable=SC2016
			dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
				missing="$missing $package"
		done
	done
	[ -n "$missing" ] || return 0

	echo "Installing:$missing"
	# One unreachable third-party source need not stop us.
	as_root apt-get update -qq || true
	# shellcheck disable=SC2086
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq -o Dpkg::Use-Pty=0 \
		--no-install-recommends $missing >/dev/null
}

# Prints a deb-src line for each of the machine's sources that offers the package.
source_lines_for() {
	apt-cache policy "$1" | awk '$NF == "Packages" {
		sub("/[^/]*$", " &", $3); sub(" /", " ", $3); print "deb-src", $2, $3 }' | sort -u
}

# Usage: fetch_libcamera_source FOLDER
# Unpacks the source of the installed libcamera there, unless it is there already. Debian has no
# deb-src line by default, so this uses a private list and leaves the system's alone.
fetch_libcamera_source() (
	# shellcheck disable=SC2016
	version=$(dpkg-query -W -f '${source:Version}' libcamera-dev)
	[ "$(cat "$1/.version" 2>/dev/null)" != "$version" ] || exit 0

	echo "Fetching the source of libcamera $version"
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	mkdir -p "$work/lists/partial" "$work/none"

	[ -n "$(source_lines_for libcamera-dev)" ] || as_root apt-get update -qq || true
	source_lines_for libcamera-dev >"$work/sources.list"

	target=$1
	set -- -qq -o "Dir::Etc::sourcelist=$work/sources.list" -o "Dir::Etc::sourceparts=$work/none" \
		-o "Dir::State::lists=$work/lists" -o "Dir::Cache=$work" -o "APT::Sandbox::User=$(id -un)"
	# The archive's keys are not always among those trusted for every source.
	[ ! -f /usr/share/keyrings/debian-archive-keyring.gpg ] ||
		set -- "$@" -o Dir::Etc::trusted=/usr/share/keyrings/debian-archive-keyring.gpg

	if ! (cd "$work" && apt-get "$@" update &&
		apt-get "$@" source --download-only "libcamera=$version" >/dev/null &&
		dpkg-source -q -x libcamera_*.dsc source >/dev/null 2>&1); then
		echo "Cannot fetch the source of libcamera $version. Upgrade libcamera-dev, or set" \
			"LIBCAMERA_SOURCE to a folder that has it." >&2
		exit 1
	fi

	echo "$version" >"$work/source/.version"
	rm -rf "$target"
	mkdir -p "$(dirname "$target")"
	mv "$work/source" "$target"
)
