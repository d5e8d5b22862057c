# Completes zoned and zonectl in bash. It reads their --help, so it knows every command and option.
# shellcheck shell=bash

_zoned_commands() {
  sed -n '/^Subcommands:/,$s/^  \([a-z][a-z-]*\) .*/\1/p' <<<"$1"
}

_zoned() {
  local program=$1 current=$2 previous=$3 path=() word help words
  help=$("$program" --help 2>/dev/null) || return
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if _zoned_commands "$help" | grep -qxF -- "$word"; then
      path+=("$word")
      help=$("$program" "${path[@]}" --help)
    fi
  done
  # What the option before takes: a placeholder such as FILE, or choices such as text|json.
  local value
  value=$(awk -v name="$previous" '$1 == name && /^  --[a-z-]+ [^ ]/ { print $2 }' <<<"$help")
  if [[ $value == *'|'* ]]; then
    words=${value//|/ }
  elif [[ -n $value ]]; then
    words=
  elif [[ $current == -* ]]; then
    words=$(sed -n 's/^  \(-h,\)\?\(--[a-z-]*\).*/\2/p' <<<"$help")
  else
    words=$(_zoned_commands "$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _zoned zoned zonectl
