// CaDiCaL's interface for C, with the one call that it lacks. Only its own file knows what a handle is.

#include "ccadical.cpp" // NOLINT(bugprone-suspicious-include): its private wrapper is needed.

#include <cstdint>

extern "C" auto ctswatch_search_ticks(CCaDiCaL* handle) -> std::uint64_t {
    return reinterpret_cast<Wrapper*>(handle)->solver->get_statistic_value("ticks");
}
