// Suggests the name that a misspelt one was meant to be, by the edit distance to each name that is known.
#include "spelling.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST = 32 };

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

// The edit distance: it counts insertions, deletions, replacements and swaps of neighbours, and ignores case.
static size_t edits(const char *a, size_t a_length, const char *b) {
    size_t cost[LONGEST + 1][LONGEST + 1] = {{0}}, rows = least(a_length, LONGEST), columns = least(strlen(b), LONGEST);
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            cost[i][j] = i + j;
            if (i == 0 || j == 0) continue;
            bool differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

static const char *next_name(const char *name, size_t length) { return name + length + (name[length] == ' '); }

int vl_name_place(const char *names, const char *word) {
    for (int place = 0; *names; place++) {
        size_t length = strcspn(names, " ");
        if (strlen(word) == length && strncmp(names, word, length) == 0) return place;
        names = next_name(names, length);
    }
    return -1;
}

void vl_lua_push_name(lua_State *L, const char *names, int place) {
    while (place-- > 0) names = next_name(names, strcspn(names, " "));
    lua_pushlstring(L, names, strcspn(names, " "));
}

size_t vl_lua_push_nearest(lua_State *L, const char *names, const char *word) {
    const char *best = names;
    size_t fewest = SIZE_MAX;
    while (*names) {
        size_t length = strcspn(names, " "), count = edits(names, length, word);
        // An abbreviation is nearer than its count of edits says.
        if (count > 2 && strlen(word) > 2 && strncmp(names, word, least(length, strlen(word))) == 0) count = 2;
        if (count < fewest) best = names;
        fewest = least(fewest, count);
        names = next_name(names, length);
    }
    lua_pushlstring(L, best, strcspn(best, " "));
    return fewest;
}

static int index_missing(lua_State *L) {
    if (lua_type(L, 1) != LUA_TTABLE || lua_type(L, 2) != LUA_TSTRING) return 0;
    const char *word = lua_tostring(L, 2), *best = NULL;
    size_t fewest = strlen(word) < 4 ? 0 : strlen(word) < 7 ? 1 : 2;
    for (lua_pushnil(L); lua_next(L, 1); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING) continue;
        const char *key = lua_tostring(L, -2);
        size_t count = edits(key, strlen(key), word);
        if (count > fewest || (count == fewest && best && strcmp(key, best) > 0)) continue;
        best = key;
        fewest = count;
    }
    if (!best) return 0;
    return luaL_error(L, "%s '%s' (did you mean '%s'?)", lua_tostring(L, lua_upvalueindex(1)), word, best);
}

void vl_lua_guard_spelling(lua_State *L, const char *complaint, int index) {
    index = lua_absindex(L, index);
    lua_createtable(L, 0, 1);
    lua_pushstring(L, complaint);
    lua_pushcclosure(L, index_missing, 1);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, index);
}
