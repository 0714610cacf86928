// Sequences and properties, with their named instances expanded.
#pragma once

#include "writer.h"

namespace bridge {

template <typename Body> void Writer::repeated(const std::optional<SequenceRepetition>& repetition, const Body& body) {
    if (!repetition) {
        return body();
    }
    const auto kind = repetition->kind;
    variant("Repeat",
            kind == SequenceRepetition::Consecutive ? "Consecutive"
            : kind == SequenceRepetition::GoTo      ? "Goto"
                                                    : "Nonconsecutive",
            body, repetition->range);
}

inline void Writer::instance(const AssertionInstanceExpression& instance) {
    if (instance.isRecursiveProperty) {
        return variant("Unsupported", "a recursive property");
    }
    auto actualOf = [&](const LocalAssertionVarSymbol* symbol) -> const Expression* {
        for (const auto& [formal, actual] : instance.arguments) {
            if (const auto* given = std::get_if<const Expression*>(&actual); given && formal == symbol->formalPort) {
                return *given;
            }
        }
        return nullptr;
    };
    auto local = [&](const LocalAssertionVarSymbol* symbol) {
        const auto* port = symbol->formalPort;
        const bool startsEmpty = port && port->direction == ArgumentDirection::Out;
        const bool isHandedBack = port && port->direction != ArgumentDirection::In;
        const auto* first = port ? actualOf(symbol) : symbol->getInitializer();
        fields(variables.of(symbol), startsEmpty ? nullptr : first, isHandedBack ? actualOf(symbol) : nullptr,
               symbol->getType().isSigned());
    };
    auto body = [&] {
        const auto* block = instance.symbol.getParentScope()->asSymbol().as_if<ClockingBlockSymbol>();
        block ? variant("Clocked", block->getEvent(), instance.body) : write(instance.body);
    };
    variant("Instance", list(instance.localVars, local), body);
}

// A clock flows out of parentheses no more than out of an instance, so one without variables stands for them.
inline void Writer::write(const AssertionExpr& property) {
    using slang::syntax::SyntaxKind;
    const bool mayEndOnAnotherClock =
        property.kind == AssertionExprKind::Clocking || property.kind == AssertionExprKind::SequenceConcat;
    const auto written = property.syntax ? property.syntax->kind : SyntaxKind::Unknown;
    if (mayEndOnAnotherClock &&
        (written == SyntaxKind::ParenthesizedSequenceExpr || written == SyntaxKind::ParenthesizedPropertyExpr)) {
        return variant("Instance", std::span<const Expression* const>(), [&] { withoutParentheses(property); });
    }
    withoutParentheses(property);
}

inline void Writer::withoutParentheses(const AssertionExpr& property) {
    if (propertyKinds.refuses(property.kind)) {
        return variant("Unsupported", "this property");
    }
    switch (property.kind) {
    case AssertionExprKind::Simple: {
        const auto& simple = property.as<SimpleAssertionExpr>();
        return repeated(simple.repetition, [&] {
            const auto* named = simple.expr.as_if<AssertionInstanceExpression>();
            named ? instance(*named) : variant("Boolean", simple.expr);
        });
    }
    case AssertionExprKind::SequenceConcat:
        return variant("Concat", list(property.as<SequenceConcatExpr>().elements,
                                      [&](const auto& element) { fields(element.delay, element.sequence); }));
    case AssertionExprKind::SequenceWithMatch: {
        const auto& match = property.as<SequenceWithMatchExpr>();
        return repeated(match.repetition, [&] { variant("OnMatch", match.expr, match.matchItems); });
    }
    case AssertionExprKind::Unary: {
        const auto& unary = property.as<UnaryAssertionExpr>();
        return variant("Unary", toString(unary.op), unary.expr, unary.range);
    }
    case AssertionExprKind::Binary: {
        const auto& binary = property.as<BinaryAssertionExpr>();
        return variant("Binary", toString(binary.op), binary.left, binary.right);
    }
    case AssertionExprKind::FirstMatch: {
        const auto& first = property.as<FirstMatchAssertionExpr>();
        return variant("OnMatch", [&] { variant("FirstMatch", first.seq); }, first.matchItems);
    }
    case AssertionExprKind::Clocking:
        return variant("Clocked", property.as<ClockingAssertionExpr>().clocking,
                       property.as<ClockingAssertionExpr>().expr);
    case AssertionExprKind::StrongWeak: {
        const auto& marked = property.as<StrongWeakAssertionExpr>();
        return variant("Strength", marked.strength == StrongWeakAssertionExpr::Strong, marked.expr);
    }
    case AssertionExprKind::Abort: {
        const auto& abort = property.as<AbortAssertionExpr>();
        return variant("Abort", abort.action == AbortAssertionExpr::Accept, abort.isSync, abort.condition, abort.expr);
    }
    case AssertionExprKind::Conditional: {
        const auto& branch = property.as<ConditionalAssertionExpr>();
        return variant("If", branch.condition, branch.ifExpr, branch.elseExpr);
    }
    case AssertionExprKind::Case: {
        const auto& choice = property.as<CaseAssertionExpr>();
        return variant("Case", choice.expr,
                       list(choice.items, [&](const auto& group) { fields(group.expressions, group.body); }),
                       choice.defaultCase);
    }
    case AssertionExprKind::DisableIff:
        return variant("Disable", property.as<DisableIffAssertionExpr>().condition,
                       property.as<DisableIffAssertionExpr>().expr);
    default: return variant("Unsupported", "this property");
    }
}

} // namespace bridge
