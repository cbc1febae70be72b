# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plays the owner, inside the virtual IPU3: at each prompt, sets the scene and then answers.

Usage: owner.py TURNS COMMAND..., where TURNS is JSON: [[["lux=50", ...], "answer"], ...].
"""

import json
import subprocess
import sys


def copy_up_to_prompt(stream):
    text = ""
    while not text.endswith(" > ") and (character := stream.read(1)):
        text += character
    print(text, end="")
    return text.endswith(" > ")


def main():
    with subprocess.Popen(sys.argv[2:], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as process:
        for settings, answer in json.loads(sys.argv[1]):
            assert copy_up_to_prompt(process.stdout), f"there was no prompt for '{answer}'"
            with open("/dev/ipu3cam-sim/control", "w") as control:
                control.write("".join(f"set {setting}\n" for setting in settings))
            print(answer, file=process.stdin, flush=True)
        process.stdin.close()
        print(process.stdout.read())
    return process.returncode


if __name__ == "__main__":
    sys.exit(main())
