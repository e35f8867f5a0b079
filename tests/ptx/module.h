// The PTX of one object file, found in the fat binary that nvcc embeds. It is indexed when it is first needed, and
// the bodies of functions are left for the decoder.
#pragma once

#include "lexer.h"
#include "program.h"

#include <map>
#include <optional>

namespace ptx {

struct Type {
    char kind = 0; // 'b', 'u', 's', 'f', or 'p' for a predicate
    int bits = 0;

    bool operator==(const Type &) const = default;
    Width width() const { return kind == 'p' ? Width::predicate : bits == 64 ? Width::wide : Width::narrow; }
};

// The type with a name such as "u32", if there is one.
std::optional<Type> parse_type(std::string_view name);

// The bits of a number as a value of `type`.
u64 parse_literal(std::string_view text, bool negative, Type type);

struct Declaration {
    std::string_view name;
    Type type;
    u32 alignment = 1;
    u32 bytes = 0; // 0 for an array of unstated length
};

// Reads a variable's declaration, from after its state space to before its initializer.
Declaration parse_declaration(Lexer &lexer);

// A C++ name without its parameters, and without its templates' arguments where they are long.
std::string readable_name(std::string_view mangled);

class Module {
  public:
    struct Function {
        std::vector<Declaration> results, parameters;
        const char *body = nullptr;
        u32 most_threads = MOST_BLOCK_THREADS;
    };
    struct Global {
        Declaration declaration;
        bool shared = false, constant = false;
        const char *initializer = nullptr;
        std::array<u64, DEVICE_COUNT> addresses{};
    };

    explicit Module(const void *fat_binary_wrapper) : wrapper(fat_binary_wrapper) {}

    // These give null for a name that the module does not define.
    const Function *function(std::string_view name);
    const Global *global(std::string_view name);

    // The address of a global or constant variable, which is allocated and initialized when first asked for.
    u64 address_of(std::string_view name, int device);

    int architecture(); // such as 86
    std::string function_name(const Location &location) const;
    std::string file_and_line(const Location &location) const;

  private:
    const void *wrapper;
    bool indexed = false;
    int target = 0;
    std::map<std::string_view, Function> functions;
    std::map<std::string_view, Global> globals;
    std::map<s64, std::string_view> files;
    std::map<std::string_view, std::string> strings;

    void index();
    void index_function(Lexer &lexer);
    void index_global(Lexer &lexer, std::string_view space);
    void index_strings(Lexer &lexer);
};

} // namespace ptx
