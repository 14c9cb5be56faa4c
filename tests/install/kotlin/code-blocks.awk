# Turns a Markdown page's code blocks in one language (kotlin or java) into a source file with the page's line numbers.
#
# A block holds imports, statements and local declarations. Imports count for the whole page. A Kotlin block may suspend,
# and sees what earlier blocks declared; a Java block stands alone. What a block needs but should not show goes on a line
# before it, as <!-- kotlin: CODE --> or <!-- java: CODE -->.

function is_kotlin() { return language == "kotlin" }

function take(code) {
    if (code !~ /^ *import /) return code
    sub(/;? *$/, "; ", code)
    if (!(code in imported)) imports = imports code
    imported[code]
    return ""
}

function open_block() {
    if (is_open) return ""
    is_open = 1
    blocks++
    return is_kotlin() ? "; run { " : "void block" blocks "() throws Exception { "
}

{ sub(/\r$/, ""); line = "" }

$0 ~ "^ *```" language " *$" { line = open_block(); inside = 1 }

$0 ~ "^ *<!-- " language ": .* --> *$" {
    hidden = $0
    sub("^ *<!-- " language ": ", "", hidden)
    sub(/ --> *$/, "", hidden)
    line = open_block() take(hidden)
}

inside && /^ *``` *$/ { line = is_kotlin() ? "" : "}"; inside = is_open = 0 }

inside && !/^ *```/ { line = take($0) }

{ body = body line "\n" }

END {
    if (is_kotlin()) {
        printf "package manual.%s; import dev.headroom.*; %ssuspend fun page() { %s", name, imports, body
        while (blocks--) print "; Unit }"
    } else {
        printf "import dev.headroom.*; %sclass %s { %s", imports, name, body
    }
    print "}"
}
