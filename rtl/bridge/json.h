// Writes JSON as serde reads it: a struct is the array of its fields, and a variant an object with one key.
#pragma once

#include <concepts>
#include <optional>
#include <ranges>
#include <string>
#include <string_view>

namespace bridge {

/// `Self::write` takes the values that are not plain JSON.
template <typename Self> class Json {
    Json() = default;
    friend Self;

public:
    std::string text;

    template <typename... Fields> void fields(const Fields&... all) {
        open('[');
        (value(all), ...);
        text += ']';
    }

    template <typename... Fields> void variant(std::string_view name, const Fields&... all) {
        if constexpr (sizeof...(all) == 0) {
            value(name);
        } else {
            open('{');
            value(name);
            text += ':';
            fields(all...);
            text += '}';
        }
    }

    /// A value for `fields` or `variant`: the array of what `each` writes for the items.
    template <typename Items, typename Each> auto list(const Items& items, Each each) {
        return [this, &items, each] {
            open('[');
            for (const auto& item : items) {
                each(item);
            }
            text += ']';
        };
    }

    template <typename T> void value(const T& item) {
        if constexpr (std::same_as<T, bool>) {
            plain(item ? "true" : "false");
        } else if constexpr (std::integral<T>) {
            plain(std::to_string(item));
        } else if constexpr (std::same_as<T, std::nullopt_t>) {
            plain("null");
        } else if constexpr (std::convertible_to<T, std::string_view>) {
            quoted(item);
        } else if constexpr (std::invocable<T>) {
            item();
        } else if constexpr (requires { item.get(); }) {
            value(*item);
        } else if constexpr (requires { *item; }) {
            item ? value(*item) : value(std::nullopt);
        } else if constexpr (std::ranges::range<T>) {
            list(item, [this](const auto& element) { this->value(element); })();
        } else {
            static_cast<Self*>(this)->write(item);
        }
    }

    /// Appends what was written elsewhere as one value.
    void plain(std::string_view json) {
        separate();
        text += json;
    }

private:
    void separate() {
        if (!text.empty() && text.back() != '[' && text.back() != '{' && text.back() != ':') {
            text += ',';
        }
    }

    void open(char bracket) {
        separate();
        text += bracket;
    }

    void quoted(std::string_view content) {
        open('"');
        for (const char letter : content) {
            if (letter == '"' || letter == '\\') {
                text += '\\';
            }
            text += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
        }
        text += '"';
    }
};

} // namespace bridge
