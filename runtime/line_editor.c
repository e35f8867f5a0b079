// The prompt's line editor, on libedit. A build without that library leaves this file out.
#include "host.h"

#include <editline/readline.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum { COMPLETER = 3, HISTORY_LINES = 2000 }; // the first is an index on the stack while a line is read

static lua_State *reading;
static volatile sig_atomic_t abandoned;

static void abandon(int number) {
    (void)number;
    abandoned = 1;
}

// libedit asks for one match after another.
static char *next_match(const char *word, int first_is_zero) {
    static lua_Integer next;
    lua_State *L = reading;
    if (first_is_zero == 0) {
        next = 0;
        lua_settop(L, COMPLETER);
        lua_pushvalue(L, COMPLETER);
        lua_pushstring(L, word);
        if (lua_pcall(L, 1, 1, 0) != LUA_OK) return NULL;
    }
    char *match = lua_istable(L, -1) && lua_rawgeti(L, -1, ++next) == LUA_TSTRING ? strdup(lua_tostring(L, -1)) : NULL;
    lua_settop(L, COMPLETER + 1);
    return match;
}

// Within quotes, libedit completes the names of files.
static char **complete(const char *word, int start, int end) {
    int quotes = 0;
    (void)end;
    for (int k = 0; k < start; k++) quotes += rl_line_buffer[k] == '"' || rl_line_buffer[k] == '\'';
    rl_completion_append_character = 0;
    rl_attempted_completion_over = quotes % 2 == 0;
    return quotes % 2 ? NULL : rl_completion_matches(word, next_match);
}

static void begin_editing(const char *history) {
    static char breaks[] = " \t\n\"'(){}[],;=+*^%#<>~&|";
    if (reading) return;
    (void)setlocale(LC_CTYPE, "");
    rl_readline_name = "vorolab";
    rl_basic_word_break_characters = rl_completer_word_break_characters = breaks;
    rl_attempted_completion_function = complete;
    using_history();
    stifle_history(HISTORY_LINES);
    if (history) read_history(history);
}

// Takes the prompt, the history's file or nil, and a function from a word to its completions. Returns the line; or nil
// at the end of the input, and false after Ctrl-C.
static int read_line(lua_State *L) {
    const char *history = lua_tostring(L, 2);
    begin_editing(history);
    reading = L;
    abandoned = 0;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = abandon}, NULL);
    char *line = readline(luaL_checkstring(L, 1));
    if (line && line[0]) add_history(line);
    if (line && history) write_history(history);
    if (!line && abandoned) {
        lua_pushboolean(L, false);
    } else {
        lua_pushstring(L, line);
    }
    free(line);
    return 1;
}

void vl_open_line_editor(lua_State *L) {
    static const luaL_Reg functions[] = {{"read_line", read_line}, {NULL, NULL}};
    vl_lua_register(L, "", functions);
}
