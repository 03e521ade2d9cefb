# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Completion for fieldctl. Verbs, options, models and parameters come from the program itself.

_fieldctl() {
	local word=$2 previous=$3 verb=${COMP_WORDS[1]} choices='' i

	if [ "$COMP_CWORD" = 1 ]; then
		choices=$("$1" --help | sed -n 's/^  \([a-z-]*\) .*/\1/p')
	elif [[ $word == -* ]]; then
		choices=$("$1" "$verb" --help 2>/dev/null | grep -o -e '^  --[a-z-]*')
	elif [[ $previous == --model || $previous == --show ]]; then
		choices=$("$1" models --format csv 2>/dev/null | sed '1d; s/,.*//')
	elif [ "$previous" = --parity ]; then
		choices="none odd even"
	elif [ "$previous" = --protocol ]; then
		choices="modbus tc-ascii"
	elif [ "$previous" = history ]; then
		choices="list export stats alarms chart backup"
	elif [[ $previous != --* && ($verb == get || $verb == set) ]]; then
		for i in "${!COMP_WORDS[@]}"; do
			[ "${COMP_WORDS[i]}" != --model ] ||
				choices=$("$1" params --model "${COMP_WORDS[i + 1]}" 2>/dev/null |
					sed '1d; s/ .*//')
		done
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _fieldctl fieldctl
