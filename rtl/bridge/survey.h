// What the parsed text holds, whether or not it becomes part of the design.
#pragma once

#include "slang/syntax/AllSyntax.h"
#include "slang/syntax/SyntaxTree.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

namespace bridge {

using namespace slang;
using namespace slang::syntax;

/// Calls `visit` on the node, and on those within it for as long as that returns true.
inline void walk(SyntaxNode& node, function_ref<bool(SyntaxNode&)> visit) {
    if (!visit(node)) {
        return;
    }
    const size_t count = node.getChildCount();
    for (size_t at = 0; at < count; at++) {
        if (auto* child = node.childNode(at)) {
            walk(*child, visit);
        }
    }
}

inline bool hasTokenAt(const SyntaxNode& node, SourceLocation location) {
    for (auto token = node.tokens_begin(); token != node.tokens_end(); ++token) {
        if ((*token).location() == location) {
            return true;
        }
    }
    return false;
}

/// Of a module, an interface, a program, a package or a checker. Empty for anything else.
inline std::string_view unitName(const SyntaxNode& node) {
    if (const auto* module = node.as_if<ModuleDeclarationSyntax>()) {
        return module->header->name.valueText();
    }
    const auto* checker = node.as_if<CheckerDeclarationSyntax>();
    return checker ? checker->name.valueText() : "";
}

inline const SyntaxNode* unitAround(const SyntaxNode& node) {
    const SyntaxNode* outer = node.parent;
    while (outer && unitName(*outer).empty()) {
        outer = outer->parent;
    }
    return outer;
}

inline bool isGenerateConstruct(SyntaxKind kind) {
    return kind == SyntaxKind::IfGenerate || kind == SyntaxKind::CaseGenerate || kind == SyntaxKind::LoopGenerate;
}

/// The first word of a dotted name, or of a part of what it names. Empty for any other expression.
inline std::string_view rootOfDottedName(const ExpressionSyntax& expression) {
    const auto* name = expression.as_if<ScopedNameSyntax>();
    if (!name || name->separator.kind != parsing::TokenKind::Dot) {
        return "";
    }
    while (const auto* further = name->left->as_if<ScopedNameSyntax>()) {
        name = further;
    }
    const SyntaxNode& first = name->left->kind == SyntaxKind::RootScope ? *name->right : *name->left;
    return first.getFirstToken().valueText();
}

class Survey {
public:
    /// Immediate and concurrent, of every directive.
    std::vector<const StatementSyntax*> assertions;
    std::vector<BindDirectiveSyntax*> binds;
    /// The dotted names that are assigned or forced, or that a `defparam` sets.
    std::vector<const ExpressionSyntax*> distantTargets;
    /// The calls of system tasks that stand as statements.
    std::vector<InvocationExpressionSyntax*> taskCalls;
    std::vector<const DeclaratorSyntax*> signals;
    std::vector<ModuleDeclarationSyntax*> modules;
    /// Those of library files, which count only where they are used.
    std::set<const SyntaxNode*> libraryUnits;

    void add(SyntaxTree& tree) {
        walk(tree.root(), [&](SyntaxNode& node) {
            if (tree.isLibraryUnit && !unitName(node).empty()) {
                libraryUnits.insert(&node);
            }
            return note(node);
        });
    }

    /// Whether the first module has an instance of the second, at any depth, under some values of its parameters.
    [[nodiscard]] bool reaches(std::string_view outer, std::string_view inner) const {
        std::set<std::string_view> seen;
        std::vector<std::string_view> open{outer};
        while (!open.empty()) {
            const auto [first, last] = instances.equal_range(open.back());
            open.pop_back();
            for (auto instance = first; instance != last; ++instance) {
                if (seen.insert(instance->second).second) {
                    open.push_back(instance->second);
                }
            }
        }
        return seen.contains(inner);
    }

private:
    /// From each module to those that it instantiates.
    std::multimap<std::string_view, std::string_view> instances;

    void noteTarget(const ExpressionSyntax& target) {
        if (!rootOfDottedName(target).empty()) {
            distantTargets.push_back(&target);
        }
    }

    /// Returns whether there may be more to find within the node.
    bool note(SyntaxNode& node) {
        if (ImmediateAssertionStatementSyntax::isKind(node.kind) ||
            ConcurrentAssertionStatementSyntax::isKind(node.kind)) {
            assertions.push_back(&node.as<StatementSyntax>());
        } else if (auto* module = node.as_if<ModuleDeclarationSyntax>()) {
            modules.push_back(module);
        } else if (auto* bind = node.as_if<BindDirectiveSyntax>()) {
            binds.push_back(bind);
            return false;
        } else if (const auto* instantiation = node.as_if<HierarchyInstantiationSyntax>()) {
            if (const auto* unit = unitAround(node)) {
                instances.emplace(unitName(*unit), instantiation->type.valueText());
            }
            return false;
        } else if (const auto* declarator = node.as_if<DeclaratorSyntax>()) {
            if (node.parent->kind == SyntaxKind::NetDeclaration || node.parent->kind == SyntaxKind::DataDeclaration) {
                signals.push_back(declarator);
            }
        } else if (const auto* override = node.as_if<DefParamAssignmentSyntax>()) {
            noteTarget(*override->name);
        } else if (const auto* assignment = node.as_if<BinaryExpressionSyntax>()) {
            if (SyntaxFacts::isAssignmentOperator(node.kind)) {
                noteTarget(*assignment->left);
            }
        } else if (auto* call = node.as_if<InvocationExpressionSyntax>()) {
            if (call->left->kind == SyntaxKind::SystemName && node.parent->kind == SyntaxKind::ExpressionStatement) {
                taskCalls.push_back(call);
            }
        }
        return !ExpressionSyntax::isKind(node.kind);
    }
};

} // namespace bridge
