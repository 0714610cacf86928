// Changes to the parsed text, before slang elaborates it.
#pragma once

#include "survey.h"

namespace bridge {

/// Gives a parameter of the module another default. Returns whether it has one of that name.
inline bool setDefault(ModuleDeclarationSyntax& module, std::string_view name, const ExpressionSyntax& value,
                       BumpAllocator& memory) {
    std::vector<ParameterDeclarationBaseSyntax*> declarations;
    if (module.header->parameters) {
        for (auto* declaration : module.header->parameters->declarations) {
            declarations.push_back(declaration);
        }
    }
    for (auto* member : module.members) {
        if (auto* statement = member->as_if<ParameterDeclarationStatementSyntax>()) {
            declarations.push_back(statement->parameter);
        }
    }
    bool isLocal = false;
    for (auto* declaration : declarations) {
        // In a list of parameters, a keyword lasts until the next.
        isLocal = declaration->keyword ? declaration->keyword.kind == parsing::TokenKind::LocalParamKeyword : isLocal;
        auto* values = declaration->as_if<ParameterDeclarationSyntax>();
        if (isLocal || !values) {
            continue;
        }
        for (auto* declarator : values->declarators) {
            if (declarator->name.valueText() == name) {
                declarator->initializer =
                    memory.emplace<EqualsValueClauseSyntax>(declarator->name, *deepClone(value, memory));
                declarator->initializer->parent = declarator;
                return true;
            }
        }
    }
    return false;
}

/// The only member of the only module of a tree. Null if it has more or less, as after a text that closes what it
/// stands in.
inline MemberSyntax* onlyMember(SyntaxTree& tree) {
    auto& units = tree.root().as<CompilationUnitSyntax>().members;
    auto* module = units.size() == 1 ? units[0]->as_if<ModuleDeclarationSyntax>() : nullptr;
    return module && module->members.size() == 1 ? module->members[0] : nullptr;
}

inline void appendMembers(ModuleDeclarationSyntax& module, std::span<MemberSyntax* const> added,
                          BumpAllocator& memory) {
    std::vector<MemberSyntax*> members(module.members.begin(), module.members.end());
    for (auto* member : added) {
        member->parent = &module;
        members.push_back(member);
    }
    module.members = SyntaxList<MemberSyntax>(memory, members);
}

inline bool isMessage(const InvocationExpressionSyntax& call) {
    const auto name = call.left->getFirstToken().valueText();
    const std::array beginnings{"$display", "$write", "$strobe",  "$monitor", "$fdisplay",
                                "$fwrite",  "$info",  "$warning", "$error",   "$fatal"};
    return !name.starts_with("$writemem") &&
           std::ranges::any_of(beginnings, [&](const char* beginning) { return name.starts_with(beginning); });
}

/// Empties the message that has a dotted name at this place, unless its arguments might do something. A block often
/// prints a name from its usual parent. Returns whether there was such a message.
inline bool dropMessageAt(const Survey& survey, SourceLocation location, BumpAllocator& memory) {
    for (auto* call : survey.taskCalls) {
        if (!call->arguments || !isMessage(*call)) {
            continue;
        }
        bool hasName = false;
        bool mayAct = false;
        walk(*call->arguments, [&](SyntaxNode& node) {
            const auto* inner = node.as_if<InvocationExpressionSyntax>();
            mayAct = mayAct || (inner && inner->left->kind != SyntaxKind::SystemName) ||
                     SyntaxFacts::isAssignmentOperator(node.kind) || PostfixUnaryExpressionSyntax::isKind(node.kind) ||
                     node.kind == SyntaxKind::UnaryPreincrementExpression ||
                     node.kind == SyntaxKind::UnaryPredecrementExpression;
            hasName = hasName || (node.kind == SyntaxKind::ScopedName && hasTokenAt(node, location));
            return true;
        });
        if (hasName && !mayAct) {
            auto& name = call->left->as<SystemNameSyntax>().systemIdentifier;
            name = name.withRawText(memory, "$display");
            call->arguments = nullptr;
            return true;
        }
    }
    return false;
}

} // namespace bridge
