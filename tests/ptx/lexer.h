// Splits PTX text into words and single marks of punctuation. A word includes its dots, as in `ld.global.u32`.
#pragma once

#include "base.h"

#include <cstring>
#include <string_view>

namespace ptx {

class Lexer {
  public:
    // The text ends with a null character.
    explicit Lexer(const char *text) : rest(text) { next(); }

    // The token that comes next, which is empty at the end of the text.
    std::string_view peek() const { return token; }

    std::string_view next() {
        std::string_view taken = token;
        skip_space();
        const char *start = rest;
        if (*rest == '"') {
            rest += 1 + std::strcspn(rest + 1, "\"");
            if (*rest) rest++;
        } else if (in_word(*rest)) {
            while (in_word(*rest) || (rest[0] == ':' && rest[1] == ':')) rest += *rest == ':' ? 2 : 1;
        } else if (*rest) {
            rest++;
        }
        token = {start, size_t(rest - start)};
        if (taken.data() && taken.empty()) throw Unsupported{"PTX that ends too soon"};
        return taken;
    }

    bool accept(std::string_view expected) {
        if (token != expected) return false;
        next();
        return true;
    }

    void expect(std::string_view expected) {
        if (!accept(expected)) throw Unsupported{std::string(token) + " in place of " + std::string(expected)};
    }

    s64 integer() {
        bool negative = accept("-");
        u64 magnitude = std::strtoull(next().data(), nullptr, 0);
        return s64(negative ? -magnitude : magnitude);
    }

    void skip_past(std::string_view mark) {
        while (!accept(mark)) next();
    }

    // Skips from an opening brace past its partner, much faster than token by token.
    void skip_braces() {
        for (int depth = 1; depth > 0; rest++) {
            rest += std::strcspn(rest, "{}");
            if (!*rest) throw Unsupported{"an unmatched brace"};
            depth += *rest == '{' ? 1 : -1;
        }
        next();
    }

  private:
    const char *rest;
    std::string_view token;

    static bool in_word(char c) {
        bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
        return letter || (c >= '0' && c <= '9') || c == '_' || c == '$' || c == '%' || c == '.';
    }

    void skip_space() {
        for (;;) {
            while (*rest == ' ' || *rest == '\t' || *rest == '\n' || *rest == '\r') rest++;
            if (rest[0] != '/' || rest[1] != '/') return;
            rest += std::strcspn(rest, "\n");
        }
    }
};

} // namespace ptx
