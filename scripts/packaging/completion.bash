# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Completion for mplane(8). The words come from its own usage texts, so the two cannot drift apart.

# Reads a usage text. Prints what may follow the words given: the next of the fixed words that open
# a usage line, or once those have all been typed, the line's keywords and those of its definitions.
_mplane_next_words() {
	awk -v typed="$*" '
		function keywords(text,    parts, count, i) {
			count = split(text, parts, /[][ |(){}]+/)
			for (i = 1; i <= count; i++)
				if (parts[i] ~ /^-*[a-z][a-z0-9-]*$/)
					print parts[i]
		}
		BEGIN { count = split(typed, word, " ") }
		{ sub(/^[Uu]sage:/, "") }
		$2 == ":=" || $1 == "|" { definitions = definitions " " $0; next }
		$1 != "mplane" { next }
		{
			gsub(/\[-j\]/, "")
			for (i = 2; i <= NF && $i ~ /^\[?[a-z][a-z0-9|-]*\]?$/; i++) {
				if (i - 1 > count) { keywords($i); next }
				if ($i ~ /^\[/) break
				if (!index("|" $i, "|" word[i - 1])) next
			}
			for (; i <= NF; i++) { keywords($i); open = open || $i ~ /[A-Z]/ }
		}
		END { if (open) keywords(definitions) }'
}

_mplane() {
	local current=$2 previous=$3 first=1 choices

	while ((first < COMP_CWORD)) && [[ ${COMP_WORDS[first]} == -* ]]; do
		[[ ${COMP_WORDS[first]} =~ ^--?(b|batch|s|socket)$ ]] && ((first++))
		((first++))
	done
	if ((first > COMP_CWORD)); then
		return # an option's value: the shell offers files
	elif ((first == COMP_CWORD)) && [[ $current == -* ]]; then
		choices=$("$1" help | sed -n 's/^  -., \(-[a-z]*\).*/\1/p')
	elif ((first == COMP_CWORD)) || [[ $previous == help ]]; then
		choices=$("$1" help | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p')
	elif ((COMP_CWORD - first > 1)) && [[ $previous =~ ^(dev|iif|watch|set)$ ]]; then
		choices=$(ls /sys/class/net)
	else
		choices=$("$1" help "${COMP_WORDS[first]}" 2>/dev/null |
			_mplane_next_words "${COMP_WORDS[@]:first:COMP_CWORD-first}")
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current" | sort -u)
}

complete -o default -F _mplane mplane
