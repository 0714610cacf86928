// Asks `src/census` what becomes of each kind of node and of each diagnostic.
#pragma once

#include "host.h"
#include "slang/diagnostics/Diagnostics.h"

#include <optional>
#include <vector>

namespace bridge {

inline Treatment treatmentOf(const Request& request, std::string_view list, std::string_view name) {
    return request.treatment({list.data(), list.size()}, {name.data(), name.size()});
}

/// The treatments of one of slang's enumerations. Each is asked for once.
template <typename Kind> class Census {
public:
    Census(const Request& request, std::string_view list) : request(request), list(list) {}

    Treatment of(Kind kind) {
        const auto position = static_cast<size_t>(kind);
        known.resize(std::max(known.size(), position + 1));
        auto& entry = known[position];
        if (!entry) {
            entry = treatmentOf(request, list, toString(kind));
        }
        return *entry;
    }

    bool refuses(Kind kind) { return of(kind) == Treatment::Refused; }

private:
    const Request& request;
    std::string_view list;
    std::vector<std::optional<Treatment>> known;
};

} // namespace bridge
