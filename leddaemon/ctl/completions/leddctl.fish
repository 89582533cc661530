# fish completion for leddctl. The command knows its own grammar.

function __leddctl_complete
    set -l words (commandline --current-process --tokenize --cut-at-cursor)
    set -l current (commandline --current-token --cut-at-cursor)
    set -l answer (leddctl __complete fish (string join ' ' -- (string escape -- $words) "$current") 2>/dev/null)
    switch "$answer[1]"
        case words
            set -e answer[1]
            string join \n -- $answer
        case files
            __fish_complete_path "$current"
        case command
            set -e words[1..(contains --index -- -- $words)]
            complete --do-complete=(string join ' ' -- (string escape -- $words) "$current")
    end
end

complete --command leddctl --no-files --arguments '(__leddctl_complete)'
