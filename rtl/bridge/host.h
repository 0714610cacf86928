// What the Rust side gives us. `src/slang.rs` declares the same types.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace bridge {

struct Text {
    const char* data;
    size_t size;

    [[nodiscard]] std::string_view view() const { return {data, size}; }
};

struct Texts {
    const Text* data;
    size_t size;

    [[nodiscard]] std::span<const Text> all() const { return {data, size}; }
};

/// `number` is negative if there is no such file.
struct File {
    int32_t number;
    Text path;
    Text content;
};

enum class Treatment : uint8_t { Modelled, Harmless, Warned, Refused };

struct Request {
    Texts sources;
    Texts libraries;
    Texts includeFolders;
    Texts defines;
    /// Each is NAME=VALUE or PORT.NAME=VALUE.
    Texts parameters;
    /// Each is the name of a module or none, a space, and NAME=VALUE.
    Texts defaults;
    Texts blackBoxes;
    Texts freeSignals;
    /// Files that each hold the property of one `--assume`.
    Texts assumptions;
    /// Empty if not given, as is the next.
    Text top;
    Text reset;
    bool onlyParses;
    /// The tree is to have what only the automatic checks need.
    bool hasAutomaticChecks;

    void* host;
    File (*readFile)(void* host, Text path);
    File (*findModule)(void* host, Text name);
    void (*answer)(void* host, Text json);
    Treatment (*treatment)(Text list, Text name);
};

} // namespace bridge
