// Expressions. Every value is a row of bits, in which the leftmost element or field is the highest.
#pragma once

#include "constants.h"

namespace bridge {

template <typename Kind> void Writer::typed(const Type& type, const Kind& kind) {
    fields(kind, widthOf(type), type.isSigned());
}

inline void Writer::reference(const ValueSymbol& symbol) {
    typed(symbol.getType(), [&] {
        hasBits(symbol.getType()) ? variant("Variable", variables.of(&symbol))
                                  : unsupported("the type " + symbol.getType().toString(), symbol.location);
    });
}

inline void Writer::write(const Expression& expression) {
    if (const auto* named = expression.as_if<ValueExpressionBase>()) {
        const auto* port = named->symbol.as_if<ModportPortSymbol>();
        if (port && port->explicitConnection) {
            return write(*port->explicitConnection);
        }
        if (const auto* inner = port && port->internalSymbol ? port->internalSymbol->as_if<ValueSymbol>() : nullptr) {
            return reference(*inner);
        }
    }
    if (const auto* choice = expression.as_if<MinTypMaxExpression>()) {
        return write(choice->selected());
    }
    if (const auto* stream = expression.as_if<StreamingConcatenationExpression>()) {
        const bool isPlain = std::ranges::all_of(stream->streams(), [](const auto& part) {
            return !part.withExpr && (hasBits(*part.operand->type) || part.operand->kind == ExpressionKind::Streaming);
        });
        auto parts = stream->streams();
        auto kind = [&] {
            isPlain
                ? variant("Stream", stream->getSliceSize(), list(parts, [&](const auto& part) { value(part.operand); }))
                : unsupported("a stream of a size that varies", expression.sourceRange.start());
        };
        return fields(kind, isPlain ? stream->getBitstreamWidth() : 0, false);
    }
    // slang gives it no type.
    if (expression.kind == ExpressionKind::Dist) {
        return fields([&] { operands(expression); }, 1, false);
    }
    if (!folded(expression)) {
        typed(*expression.type, [&] { operation(expression); });
    }
}

inline void Writer::operation(const Expression& expression) {
    const auto place = expression.sourceRange.start();
    const auto& type = *expression.type;
    if (const auto* marked = expression.as_if<InvalidExpression>()) {
        return unsupported("this expression", marked->child ? marked->child->sourceRange.start() : place);
    }
    if (!hasBits(type) && !type.isVoid() && !type.isSequenceType() && expression.kind != ExpressionKind::Assignment) {
        // Nothing can read it, but a message may print it, and then its calls are made.
        auto inner = [&] { fields([&] { operands(expression); }, 0, false); };
        return variant("WithoutBits", type.toString(), place, inner);
    }
    operands(expression);
}

inline void Writer::operands(const Expression& expression) {
    const auto place = expression.sourceRange.start();
    const auto& type = *expression.type;
    if (expressionKinds.refuses(expression.kind)) {
        return unsupported("this expression", place);
    }
    auto hasEffects = [this, before = effects] { value(effects != before); };
    switch (expression.kind) {
    case ExpressionKind::NamedValue:
    case ExpressionKind::HierarchicalValue: {
        const auto& symbol = expression.as<ValueExpressionBase>().symbol;
        if (const auto* signal = symbol.as_if<ClockVarSymbol>()) {
            return clockingInput(*signal, place);
        }
        return isStorage(symbol) && hasBits(type) ? variant("Variable", variables.of(&symbol))
                                                  : unsupported("this use of " + std::string(symbol.name), place);
    }
    case ExpressionKind::UnaryOp: {
        const auto& unary = expression.as<UnaryExpression>();
        effects += OpInfo::isLValue(unary.op) ? 1 : 0;
        return variant("Unary", toString(unary.op), unary.operand());
    }
    case ExpressionKind::BinaryOp: {
        const auto& binary = expression.as<BinaryExpression>();
        if (binary.left().type->isFloating() && comparisonWithReal(binary)) {
            return;
        }
        const bool divides = binary.op == BinaryOperator::Divide || binary.op == BinaryOperator::Mod;
        return variant("Binary", toString(binary.op), binary.left(), binary.right(), hasEffects,
                       [&] { checkedText(binary, divides); });
    }
    case ExpressionKind::ConditionalOp: {
        const auto& choice = expression.as<ConditionalExpression>();
        if (choice.conditions.size() != 1 || choice.conditions[0].pattern) {
            return unsupported("pattern matching", place);
        }
        if (const auto* side = choice.knownSide()) {
            return variant("Resize", *side, side->type->isSigned());
        }
        return variant("Conditional", choice.conditions[0].expr, choice.left(), choice.right(), hasEffects);
    }
    case ExpressionKind::Inside: {
        const auto& inside = expression.as<InsideExpression>();
        const auto set = inside.rangeList();
        return variant("Inside", inside.left(), list(set, [&](const Expression* one) { member(*one); }));
    }
    case ExpressionKind::Assignment: {
        const auto& assignment = expression.as<AssignmentExpression>();
        const auto* timing = assignment.timingControl;
        effects++;
        if (timing && timing->kind != TimingControlKind::Delay) {
            return unsupported("waiting within an assignment", place);
        }
        noteDelay(timing);
        // Text that is put together for a message. Reading it is refused.
        if (assignment.left().type->isString()) {
            return variant("Discard", assignment.right());
        }
        return variant("Assign", assignment.left(), assignment.right(), assignment.isNonBlocking(),
                       assignment.isCompound());
    }
    case ExpressionKind::Concatenation: return variant("Concat", expression.as<ConcatenationExpression>().operands());
    case ExpressionKind::Replication:
        return variant("Repeat", [&] { fields(expression.as<ReplicationExpression>().concat()); });
    case ExpressionKind::SimpleAssignmentPattern: {
        const auto& pattern = expression.as<SimpleAssignmentPatternExpression>();
        return variant(pattern.isLValue ? "Unpack" : "Concat", pattern.elements());
    }
    case ExpressionKind::StructuredAssignmentPattern:
        return variant("Concat", expression.as<StructuredAssignmentPatternExpression>().elements());
    case ExpressionKind::ReplicatedAssignmentPattern:
        return variant("Repeat", expression.as<ReplicatedAssignmentPatternExpression>().elements());
    case ExpressionKind::ElementSelect: {
        const auto& element = expression.as<ElementSelectExpression>();
        return select(element, element.value(), element.selector(), 0, 0);
    }
    case ExpressionKind::RangeSelect: {
        const auto& part = expression.as<RangeSelectExpression>();
        if (!type.hasFixedRange()) {
            return unsupported("a value of the type " + type.toString(), place);
        }
        const int64_t more = int64_t(type.getFixedRange().fullWidth()) - 1;
        const auto kind = part.getSelectionKind();
        const bool isUp = kind == RangeSelectionKind::Simple
                              ? part.value().type->hasFixedRange() && !part.value().type->getFixedRange().isDescending()
                              : kind == RangeSelectionKind::IndexedUp;
        return select(part, part.value(), part.left(), isUp ? 0 : -more, isUp ? more : 0);
    }
    case ExpressionKind::MemberAccess: {
        const auto& access = expression.as<MemberAccessExpression>();
        const auto* field = access.member.as_if<FieldSymbol>();
        if (!field) {
            return unsupported("a member of a class", place);
        }
        const auto& whole = access.value().type->getCanonicalType();
        uint64_t offset = whole.isUnpackedStruct() ? 0 : field->bitOffset;
        if (whole.isUnpackedStruct()) {
            for (const auto* later : whole.as<UnpackedStructType>().fields.subspan(field->fieldIndex + 1)) {
                offset += widthOf(later->getType());
            }
        } else if (whole.isUnpackedUnion()) {
            // The standard gives no layout to a union, but for the fields that its structs begin with (7.3).
            offset = type.isUnpackedStruct() ? widthOf(whole) - widthOf(type) : 0;
            if (!type.isUnpackedStruct() && widthOf(type) != widthOf(whole)) {
                warn(place, "a narrower member is taken to be the low bits of its unpacked union; tools may differ");
            }
        }
        return variant("Field", access.value(), offset);
    }
    case ExpressionKind::Call: return call(expression.as<CallExpression>());
    case ExpressionKind::Conversion: return conversion(expression.as<ConversionExpression>());
    case ExpressionKind::LValueReference:
    case ExpressionKind::EmptyArgument: return variant("Implied");
    case ExpressionKind::ClockingEvent:
        return variant("Clocking", expression.as<ClockingEventExpression>().timingControl);
    case ExpressionKind::AssertionInstance:
        return variant("Sequence", [&] { instance(expression.as<AssertionInstanceExpression>()); });
    case ExpressionKind::Dist: {
        const auto& distribution = expression.as<DistExpression>();
        const auto set = distribution.items();
        if (distribution.defaultWeight()) {
            return unsupported("a default weight", place);
        }
        return variant("Inside", distribution.left(), list(set, [&](const auto& one) {
                           const ASTContext context(*current, LookupLocation::max);
                           // A weight counts only in an assumption (IEEE 1800 16.14.2).
                           if (!isInAssumption || !one.weight || !context.tryEval(*one.weight->expr).isFalse()) {
                               member(one.value);
                           }
                       }));
    }
    default: return unsupported("this expression", place);
    }
}

inline void Writer::clockingInput(const ClockVarSymbol& signal, SourceLocation place) {
    const auto& block = signal.getParentScope()->asSymbol().as<ClockingBlockSymbol>();
    const auto skew = signal.inputSkew.hasValue() ? signal.inputSkew : block.getDefaultInputSkew();
    const bool isUsual =
        !skew.hasValue() || (skew.edge == EdgeKind::None && skew.delay->kind == TimingControlKind::OneStepDelay);
    if (signal.direction == ArgumentDirection::Out || !signal.getInitializer() || !isUsual) {
        return unsupported("an output of a clocking block, or an input with a skew,", place);
    }
    variant("ClockingInput", block.getEvent(), signal.getInitializer());
}

/// The elements from `index + lowest` to `index + highest`.
inline void Writer::select(const Expression& whole, const Expression& base, const Expression& index, int64_t lowest,
                           int64_t highest) {
    if (!hasBits(*base.type)) {
        return unsupported("a value of the type " + base.type->toString(), base.sourceRange.start());
    }
    const auto range = base.type->getFixedRange();
    const bool isDescending = range.isDescending();
    variant("Select", base, index, widthOf(*base.type) / range.fullWidth(), isDescending,
            isDescending ? lowest - range.right : range.right - highest, base.type->isFourState(),
            [&] { checkedText(whole); });
}

inline void Writer::conversion(const ConversionExpression& conversion) {
    const auto& operand = conversion.operand();
    if (conversion.isConstCast) {
        return variant("Captured", operand);
    }
    switch (conversion.conversionKind) {
    case ConversionKind::StreamingConcat: return variant("AlignLeft", operand);
    case ConversionKind::Propagated: return variant("Resize", operand, conversion.type->isSigned());
    default: return variant("Resize", operand, operand.type->isSigned());
    }
}

/// A member of the set of an `inside`, or a label of a `case`.
inline void Writer::member(const Expression& member) {
    if (const auto* range = member.as_if<ValueRangeExpression>(); range && range->rangeKind == ValueRangeKind::Simple) {
        auto bound = [](const Expression& end) {
            return end.unwrapImplicitConversions().type->isUnbounded() ? nullptr : &end;
        };
        return variant("Range", bound(range->left()), bound(range->right()));
    }
    const auto* element = member.type.get();
    while (element->isUnpackedArray()) {
        element = element->getArrayElementType();
    }
    element == member.type.get() ? variant("Value", member)
                                 : variant("Elements", member, widthOf(*element), element->isSigned());
}

} // namespace bridge
