// Calls of functions and tasks, of the system's, and of built-in methods.
#pragma once

#include "constants.h"

namespace bridge {

inline void Writer::call(const CallExpression& call) {
    if (call.isSystemCall()) {
        return systemCall(call);
    }
    const auto& callee = *std::get<0>(call.subroutine);
    effects++;
    if (call.thisClass() || callee.flags.has(MethodFlags::DPIImport | MethodFlags::BuiltIn)) {
        // A foreign function that is not of the context has only its arguments to act on.
        const bool mayAct = call.thisClass() || call.hasOutputArgs() || callee.flags.has(MethodFlags::DPIContext);
        return variant("Foreign", callee.name, call.sourceRange.start(), mayAct);
    }
    size_t position = 0;
    auto argument = [&](const Expression* actual) {
        const auto& formal = *callee.getArguments()[position++];
        if (formal.direction == ArgumentDirection::Ref) {
            variant("Ref", *actual, formal.flags.has(VariableFlags::Const));
        } else {
            variant(toString(formal.direction), *actual);
        }
    };
    const auto arguments = call.arguments();
    variant("Call", functions.of(&callee), list(arguments, argument),
            hasBits(*call.type) ? evaluated(call) : std::nullopt);
}

inline void Writer::enumValues(const EnumType& type) {
    fields([&] {
        for (const auto& one : type.values()) {
            std::string digits;
            appendDigits(one.getValue(), digits);
            value(constants.of(digits));
        }
    });
}

/// An output of a system task comes as an assignment to it.
inline const Expression& withoutAssignment(const Expression& argument) {
    const auto* output = argument.as_if<AssignmentExpression>();
    return output && output->isLValueArg() ? output->left() : argument;
}

/// Each is written in the terms of `$assertcontrol` (IEEE 1800 20.12).
inline void Writer::assertionControl(const CallExpression& call) {
    const auto name = call.getSubroutineName();
    const bool isGeneral = name == "$assertcontrol";
    constexpr int32_t allButExpect = 15;
    // What is done, to which types of assertion, to which directives, and how many levels down.
    std::array<int32_t, 4> numbers{name == "$asserton"    ? 3
                                   : name == "$assertoff" ? 4
                                                          : 5,
                                   isGeneral ? 255 : allButExpect, 7, 0};
    size_t next = isGeneral ? 0 : numbers.size() - 1;
    std::vector<size_t> named;
    for (const auto* argument : call.arguments()) {
        if (const auto* scope = argument->as_if<ArbitrarySymbolExpression>()) {
            const auto* instance = scope->symbol->as_if<InstanceSymbol>();
            named.push_back(scopes.of(instance ? &instance->body : scope->symbol.get()));
            continue;
        }
        const auto given = ASTContext(*current, LookupLocation::max).tryEval(*argument);
        const auto number = given.isInteger() ? given.integer().as<int32_t>() : std::nullopt;
        if (!number || next == numbers.size()) {
            return unsupported(std::string(name) + " with an argument that is not constant", call.sourceRange.start());
        }
        numbers[next++] = *number;
    }
    effects++;
    std::swap(text, controls);
    fields(call.sourceRange.start(), numbers[0], numbers[1], numbers[2], numbers[3], named);
    std::swap(text, controls);
    variant("Control", controlCount++);
}

inline void Writer::systemCall(const CallExpression& call) {
    const auto arguments = call.arguments();
    const auto name = call.getSubroutineName();
    effects += call.hasOutputArgs() ? 1 : 0;
    if (name == "$asserton" || name == "$assertoff" || name == "$assertkill" || name == "$assertcontrol") {
        return assertionControl(call);
    }
    if (name == "$inferred_disable") {
        const auto* checker = checkerAround(*current);
        const auto* scope = checker ? checker->parentInstance->getParentScope() : current;
        const auto* condition = scope->getCompilation().getDefaultDisable(*scope);
        return condition ? variant("Unary", "BitwiseOr", *condition) : variant("Constant", constants.of("0"));
    }
    const auto* first = arguments.empty() ? nullptr : &withoutAssignment(*arguments[0]);
    const auto* enumeration = first ? first->type->getCanonicalType().as_if<EnumType>() : nullptr;
    auto values = [&] { enumeration ? enumValues(*enumeration) : value(std::nullopt); };
    if (enumeration && (name == "next" || name == "prev")) {
        return variant("Step", *first, arguments.size() > 1 ? arguments[1] : nullptr, name == "next", values);
    }
    if (first && name == "$cast" && first->type->isIntegral() && arguments[1]->type->isIntegral()) {
        return variant("Cast", *first, *arguments[1], values);
    }
    if (const auto [term, iterator] = std::get<1>(call.subroutine).getIteratorInfo(); term) {
        if (!first || !hasBits(*first->type) || !hasBits(*call.type)) {
            return unsupported("this method with a `with` clause", call.sourceRange.start());
        }
        const auto range = first->type->getFixedRange();
        return variant("Reduce", name, *first, range.left, range.right, variables.of(iterator), *term);
    }
    auto argument = [&](const Expression* given) {
        value(given->kind == ExpressionKind::EmptyArgument ? nullptr : &withoutAssignment(*given));
    };
    const auto* global =
        name.ends_with("_gclk") ? current->getCompilation().getGlobalClockingAndNoteUse(*current) : nullptr;
    variant("System", name, list(arguments, argument),
            global ? &global->as<ClockingBlockSymbol>().getEvent() : defaultClock(), call.sourceRange.start());
}

} // namespace bridge
