# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=sh
# What the scripts need from Meson.

# Usage: build_option NAME
# Prints the value that build/ was configured with.
build_option() {
	meson introspect build --buildoptions | /usr/bin/python3 -c \
		'import json, sys; print(*(o["value"] for o in json.load(sys.stdin) if o["name"] == sys.argv[1]))' "$1"
}
