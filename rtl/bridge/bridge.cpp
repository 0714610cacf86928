// The one entry from Rust into slang. Its parts are headers, so that slang's own are compiled once.

#include "accounts.h"
#include "calls.h"
#include "connections.h"
#include "declarations.h"
#include "elaboration.h"
#include "expressions.h"
#include "items.h"
#include "properties.h"
#include "statements.h"

extern "C" void ctswatch_elaborate(const bridge::Request* request) noexcept {
    bridge::running = request;
    auto answer = [&](const std::string& json) { request->answer(request->host, {json.data(), json.size()}); };
    try {
        answer(bridge::Elaboration(*request).run());
    } catch (const std::exception& error) {
        const slang::SourceManager none;
        bridge::Writer writer(*request, none);
        writer.fields([&] { writer.variant("Crash", std::string_view(error.what())); }, std::span<const int>());
        answer(writer.text);
    }
}
