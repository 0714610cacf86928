// The tables of the tree: scopes, variables, functions and assertions.
#pragma once

#include "constants.h"

namespace bridge {

inline void Writer::design(const InstanceSymbol& top, std::span<const std::string> parameters,
                           std::span<const Expression* const> options, const Survey& survey, const OuterBinds& outer) {
    current = &top.body;
    scopeNumber(top.body);
    auto items = [&] {
        members(top.body);
        // Nobody else instantiates the interfaces at the top module's ports.
        for (const auto* port : top.body.getPortList()) {
            const auto* interface = port->as_if<InterfacePortSymbol>();
            if (const auto* instance = interface ? interface->getConnection().first : nullptr) {
                member(*instance);
            }
        }
    };
    // Writing a variable or a function may mention more of both.
    std::string variableTable;
    std::string functionTable;
    auto tables = [&] {
        const std::string before = std::exchange(text, {});
        for (size_t variablesDone = 0, functionsDone = 0;
             variablesDone < variables.all.size() || functionsDone < functions.all.size();) {
            const bool isVariable = variablesDone < variables.all.size();
            std::swap(text, isVariable ? variableTable : functionTable);
            isVariable ? variable(*variables.all[variablesDone++]) : function(*functions.all[functionsDone++]);
            std::swap(text, isVariable ? variableTable : functionTable);
        }
        text = before;
        for (const auto* table : {&variableTable, &functionTable, &assertions, &controls}) {
            fields([&] { text += *table; });
        }
        fields([&] {
            for (size_t done = 0; done < scopes.all.size(); done++) {
                scope(*scopes.all[done]);
            }
        });
    };
    auto accounts = [&] {
        unusedModules(survey);
        noteOutsiders(survey, outer, top.name);
        value(list(warnings, [&](const auto& warning) { fields(warning.first, warning.second); }));
    };
    variant("Tree", [&] {
        fields(
            top.name, parameters, options.back(), options.first(options.size() - 1), [&] { fields(items); }, tables,
            constants.all, accounts);
    });
}

inline void Writer::write(SourceLocation location) {
    const auto inFile =
        location && location != SourceLocation::NoLocation ? sources.getFullyExpandedLoc(location) : SourceLocation();
    auto [known, isNew] = fileNumbers.try_emplace(inFile.buffer().getId(), -1);
    if (isNew && inFile) {
        const auto path = sources.getFullPath(inFile.buffer()).string();
        known->second = path.starts_with('/') ? request.readFile(request.host, {path.data(), path.size()}).number : -1;
    }
    fields(known->second < 0 ? std::nullopt : std::optional(known->second), inFile.offset());
}

/// An element of an array of instances or generate blocks is named after the array.
inline std::pair<std::string, const Scope*> nameAndParent(const Symbol& symbol) {
    const auto* parent = symbol.getParentScope();
    if (const auto* block = symbol.as_if<GenerateBlockSymbol>()) {
        const auto* array = parent->asSymbol().as_if<GenerateBlockArraySymbol>();
        if (!array) {
            return {block->getExternalName(), parent};
        }
        const auto index = block->getArrayIndex()->toString(LiteralBase::Decimal, false);
        return {array->getExternalName() + "[" + index + "]", array->getParentScope()};
    }
    if (const auto* array = parent ? parent->asSymbol().as_if<InstanceArraySymbol>() : nullptr) {
        const auto position = std::ranges::find(array->elements, &symbol) - array->elements.begin();
        auto [name, outer] = nameAndParent(*array);
        return {name + "[" + std::to_string(array->range.lower() + position) + "]", outer};
    }
    return {std::string(symbol.name), parent};
}

inline void Writer::scope(const Symbol& symbol) {
    const Symbol* named = &symbol;
    std::optional<std::string_view> module;
    bool isForChecking = false;
    if (const auto* body = symbol.as_if<InstanceBodySymbol>(); body && body->parentInstance) {
        named = body->parentInstance;
        module = body->getDefinition().name;
        isForChecking = body->flags.has(InstanceFlags::FromBind);
    } else if (const auto* checker = symbol.as_if<CheckerInstanceBodySymbol>()) {
        named = checker->parentInstance;
        module = checker->checker.name;
        isForChecking = true;
    }
    auto [name, parent] = nameAndParent(*named);
    const bool isRoot = !parent || parent->asSymbol().kind == SymbolKind::Root ||
                        parent->asSymbol().kind == SymbolKind::CompilationUnit;
    fields(isRoot ? std::nullopt : std::optional(scopeNumber(*parent)), name, module, isForChecking);
}

inline std::string_view storageOf(const ValueSymbol& symbol) {
    if (const auto* net = symbol.as_if<NetSymbol>()) {
        switch (net->netType.netKind) {
        case NetType::WAnd:
        case NetType::TriAnd: return "WiredAnd";
        case NetType::WOr:
        case NetType::TriOr: return "WiredOr";
        case NetType::Tri0: return "PulledDown";
        case NetType::Tri1: return "PulledUp";
        case NetType::Supply0: return "SupplyLow";
        case NetType::Supply1: return "SupplyHigh";
        default: return "Net";
        }
    }
    const auto& variable = symbol.as<VariableSymbol>();
    if (variable.lifetime == VariableLifetime::Automatic || symbol.kind == SymbolKind::LocalAssertionVar ||
        symbol.kind == SymbolKind::Iterator) {
        return "Automatic";
    }
    const auto* owner = &symbol.getParentScope()->asSymbol();
    while (owner->kind == SymbolKind::StatementBlock) {
        owner = &owner->getParentScope()->asSymbol();
    }
    return owner->kind == SymbolKind::Subroutine ? "StaticLocal" : "Static";
}

/// Whether a bound is negative only because it does not fit in 32 bits, as that of `[0:2**32-1]` is.
inline bool overflows(const Expression* bound, const ASTContext& context) {
    const auto* plain = bound ? &bound->unwrapImplicitConversions() : nullptr;
    if (const auto* named = plain ? plain->as_if<NamedValueExpression>() : nullptr) {
        return overflows(named->symbol.getInitializer(), context);
    }
    if (const auto* literal = plain ? plain->as_if<IntegerLiteral>() : nullptr) {
        return literal->getValue().getActiveBits() >= 32;
    }
    const auto* binary = plain ? plain->as_if<BinaryExpression>() : nullptr;
    if (binary && (binary->op == BinaryOperator::Power || binary->op == BinaryOperator::LogicalShiftLeft)) {
        const auto value = context.tryEval(*binary);
        return value.isInteger() && (value.isFalse() || value.integer().getActiveBits() >= 32);
    }
    return binary && (overflows(&binary->left(), context) || overflows(&binary->right(), context));
}

/// slang wraps such a bound, which would make a vast memory one of two words.
inline bool isVast(const ValueSymbol& symbol, const Scope& scope) {
    const auto& type = symbol.getType();
    if (!type.isUnpackedArray() || !type.hasFixedRange() || type.getFixedRange().lower() >= 0) {
        return false;
    }
    const ASTContext context(scope, LookupLocation::max);
    return std::ranges::any_of(symbol.getDeclaredType()->getResolvedDimensions(), [&](const auto& dimension) {
        return dimension.range.lower() < 0 &&
               (overflows(dimension.leftExpr, context) || overflows(dimension.rightExpr, context));
    });
}

inline void Writer::variable(const ValueSymbol& symbol) {
    current = symbol.getParentScope() ? symbol.getParentScope() : current;
    const auto* backref = symbol.getFirstPortBackref();
    const PortSymbol* port = backref ? backref->port.get() : nullptr;
    const auto* initializer = symbol.kind == SymbolKind::FormalArgument ? nullptr : symbol.getInitializer();
    if (!initializer && port && port->direction != ArgumentDirection::In) {
        initializer = port->getInitializer();
    }
    if (const auto first = firstOutputs.find(&symbol); first != firstOutputs.end()) {
        initializer = first->second;
    }
    std::vector<std::string_view> attributes;
    for (const auto* attribute : current->getCompilation().getAttributes(symbol)) {
        if (attribute->getValue().isTrue()) {
            attributes.push_back(attribute->name);
        }
    }
    if (const auto* own = symbol.as_if<VariableSymbol>(); own && own->flags.has(VariableFlags::CheckerFreeVariable)) {
        attributes.emplace_back(own->flags.has(VariableFlags::Const) ? "anyconst" : "anyseq");
    }
    const auto& type = symbol.getType();
    const uint64_t width = widthOf(type) << (isVast(symbol, *current) ? 31 : 0);
    const auto* net = symbol.as_if<NetSymbol>();
    const auto* element = &type.getCanonicalType();
    while (element->isUnpackedArray() && hasBits(*element)) {
        element = &element->getArrayElementType()->getCanonicalType();
    }
    std::string defaults = element->isFourState() ? "x" : "0";
    if (element->isUnpackedStruct() && hasBits(*element) && widthOf(*element) <= widestFolded) {
        defaults.clear();
        appendDefault(*element, defaults);
    }
    auto members = [&] {
        const auto* states = request.hasAutomaticChecks ? type.getCanonicalType().as_if<EnumType>() : nullptr;
        fields([&] {
            if (states) {
                for (const auto& member : states->values()) {
                    std::string digits;
                    appendDigits(member.getValue(), digits);
                    fields(member.name, constants.of(digits));
                }
            }
        });
    };
    fields(
        scopeNumber(*current), symbol.name, symbol.location, width, constants.of(defaults), [&] { shape(type); },
        storageOf(symbol), port ? std::optional(toString(port->direction)) : std::nullopt, attributes, initializer,
        [&] { strengths(net ? net->getDriveStrength() : Strengths()); }, net && net->isImplicit, members);
}

inline void Writer::shape(const Type& type) {
    const auto& plain = type.getCanonicalType();
    if (plain.kind == SymbolKind::FixedSizeUnpackedArrayType) {
        const auto range = plain.getFixedRange();
        variant("Array", range.left, range.right, [&] { shape(*plain.getArrayElementType()); });
    } else if (plain.isUnpackedStruct()) {
        variant("Struct", list(plain.as<UnpackedStructType>().fields, [&](const FieldSymbol* field) {
                    fields(field->name, [&] { shape(field->getType()); });
                }));
    } else {
        const bool isVector = plain.isPackedArray() && plain.getArrayElementType()->getBitWidth() == 1;
        const auto range = isVector ? plain.getFixedRange() : ConstantRange(int32_t(widthOf(plain)) - 1, 0);
        variant("Packed", range.left, range.right, [&] {
            fields([&] {
                for (const auto* part = isVector || !plain.isPackedArray() ? nullptr : &plain; part;) {
                    const auto own = part->getFixedRange();
                    fields(own.left, own.right);
                    part = part->isPackedArray() ? &part->getArrayElementType()->getCanonicalType() : nullptr;
                    part = part && part->isScalar() ? nullptr : part;
                }
            });
        });
    }
}

inline void Writer::function(const SubroutineSymbol& symbol) {
    current = &symbol;
    const auto* result = symbol.returnValVar;
    fields(scopeNumber(symbol),
           list(symbol.getArguments(), [&](const FormalArgumentSymbol* formal) { value(variables.of(formal)); }),
           result && hasBits(result->getType()) ? std::optional(variables.of(result)) : std::nullopt, symbol.getBody());
}

inline size_t Writer::assertion(const Statement& statement, AssertionKind kind) {
    const auto* written = statement.syntax;
    const auto* label = written ? written->label : nullptr;
    const auto* immediate = statement.as_if<ImmediateAssertionStatement>();
    elaborated.insert(written);
    // A label makes a block around its statement.
    const auto* owner = current;
    if (label && owner->asSymbol().kind == SymbolKind::StatementBlock &&
        owner->asSymbol().name == label->name.valueText()) {
        owner = owner->asSymbol().getParentScope();
    }
    std::swap(text, assertions);
    fields(
        scopeNumber(*owner), label ? std::optional(label->name.valueText()) : std::nullopt, toString(kind),
        [&] { span(written, statement.sourceRange); },
        !immediate              ? "Concurrent"
        : immediate->isFinal    ? "Final"
        : immediate->isDeferred ? "Deferred"
                                : "Immediate");
    std::swap(text, assertions);
    return assertionCount++;
}

} // namespace bridge
