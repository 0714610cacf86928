// What became of each assertion of the text, and what the text holds that the design does not.
#pragma once

#include "writer.h"

namespace bridge {

/// From its keyword to its closing parenthesis, or else the macro call that made it.
inline void Writer::span(const SyntaxNode* written, SourceRange range) {
    auto keyword = range.start();
    auto end = range.end();
    if (const auto* immediate = written ? written->as_if<ImmediateAssertionStatementSyntax>() : nullptr) {
        keyword = immediate->keyword.location();
        end = immediate->expr->closeParen.location();
    } else if (const auto* concurrent = written ? written->as_if<ConcurrentAssertionStatementSyntax>() : nullptr) {
        keyword = concurrent->keyword.location();
        end = concurrent->closeParen.location();
    }
    while (sources.isMacroLoc(end)) {
        end = sources.getExpansionRange(end).end();
    }
    fields(keyword, end, sources.isMacroLoc(keyword));
}

/// The text of an expression that has an automatic check.
inline void Writer::checkedText(const Expression& expression, bool isChecked) {
    if (request.hasAutomaticChecks && isChecked) {
        return span(nullptr, expression.sourceRange);
    }
    value(std::nullopt);
}

inline void Writer::promise(UniquePriorityCheck check, const Expression& subject) {
    if (request.hasAutomaticChecks && check != UniquePriorityCheck::None) {
        return fields(toString(check), [&] { span(nullptr, subject.sourceRange); });
    }
    value(std::nullopt);
}

inline std::string_view Writer::fateOf(const SyntaxNode& assertion, const Survey& survey) const {
    if (elaborated.contains(&assertion)) {
        return "Read";
    }
    const auto* unit = unitAround(assertion);
    if (unit && unit->kind != SyntaxKind::PackageDeclaration && !elaborated.contains(unit)) {
        return survey.libraryUnits.contains(unit) ? "RuledOut" : "InUnusedModule";
    }
    for (const SyntaxNode* outer = assertion.parent; outer && !elaborated.contains(outer); outer = outer->parent) {
        if (isGenerateConstruct(outer->kind)) {
            return "RuledOut";
        }
        if (FunctionDeclarationSyntax::isKind(outer->kind)) {
            return "InUncalledFunction";
        }
    }
    return "Lost";
}

inline void Writer::written(const Survey& survey) {
    value(list(survey.assertions, [&](const StatementSyntax* assertion) {
        const auto* unit = unitAround(*assertion);
        fields(
            unit ? unitName(*unit) : "",
            assertion->label ? std::optional(assertion->label->name.valueText()) : std::nullopt,
            toString(SemanticFacts::getAssertKind(assertion->kind)), [&] { span(assertion, assertion->sourceRange()); },
            fateOf(*assertion, survey));
    }));
}

inline void Writer::unusedModules(const Survey& survey) {
    value(list(survey.modules, [&](const ModuleDeclarationSyntax* module) {
        if (module->kind != SyntaxKind::PackageDeclaration && !elaborated.contains(module)) {
            value(unitName(*module));
        }
    }));
}

/// A module that the top does not use is not elaborated, and yet a simulator might let it reach into the design.
inline void Writer::noteOutsiders(const Survey& survey, const OuterBinds& outer, std::string_view top) {
    auto outsider = [&](const SyntaxNode& node) {
        const auto* unit = unitAround(node);
        const bool isOutside = unit && !elaborated.contains(unit) && !survey.libraryUnits.contains(unit);
        return isOutside && !outer.holders.contains(unitName(*unit)) ? std::string(unitName(*unit)) : "";
    };
    for (const auto* bind : survey.binds) {
        const auto name = outsider(*bind);
        if (!name.empty() && std::ranges::find(outer.ofBenches, bind) == outer.ofBenches.end()) {
            warn(bind->bind.location(), "this bind is not applied, since the top module does not use " + name);
        }
    }
    for (const auto* target : survey.distantTargets) {
        const auto name = outsider(*target);
        if (!name.empty() && rootOfDottedName(*target) == top) {
            warn(target->getFirstToken().location(),
                 name +
                     " writes into the design by a hierarchical name; that is left out, as it is no part of the top");
        }
    }
}

} // namespace bridge
