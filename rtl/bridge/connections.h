// The ports of instances.
#pragma once

#include "items.h"

namespace bridge {

inline void Writer::strengths(Strengths given, DriveStrength usual) {
    fields(toString(given.first.value_or(usual)), toString(given.second.value_or(usual)));
}

/// What the module knows the port as.
inline void Writer::inside(const PortSymbol& port) {
    const auto* expression = port.getInternalExpr();
    expression ? write(*expression) : reference(port.internalSymbol->as<ValueSymbol>());
}

inline void Writer::port(const InstanceSymbol& instance, const PortConnection& connection) {
    const auto* single = connection.port.as_if<PortSymbol>();
    const auto* joined = connection.port.as_if<MultiPortSymbol>();
    if (!joined && (!single || single->isNullPort)) {
        return;
    }
    auto inner = [&] {
        if (single) {
            return inside(*single);
        }
        auto parts = [&] { variant("Concat", list(joined->ports, [&](const PortSymbol* part) { inside(*part); })); };
        typed(joined->getType(), parts);
    };
    const auto direction = single ? single->direction : joined->direction;
    const auto* outer = connection.getExpression();
    // For an output that is left open, slang gives the variable's own initial value.
    if (!outer || (single && direction != ArgumentDirection::In && outer == single->getInitializer())) {
        const auto pull = instance.getDefinition().unconnectedDrive;
        if (direction == ArgumentDirection::In && pull != UnconnectedDrive::None) {
            item(instance, "Pulled", inner, pull == UnconnectedDrive::Pull1);
        }
        return;
    }
    const auto* assignment = outer->as_if<AssignmentExpression>();
    auto connect = [&](std::string_view kind, const auto&... all) {
        const auto place = outer->sourceRange.start();
        fields(scopeNumber(*current), place ? place : instance.location, [&] { variant(kind, all...); });
    };
    switch (direction) {
    case ArgumentDirection::In: connect("Input", inner, *outer); break;
    case ArgumentDirection::Out: single ? connect("Output", inner, *outer) : connect("Input", *outer, inner); break;
    default: connect("Alias", [&] { fields(assignment ? assignment->left() : *outer, inner); }); break;
    }
}

/// The signals that a scope declares, or the one that is the symbol.
inline void Writer::signalsIn(const Symbol& symbol) {
    const auto* signal = isStorage(symbol) ? &symbol.as<ValueSymbol>() : nullptr;
    if (signal && hasBits(signal->getType())) {
        reference(*signal);
    } else if (const auto* port = symbol.as_if<InterfacePortSymbol>(); port && port->getConnection().first) {
        signalsIn(*port->getConnection().first);
    } else if (symbol.kind == SymbolKind::Modport) {
        signalsIn(*symbol.getParentScope()->asSymbol().as<InstanceBodySymbol>().parentInstance);
    } else if (const auto* array = symbol.as_if<InstanceArraySymbol>()) {
        std::ranges::for_each(array->elements, [&](const Symbol* element) { signalsIn(*element); });
    } else if (const auto* instance = symbol.as_if<InstanceSymbol>(); instance && instance->isInterface()) {
        std::ranges::for_each(instance->body.members(), [&](const Symbol& inner) { signalsIn(inner); });
    }
}

/// Without its source, any of its ports may be an output.
inline void Writer::missingModule(const UninstantiatedDefSymbol& instance) {
    auto connected = [&] {
        for (const auto* connection : instance.getPortConnections()) {
            const auto* simple = connection->as_if<SimpleAssertionExpr>();
            const auto* whole = simple ? simple->expr.as_if<ArbitrarySymbolExpression>() : nullptr;
            if (whole) {
                signalsIn(*whole->symbol);
            } else if (simple) {
                write(simple->expr);
            }
        }
        const auto* written =
            instance.getSyntax() ? instance.getSyntax()->as_if<HierarchicalInstanceSyntax>() : nullptr;
        const bool hasWildcard = written && std::ranges::any_of(written->connections, [](const auto* connection) {
                                     return connection->kind == SyntaxKind::WildcardPortConnection;
                                 });
        for (const auto* scope = current; hasWildcard && scope;) {
            std::ranges::for_each(scope->members(), [&](const Symbol& symbol) { signalsIn(symbol); });
            scope = scope->asSymbol().kind == SymbolKind::InstanceBody ? nullptr : scope->asSymbol().getParentScope();
        }
    };
    item(instance, "MissingModule", instance.definitionName, [&] { fields(connected); });
}

} // namespace bridge
