/** Each script walks the words before the cursor through the table, and offers what may come next. */
import type { Table } from "./table.ts";

const shWord = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
const fishWord = (text: string) => `'${text.replace(/['\\]/g, "\\$&")}'`;

/** For bash from 3.2, and zsh. `_sealsync_next CURRENT EARLIER…` leaves a kind and its words in `answer`. */
const shWalk = (table: Table) => `_sealsync_ask() {
  case "$*" in
${table.map(([question, answer]) => `    ${shWord(question)}) answer=(${answer.map(shWord).join(" ")}) ;;`).join("\n")}
    *) answer=(); return 1 ;;
  esac
}

_sealsync_next() {
  local current=$1 at=sealsync position=1 flag= ended= word own
  shift
  for word in "$@"; do
    if [[ -n $flag ]]; then flag=
    elif [[ -z $ended && $word == -- ]]; then ended=yes
    elif [[ -z $ended && $word == -?* ]]; then
      if _sealsync_ask value "$at" "$word" || _sealsync_ask value sealsync "$word"; then flag=$word; fi
    elif [[ $at == sealsync && $word == help ]]; then :
    elif [[ $position == 1 ]] && _sealsync_ask enter "$at" "$word"; then at=\${answer[*]}
    else position=$((position + 1))
    fi
  done
  if [[ -n $flag ]]; then _sealsync_ask value "$at" "$flag" || _sealsync_ask value sealsync "$flag"
  elif [[ -z $ended && $current == -* ]]; then
    own=()
    if [[ $at != sealsync ]] && _sealsync_ask flags "$at"; then own=("\${answer[@]}"); fi
    _sealsync_ask flags sealsync
    answer=(choice "\${own[@]}" "\${answer[@]}")
  elif [[ $position == 1 ]] && _sealsync_ask commands "$at"; then answer=(choice "\${answer[@]}")
  else _sealsync_ask argument "$at" "$position" || _sealsync_ask argument "$at" any || answer=(text)
  fi
}`;

const bash = (table: Table) => `# Completion of sealsync for bash.
${shWalk(table)}

_sealsync() {
  local current=\${COMP_WORDS[COMP_CWORD]} earlier=() answer word joins=
  # bash makes words of their own of = and :, as in --api=127.0.0.1:7420.
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $word == :* ]]; then joins=yes
    elif [[ -n $joins ]]; then joins=
    elif [[ $word != = ]]; then earlier+=("$word")
    fi
  done
  [[ $current == = ]] && current=
  _sealsync_next "$current" "\${earlier[@]}"
  COMPREPLY=()
  case \${answer[0]} in
    choice) for word in "\${answer[@]:1}"; do [[ \${word%%:*} == "$current"* ]] && COMPREPLY+=("\${word%%:*}"); done ;;
    file | folder)
      compopt -o filenames 2>/dev/null
      [[ \${answer[0]} == file ]] && word=-f || word=-d
      while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen "$word" -- "$current") ;;
  esac
  return 0
}

complete -F _sealsync sealsync
`;

const zsh = (table: Table) => `#compdef sealsync
${shWalk(table)}

_sealsync() {
  local -a answer earlier
  earlier=("\${(@)words[2,CURRENT-1]}")
  if compset -P 1 '--[^=]#='; then earlier+=("\${IPREFIX%=}"); fi
  _sealsync_next "$PREFIX" "\${earlier[@]}"
  case $answer[1] in
    choice) shift answer; _describe sealsync answer ;;
    file) _files ;;
    folder) _files -/ ;;
    *) return 1 ;;
  esac
}

# It is either loaded from $fpath, or sourced.
if [[ $funcstack[1] == _sealsync ]]; then _sealsync "$@"; else compdef _sealsync sealsync; fi
`;

const fish = (table: Table) => `# Completion of sealsync for fish.
function _sealsync_ask
  switch "$argv"
${table.map(([question, answer]) => `    case ${fishWord(question)}; printf '%s\\n' ${answer.map(fishWord).join(" ")}`).join("\n")}
    case '*'; return 1
  end
end

function _sealsync
  set -l current (commandline -ct)
  set -l earlier (commandline -opc)[2..-1]
  set -l at sealsync
  set -l position 1
  set -l flag; set -l ended; set -l answer
  set -l prefix (string match -r -- '^--[^=]+=' "$current")
  if set -q prefix[1]
    set -a earlier (string trim -r -c = -- $prefix)
    set current (string replace -- $prefix '' $current)
  end
  for word in $earlier
    if set -q flag[1]; set flag
    else if test -z "$ended"; and test "$word" = --; set ended yes
    else if test -z "$ended"; and string match -qr -- '^-.' $word
      if set answer (_sealsync_ask value $at $word; or _sealsync_ask value sealsync $word); set flag $word; end
    else if test "$at $word" = 'sealsync help'
    else if test $position = 1; and set answer (_sealsync_ask enter $at $word); set at $answer
    else; set position (math $position + 1)
    end
  end
  if set -q flag[1]; set answer (_sealsync_ask value $at $flag; or _sealsync_ask value sealsync $flag)
  else if test -z "$ended"; and string match -q -- '-*' "$current"
    set answer choice (_sealsync_ask flags $at) (_sealsync_ask flags sealsync)
  else if test $position = 1; and set answer (_sealsync_ask commands $at); set -p answer choice
  else; set answer (_sealsync_ask argument $at $position; or _sealsync_ask argument $at any)
  end
  switch "$answer[1]"
    case choice; printf '%s\\n' "$prefix"(string replace -- : \\t $answer[2..-1])
    case file; printf '%s\\n' "$prefix"(__fish_complete_path "$current")
    case folder; printf '%s\\n' "$prefix"(__fish_complete_directories "$current")
  end
end

complete -c sealsync -f -a '(_sealsync)'
`;

export const SCRIPTS = { bash, zsh, fish };
