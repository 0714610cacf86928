// What slang needs from the files of its own that are not compiled. All reading goes through the host.
#pragma once

#include "host.h"
#include "slang/diagnostics/WaiverManager.h"
#include "slang/util/OS.h"
#include "slang/util/VersionInfo.h"

namespace bridge {

inline thread_local const Request* running = nullptr;

} // namespace bridge

namespace slang {

std::error_code OS::readFile(const std::filesystem::path& path, SmallVector<char>& buffer) {
    const auto& name = path.native();
    const auto file = bridge::running->readFile(bridge::running->host, {name.data(), name.size()});
    if (file.number < 0) {
        return std::make_error_code(std::errc::no_such_file_or_directory);
    }
    buffer.append_range(file.content.view());
    buffer.push_back('\0');
    return {};
}

std::string OS::parseEnvVar(const char*& /*ptr*/, const char* /*end*/) { return "$"; }

bool WaiverManager::shouldWaive(const Diagnostic& /*diagnostic*/, SourceLocation /*location*/,
                                const SourceManager& /*sourceManager*/, const DiagnosticEngine& /*diagnosticEngine*/) {
    return false;
}

int VersionInfo::getMajor() { return 12; }

int VersionInfo::getMinor() { return 0; }

} // namespace slang
