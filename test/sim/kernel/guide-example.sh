#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# The ov5670 example of the kernel's Documentation/admin-guide/media/ipu3.rst, with media-ctl and
# yavta. It leaves its frames in the current folder. Comments mark where the guide is wrong.
set -eu

cio2() { media-ctl -d /dev/media0 "$@"; }
imgu() { media-ctl -d /dev/media1 "$@"; }

cio2 -l '"ov5670 10-0036":0 -> "ipu3-csi2 0":0[1]'
cio2 -V '"ov5670 10-0036":0 [fmt:SGRBG10/2592x1944]'
cio2 -V '"ipu3-csi2 0":0 [fmt:SGRBG10/2592x1944]'
cio2 -V '"ipu3-csi2 0":1 [fmt:SGRBG10/2592x1944]'

# The guide writes the exposure to 0x009e0911 and 1024 to 0x009e0913. There are no such controls.
sensor=$(cio2 -e "ov5670 10-0036")
yavta -w "0x009e0903 444" "$sensor"
yavta -w "0x009f0905 1024" "$sensor"
yavta -w "0x00980911 2046" "$sensor"

# Debian's yavta has no --data-prefix.
yavta -u -c10 -n5 -I -s2592x1944 --file=frame-#.bin -f IPU3_SGRBG10 "$(cio2 -e "ipu3-cio2 0")"

imgu -r
imgu -l '"ipu3-imgu 0 input":0 -> "ipu3-imgu 0":0[1]'
imgu -l '"ipu3-imgu 0":2 -> "ipu3-imgu 0 output":0[1]'
imgu -l '"ipu3-imgu 0":3 -> "ipu3-imgu 0 viewfinder":0[1]'
imgu -l '"ipu3-imgu 0":4 -> "ipu3-imgu 0 3a stat":0[1]'

# The guide has 0x009819a1, and still mode, which gives no statistics.
yavta -w "0x009819c1 0" "$(imgu -e "ipu3-imgu 0")"
imgu -V '"ipu3-imgu 0":0 [fmt:FIXED/2560x1920 crop:(0,0)/2592x1944 compose:(0,0)/2592x1944]'

# The guide's yavta lines ask for 2592x1944, more than its GDC gives; its v4l2n line is right.
yavta -Bcapture-mplane -c3 -n5 -I -s2560x1920 --file=frame-#.out -f NV12 \
	"$(imgu -e "ipu3-imgu 0 output")" &
yavta -Bcapture-mplane -c3 -n5 -I -s2560x1920 --file=frame-#.vf -f NV12 \
	"$(imgu -e "ipu3-imgu 0 viewfinder")" &
yavta -c3 -n5 -I --file=frame-#.3a "$(imgu -e "ipu3-imgu 0 3a stat")" &
yavta -Boutput-mplane -c3 -n5 -I -s2592x1944 --file=frame-000009.bin -f IPU3_SGRBG10 \
	"$(imgu -e "ipu3-imgu 0 input")"
wait
