# Completion for bash. The commands, options and models are those that the program lists.
# shellcheck shell=bash

_visar() {
    local program=${1/#\~/$HOME} word=$2 previous=$3 command=${COMP_WORDS[1]} help words
    if ((COMP_CWORD == 1)); then
        words="$("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p') --help --version"
    else
        help=$("$program" "$command" --help 2>/dev/null)
        [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
        [[ $word == = ]] && word=
        case $previous in
        --model | --protocol)
            words=$("$program" models | sed -n 's/^\([a-z][-a-z]*\) .*/\1/p')
            grep -q -e "^  $previous .* or all" <<<"$help" && words+=" all"
            ;;
        --scheme) words="auto shortest-path induction combined none" ;;
        --allow) words="promote lock serialize level" ;;
        --postgres) words=temp ;;
        *) [[ $word == -* ]] && words=$(sed -n 's/^  \(--[-a-z]*\).*/\1/p' <<<"$help") ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

# With no match, bash completes the names of files.
complete -o default -F _visar visar
