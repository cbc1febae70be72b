# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Commands and options come from --help, so they are never out of date.

_ipu3cam() {
	local word=${COMP_WORDS[COMP_CWORD]} choices i

	# After "sim --" or "run --" comes another command.
	for ((i = 2; i < COMP_CWORD; i++)); do
		if [[ ${COMP_WORDS[i]} == -- ]]; then
			_command_offset $((i + 1))
			return
		fi
	done

	if ((COMP_CWORD == 1)); then
		choices=$("$1" --help | sed -n 's/^  \([a-z]*\)  .*/\1/p')
	elif [[ $word == -* ]]; then
		choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null |
			grep -oE -- '--[a-z][a-z0-9-]*' | sort -u)
	fi

	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _ipu3cam ipu3cam
