// Finds a module's PTX, and parses all of it that lies outside the bodies of functions.
#include "module.h"

#include "memory.h"

#include <cxxabi.h>

namespace ptx {
namespace {

// NVIDIA does not document the fat binary, so the entries are searched for text rather than parsed. This needs them
// to be uncompressed.
const char *find_ptx(const void *fat_binary_wrapper) {
    struct Header {
        u32 magic;
        u16 version, header_bytes;
        u64 entry_bytes;
    };
    struct Wrapper {
        u32 magic, version;
        const Header *header;
    };
    const Header *header = static_cast<const Wrapper *>(fat_binary_wrapper)->header;
    std::string_view entries(reinterpret_cast<const char *>(header) + header->header_bytes, header->entry_bytes);
    size_t start = entries.find("\n.version ");
    if (start == entries.npos) throw Unsupported{"an object without uncompressed PTX"};
    return entries.data() + start;
}

std::vector<Declaration> parse_parameters(Lexer &lexer) {
    std::vector<Declaration> parameters;
    if (!lexer.accept("(")) return parameters;
    while (!lexer.accept(")")) {
        lexer.expect(".param");
        parameters.push_back(parse_declaration(lexer));
        lexer.accept(",");
    }
    return parameters;
}

void erase_all(std::string &text, std::string_view part) {
    for (size_t at = text.find(part); at != text.npos; at = text.find(part)) text.erase(at, part.size());
}

} // namespace

std::optional<Type> parse_type(std::string_view name) {
    if (name == "pred") return Type{'p', 1};
    if (name.empty() || !std::strchr("busf", name[0])) return {};
    std::string_view digits = name.substr(1);
    int bits = digits == "32" ? 32 : digits == "64" ? 64 : digits == "16" ? 16 : digits == "8" ? 8 : 0;
    if (!bits) return {};
    return Type{name[0], bits};
}

u64 parse_literal(std::string_view text, bool negative, Type type) {
    char prefix = text.size() > 2 && text[0] == '0' ? char(std::tolower(text[1])) : '\0';
    f64 value = 0;
    if (prefix == 'f' || prefix == 'd') {
        u64 bits = std::strtoull(text.data() + 2, nullptr, 16);
        if (!negative && type.bits == (prefix == 'f' ? 32 : 64)) return bits;
        value = prefix == 'f' ? std::bit_cast<f32>(u32(bits)) : std::bit_cast<f64>(bits);
    } else if (type.kind == 'f') {
        value = std::strtod(text.data(), nullptr);
    } else {
        u64 magnitude = std::strtoull(text.data(), nullptr, 0);
        return negative ? -magnitude : magnitude;
    }
    if (negative) value = -value;
    return type.bits == 32 ? std::bit_cast<u32>(f32(value)) : std::bit_cast<u64>(value);
}

Declaration parse_declaration(Lexer &lexer) {
    Declaration declaration;
    while (lexer.peek().starts_with('.')) {
        std::string_view word = lexer.next().substr(1);
        if (word == "align") {
            u32 alignment = u32(lexer.integer());
            if (!declaration.type.bits) declaration.alignment = alignment; // after the type, it is a pointer's target's
        } else if (std::optional<Type> type = parse_type(word)) {
            declaration.type = *type;
        } else if (!word.starts_with("ptr") && word != "global") {
            throw Unsupported{"a variable that is ." + std::string(word)};
        }
    }
    declaration.name = lexer.next();
    declaration.bytes = declaration.type.bits / 8;
    declaration.alignment = std::max(declaration.alignment, declaration.bytes);
    while (lexer.accept("[")) {
        declaration.bytes *= lexer.peek() == "]" ? 0 : u32(lexer.integer());
        lexer.expect("]");
    }
    return declaration;
}

std::string readable_name(std::string_view mangled) {
    constexpr size_t LONGEST_ARGUMENTS = 60; // CUB's run to several hundred characters
    std::string full(mangled);
    if (char *demangled = full.starts_with("_Z") ? abi::__cxa_demangle(full.c_str(), 0, 0, 0) : nullptr) {
        full = demangled;
        std::free(demangled);
    }
    erase_all(full, "(anonymous namespace)::");
    // nvcc puts static functions in a namespace of this form.
    for (size_t at = full.find("_INTERNAL_"); at != full.npos; at = full.find("_INTERNAL_")) {
        size_t end = full.find("::", at);
        full.erase(at, end == full.npos ? end : end + 2 - at);
    }

    std::string name, arguments;
    int depth = 0;
    for (char c : full) {
        if (depth == 0 && c == '(') break;
        if (c == '<') depth++;
        (depth > 0 ? arguments : name) += c;
        if (depth == 0 && c == ' ' && !name.ends_with("operator ")) name.clear(); // that was the result's type
        if (c == '>' && depth == 1) {
            name += arguments.size() > LONGEST_ARGUMENTS ? "<...>" : arguments;
            arguments.clear();
        }
        if (c == '>' && depth > 0) depth--;
    }
    return name;
}

void Module::index() {
    if (indexed) return;
    Lexer lexer(find_ptx(wrapper));
    while (!lexer.peek().empty()) {
        std::string_view word = lexer.next();
        if (word == ".entry" || word == ".func") {
            index_function(lexer);
        } else if (word == ".global" || word == ".const" || word == ".shared") {
            index_global(lexer, word);
        } else if (word == ".target") {
            target = std::atoi(lexer.next().data() + std::strlen("sm_"));
        } else if (word == ".file") {
            s64 number = lexer.integer();
            std::string_view quoted = lexer.next();
            files[number] = quoted.substr(1, quoted.size() - 2);
        } else if (word == ".section" && lexer.accept(".debug_str")) {
            index_strings(lexer);
        }
    }
    indexed = true;
}

void Module::index_function(Lexer &lexer) {
    Function function;
    function.results = parse_parameters(lexer);
    std::string_view name = lexer.next();
    function.parameters = parse_parameters(lexer);
    while (lexer.peek() != "{") {
        std::string_view word = lexer.next();
        if (word == ";") return; // only a prototype
        if (word != ".maxntid" && word != ".reqntid") continue;
        function.most_threads = u32(lexer.integer());
        while (lexer.accept(",")) function.most_threads *= u32(lexer.integer());
    }
    function.body = lexer.peek().data();
    lexer.skip_braces();
    functions[name] = std::move(function);
}

void Module::index_global(Lexer &lexer, std::string_view space) {
    Global global{.declaration = parse_declaration(lexer), .shared = space == ".shared", .constant = space == ".const"};
    if (lexer.accept("=")) global.initializer = lexer.peek().data();
    if (lexer.peek() == "{") lexer.skip_braces();
    lexer.skip_past(";");
    globals[global.declaration.name] = global;
}

// The names of inlined functions, each a label and then the numbers of its characters.
void Module::index_strings(Lexer &lexer) {
    std::string *text = nullptr;
    lexer.expect("{");
    while (!lexer.accept("}")) {
        std::string_view word = lexer.next();
        if (lexer.accept(":")) {
            text = &strings[word];
        } else if (text && word[0] >= '1' && word[0] <= '9') {
            *text += char(std::atoi(word.data()));
        }
    }
}

const Module::Function *Module::function(std::string_view name) {
    index();
    auto found = functions.find(name);
    return found == functions.end() ? nullptr : &found->second;
}

const Module::Global *Module::global(std::string_view name) {
    index();
    auto found = globals.find(name);
    return found == globals.end() ? nullptr : &found->second;
}

u64 Module::address_of(std::string_view name, int device) {
    if (!global(name)) throw Unsupported{"the address of " + std::string(name)};
    Global &variable = globals[name];
    const Declaration &declaration = variable.declaration;
    u64 &address = variable.addresses[device];
    if (address) return address;
    address = allocate(declaration.bytes, device, variable.constant ? Purpose::constant : Purpose::variable);
    if (!address) throw Unsupported{"a variable that does not fit in memory"};
    u8 *storage = allocation_at(address)->storage;
    std::memset(storage, 0, declaration.bytes);
    if (!variable.initializer) return address;

    // The initializer is a list of numbers and of other variables' addresses.
    size_t element_bytes = declaration.type.bits / 8;
    Lexer lexer(variable.initializer);
    for (size_t at = 0; !lexer.accept(";");) {
        if (lexer.accept("{") || lexer.accept("}") || lexer.accept(",")) continue;
        if (lexer.accept("generic")) lexer.expect("(");
        bool negative = lexer.accept("-");
        std::string_view word = lexer.next();
        u64 bits = std::isdigit(word[0]) ? parse_literal(word, negative, declaration.type) : address_of(word, device);
        lexer.accept(")");
        if (lexer.accept("+")) bits += lexer.integer();
        if (at >= declaration.bytes || lexer.peek() == "(") throw Unsupported{"the value of " + std::string(name)};
        std::memcpy(storage + at, &bits, element_bytes);
        at += element_bytes;
    }
    return address;
}

int Module::architecture() {
    index();
    return target;
}

std::string Module::function_name(const Location &location) const {
    auto found = strings.find(location.function);
    return readable_name(found == strings.end() ? location.function : found->second);
}

// Of the file's path, the last folder is enough to find it.
std::string Module::file_and_line(const Location &location) const {
    auto found = files.find(location.file);
    if (found == files.end()) return "an unknown line";
    std::string_view path = found->second;
    size_t slash = path.rfind('/');
    if (slash != path.npos && slash > 0) path.remove_prefix(path.rfind('/', slash - 1) + 1);
    return std::string(path) + ":" + std::to_string(location.line);
}

} // namespace ptx
