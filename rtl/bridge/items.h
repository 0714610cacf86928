// The hierarchy, as one list of the things that drive or check signals.
#pragma once

#include "writer.h"

namespace bridge {

template <typename... Fields> void Writer::item(const Symbol& symbol, std::string_view kind, const Fields&... all) {
    fields(scopeNumber(*current), symbol.location, [&] { variant(kind, all...); });
}

inline void Writer::members(const Scope& parent) {
    const auto* outer = std::exchange(current, &parent);
    const auto* checker = parent.asSymbol().as_if<CheckerInstanceBodySymbol>();
    elaborated.insert(checker ? checker->checker.getSyntax() : parent.asSymbol().getSyntax());
    for (const auto& symbol : parent.members()) {
        member(symbol);
    }
    current = outer;
}

inline bool isWrittenInProcedure(const Scope& scope) {
    const auto* checker = checkerAround(scope);
    return checker && checker->isProcedural;
}

inline void Writer::member(const Symbol& symbol) {
    if (symbolKinds.of(symbol.kind) == Treatment::Harmless) {
        return;
    }
    switch (symbol.kind) {
    case SymbolKind::Net:
    case SymbolKind::Variable: declaration(symbol.as<ValueSymbol>()); break;
    case SymbolKind::SpecifyBlock:
        for (const auto& inner : symbol.as<SpecifyBlockSymbol>().members()) {
            member(inner);
        }
        break;
    case SymbolKind::TimingPath: warnOfDelay(symbol.location); break;
    case SymbolKind::SystemTimingCheck: timingCheck(symbol.as<SystemTimingCheckSymbol>()); break;
    case SymbolKind::Subroutine:
        // Also if it is never called, so that its assertions are counted.
        if (!symbol.as<SubroutineSymbol>().flags.has(MethodFlags::DPIImport)) {
            functions.of(&symbol.as<SubroutineSymbol>());
        }
        break;
    case SymbolKind::ContinuousAssign: {
        const auto& assign = symbol.as<ContinuousAssignSymbol>();
        noteDelay(assign.getDelay());
        item(symbol, "Assign", assign.getAssignment(), [&] { strengths(assign.getDriveStrength()); });
        break;
    }
    case SymbolKind::ProceduralBlock:
        // The assertions of a checker in a procedure are written where it stands.
        if (const auto& block = symbol.as<ProceduralBlockSymbol>();
            !block.isFromAssertion || !isWrittenInProcedure(*current)) {
            item(symbol, "Procedure", toString(block.procedureKind), block.isFromAssertion, block.getBody());
        }
        for (const auto* instance : std::exchange(pendingCheckers, {})) {
            checker(*instance);
        }
        break;
    case SymbolKind::Instance: {
        const auto& instance = symbol.as<InstanceSymbol>();
        scopeNumber(instance.body);
        for (const auto* connection : instance.getPortConnections()) {
            port(instance, *connection);
        }
        members(instance.body);
        break;
    }
    case SymbolKind::CheckerInstance:
        if (!symbol.as<CheckerInstanceSymbol>().body.isProcedural) {
            checker(symbol.as<CheckerInstanceSymbol>());
        }
        break;
    case SymbolKind::InstanceArray:
        for (const auto* element : symbol.as<InstanceArraySymbol>().elements) {
            member(*element);
        }
        break;
    case SymbolKind::GenerateBlockArray:
        for (const auto* block : symbol.as<GenerateBlockArraySymbol>().entries) {
            member(*block);
        }
        break;
    case SymbolKind::GenerateBlock:
        if (!symbol.as<GenerateBlockSymbol>().isUninstantiated) {
            members(symbol.as<GenerateBlockSymbol>());
        }
        break;
    case SymbolKind::PrimitiveInstance: {
        const auto& gate = symbol.as<PrimitiveInstanceSymbol>();
        if (gate.primitiveType.primitiveKind == PrimitiveSymbol::UserDefined) {
            item(symbol, "Unsupported", "a user-defined primitive");
        } else {
            const auto usual =
                gate.primitiveType.name.starts_with("pull") ? DriveStrength::Pull : DriveStrength::Strong;
            noteDelay(gate.getDelay());
            item(symbol, "Gate", gate.primitiveType.name, gate.getPortConnections(),
                 [&] { strengths(gate.getDriveStrength(), usual); });
        }
        break;
    }
    case SymbolKind::NetAlias: item(symbol, "Alias", symbol.as<NetAliasSymbol>().getNetReferences()); break;
    case SymbolKind::UninstantiatedDef: missingModule(symbol.as<UninstantiatedDefSymbol>()); break;
    default: item(symbol, "Unsupported", "a member of the kind " + std::string(toString(symbol.kind))); break;
    }
}

inline void Writer::declaration(const ValueSymbol& symbol) {
    if (!hasBits(symbol.getType())) {
        return;
    }
    if (const auto* net = symbol.as_if<NetSymbol>()) {
        noteDelay(net->getDelay());
        if (net->netType.netKind == NetType::TriReg) {
            item(symbol, "Unsupported", "a `trireg`, which stores a charge,");
        } else if (net->netType.getResolutionFunction()) {
            item(symbol, "Unsupported", "a nettype with a resolution function");
        }
    }
    const auto* named = symbol.getParentScope()->find(symbol.name);
    const auto* first = named && named != &symbol && isStorage(*named) ? &named->as<ValueSymbol>() : nullptr;
    if (!first) {
        variables.of(&symbol);
    } else if (symbol.getInitializer() && symbol.kind == SymbolKind::Net) {
        item(symbol, "Input", [&] { reference(*first); }, *symbol.getInitializer());
    } else if (symbol.getInitializer()) {
        item(symbol, "Unsupported", "an initial value in the second declaration of a variable");
    }
}

/// With no delay, no timing check is violated, and its delayed signals are copies (IEEE 1800 31.9).
inline void Writer::timingCheck(const SystemTimingCheckSymbol& check) {
    const auto kind = check.timingCheckKind;
    if (kind != SystemTimingCheckKind::SetupHold && kind != SystemTimingCheckKind::RecRem) {
        return;
    }
    constexpr size_t firstDelayed = 7;
    const auto arguments = check.getArguments();
    for (size_t at = firstDelayed; at < arguments.size(); at++) {
        const auto* delayed = arguments[at].expr;
        const auto* original = arguments[at - firstDelayed].expr;
        if (delayed && original) {
            const auto* assignment = delayed->as_if<AssignmentExpression>();
            item(check, "Input", assignment ? assignment->left() : *delayed, *original);
        }
    }
}

inline void Writer::checker(const CheckerInstanceSymbol& instance) {
    for (const auto& connection : instance.getPortConnections()) {
        const auto* actual = std::get_if<const Expression*>(&connection.actual);
        if (const auto* first = connection.getOutputInitialExpr()) {
            firstOutputs.emplace(&connection.formal, first);
        }
        if (connection.formal.kind == SymbolKind::FormalArgument && actual && *actual) {
            item(instance, "Output", [&] { reference(connection.formal.as<ValueSymbol>()); }, **actual);
        }
    }
    members(instance.body);
}

} // namespace bridge
