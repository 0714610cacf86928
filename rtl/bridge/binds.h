// The `bind` directives that stand outside the hierarchy of the top module (IEEE 1800 23.11).
#pragma once

#include "survey.h"

namespace bridge {

/// Whether a module has `bind`s, and nothing else that could drive or check a signal.
inline bool holdsOnlyBinds(ModuleDeclarationSyntax& module) {
    bool hasBind = false;
    bool hasMore = false;
    for (auto* member : module.members) {
        walk(*member, [&](SyntaxNode& node) {
            switch (node.kind) {
            case SyntaxKind::BindDirective: hasBind = true; return false;
            case SyntaxKind::EmptyMember:
            case SyntaxKind::GenvarDeclaration:
            case SyntaxKind::PackageImportDeclaration:
            case SyntaxKind::ParameterDeclarationStatement:
            case SyntaxKind::TimeUnitsDeclaration:
            case SyntaxKind::TypedefDeclaration: return false;
            case SyntaxKind::GenerateBlock:
            case SyntaxKind::GenerateRegion: return true;
            default:
                hasMore = hasMore || (MemberSyntax::isKind(node.kind) && !isGenerateConstruct(node.kind));
                return !hasMore;
            }
        });
    }
    return hasBind && !hasMore;
}

struct OuterBinds {
    /// The modules that hold only `bind`s. They are elaborated beside the top module.
    std::set<std::string_view> holders;
    /// The `bind`s to a module that stand in a test bench around the top module.
    std::vector<MemberSyntax*> ofBenches;

    /// `top` is empty if the user has not named one.
    OuterBinds(const Survey& survey, std::string_view top) {
        for (auto* module : survey.modules) {
            const auto name = unitName(*module);
            if (name != top && !survey.libraryUnits.contains(module) && holdsOnlyBinds(*module) &&
                !survey.reaches(top, name)) {
                holders.insert(name);
            }
        }
        for (auto* bind : survey.binds) {
            const auto target = bind->target->getFirstToken().valueText();
            const bool isToModule =
                bind->target->kind == SyntaxKind::IdentifierName && !bind->targetInstances &&
                std::ranges::any_of(survey.modules, [&](const auto* module) { return unitName(*module) == target; });
            const auto bench = unitName(*bind->parent);
            if (isToModule && !bench.empty() && survey.reaches(bench, top)) {
                ofBenches.push_back(bind);
            }
        }
    }

    /// Whether this is the place of a name that a `bind` of a holder is aimed at.
    [[nodiscard]] bool isTarget(const Survey& survey, SourceLocation location) const {
        return std::ranges::any_of(survey.binds, [&](const BindDirectiveSyntax* bind) {
            const auto* unit = unitAround(*bind);
            return unit && holders.contains(unitName(*unit)) &&
                   (hasTokenAt(*bind->target, location) ||
                    (bind->targetInstances && hasTokenAt(*bind->targetInstances, location)));
        });
    }

    /// A compilation unit with the `bind`s of the test benches. Their names are looked up in the target anyway.
    [[nodiscard]] std::shared_ptr<SyntaxTree> hoisted(SourceManager& sources) const {
        BumpAllocator memory;
        std::vector<MemberSyntax*> copies;
        copies.reserve(ofBenches.size());
        for (const auto* bind : ofBenches) {
            copies.push_back(deepClone(*bind, memory));
        }
        auto* unit = memory.emplace<CompilationUnitSyntax>(SyntaxList<MemberSyntax>(memory, copies), parsing::Token());
        return std::make_shared<SyntaxTree>(unit, sources, std::move(memory), nullptr);
    }
};

} // namespace bridge
