// Constants. slang folds them, since it knows `x` and `z`, text and real numbers.
#pragma once

#include "writer.h"

#include <cmath>

namespace bridge {

/// A wider constant is left to the lowering, which has a limit on widths.
constexpr uint64_t widestFolded = 1 << 16;

/// Appends the digits of a value, the highest first. False if it is not made of bits.
inline bool appendDigits(const ConstantValue& constant, std::string& digits) {
    if (constant.isUnpacked()) {
        return std::ranges::all_of(constant.elements(),
                                   [&](const auto& element) { return appendDigits(element, digits); });
    }
    if (constant.isString()) {
        return constant.str().empty() || appendDigits(constant.convertToInt(), digits);
    }
    if (!constant.isInteger()) {
        return false;
    }
    const auto& number = constant.integer();
    for (auto bit = int32_t(number.getBitWidth()) - 1; bit >= 0; bit--) {
        digits += number[bit].toChar();
    }
    return true;
}

/// The digits of what a variable holds before anything is assigned (IEEE 1800 7.2.2).
inline void appendDefault(const Type& type, std::string& digits) {
    const auto& plain = type.getCanonicalType();
    if (plain.isUnpackedStruct()) {
        for (const auto* field : plain.as<UnpackedStructType>().fields) {
            const auto* given = field->getInitializer();
            const ASTContext context(*field->getParentScope(), LookupLocation::max);
            std::string own;
            if (given && appendDigits(context.tryEval(*given), own) && own.size() == widthOf(field->getType())) {
                digits += own;
            } else {
                appendDefault(field->getType(), digits);
            }
        }
    } else if (plain.kind == SymbolKind::FixedSizeUnpackedArrayType) {
        for (uint64_t turn = 0; turn < plain.getFixedRange().fullWidth(); turn++) {
            appendDefault(*plain.getArrayElementType(), digits);
        }
    } else {
        digits.append(widthOf(plain), plain.isFourState() ? 'x' : '0');
    }
}

/// Whether it is made of literals and parameters by operators and system functions.
inline bool Writer::isConstant(const Expression& expression) {
    auto all = [&](std::span<const Expression* const> operands) {
        return std::ranges::all_of(operands, [&](const Expression* operand) { return isConstant(*operand); });
    };
    // Without this memory, a chain of operators would take quadratic time.
    auto remembered = [&](std::initializer_list<const Expression*> operands) {
        const auto known = constancy.find(&expression);
        return known != constancy.end() ? known->second : constancy.emplace(&expression, all(operands)).first->second;
    };
    switch (expression.kind) {
    case ExpressionKind::IntegerLiteral:
    case ExpressionKind::UnbasedUnsizedIntegerLiteral:
    case ExpressionKind::RealLiteral:
    case ExpressionKind::StringLiteral: return true;
    case ExpressionKind::NamedValue:
    case ExpressionKind::HierarchicalValue: return !isStorage(expression.as<ValueExpressionBase>().symbol);
    case ExpressionKind::UnaryOp: return isConstant(expression.as<UnaryExpression>().operand());
    case ExpressionKind::Conversion: return isConstant(expression.as<ConversionExpression>().operand());
    case ExpressionKind::MemberAccess: return isConstant(expression.as<MemberAccessExpression>().value());
    case ExpressionKind::Replication: return isConstant(expression.as<ReplicationExpression>().concat());
    case ExpressionKind::Concatenation: return all(expression.as<ConcatenationExpression>().operands());
    case ExpressionKind::BinaryOp: {
        const auto& binary = expression.as<BinaryExpression>();
        return isConstant(binary.right()) && remembered({&binary.left()});
    }
    case ExpressionKind::ConditionalOp: {
        const auto& choice = expression.as<ConditionalExpression>();
        return isConstant(*choice.conditions[0].expr) && remembered({&choice.left(), &choice.right()});
    }
    case ExpressionKind::Inside: {
        const auto& inside = expression.as<InsideExpression>();
        return isConstant(inside.left()) && all(inside.rangeList());
    }
    case ExpressionKind::ValueRange: {
        const auto& range = expression.as<ValueRangeExpression>();
        return isConstant(range.left()) && isConstant(range.right());
    }
    case ExpressionKind::ElementSelect: {
        const auto& element = expression.as<ElementSelectExpression>();
        return isConstant(element.value()) && isConstant(element.selector());
    }
    case ExpressionKind::RangeSelect: {
        const auto& part = expression.as<RangeSelectExpression>();
        return isConstant(part.value()) && isConstant(part.left());
    }
    case ExpressionKind::Call: {
        const auto& call = expression.as<CallExpression>();
        return call.isSystemCall() && !call.arguments().empty() && all(call.arguments());
    }
    default: return false;
    }
}

/// Whether the lowering could not work it out, be it constant or not.
inline bool Writer::isForeign(const Expression& expression) const {
    auto lacksBits = [](const Expression& operand) { return !hasBits(*operand.type); };
    switch (expression.kind) {
    case ExpressionKind::Call: {
        const auto& call = expression.as<CallExpression>();
        if (!call.isSystemCall()) {
            return lacksBits(expression);
        }
        return treatmentOf(request, "KnownSystemName", call.getSubroutineName()) == Treatment::Refused ||
               std::ranges::any_of(call.arguments(), [&](const Expression* argument) { return lacksBits(*argument); });
    }
    case ExpressionKind::Conversion:
        return lacksBits(expression.as<ConversionExpression>().operand()) || lacksBits(expression);
    case ExpressionKind::UnaryOp: return lacksBits(expression.as<UnaryExpression>().operand());
    case ExpressionKind::BinaryOp: return lacksBits(expression.as<BinaryExpression>().left());
    case ExpressionKind::Inside: return lacksBits(expression.as<InsideExpression>().left());
    case ExpressionKind::ElementSelect: return lacksBits(expression.as<ElementSelectExpression>().value());
    case ExpressionKind::MemberAccess: return lacksBits(expression.as<MemberAccessExpression>().value());
    default: return expression.type->isString();
    }
}

/// The number of its value, if slang finds that it has one that is made of bits.
inline std::optional<size_t> Writer::evaluated(const Expression& expression) {
    const auto* named = expression.as_if<ValueExpressionBase>();
    if (const auto known = named ? parameterValues.find(&named->symbol) : parameterValues.end();
        known != parameterValues.end()) {
        return known->second;
    }
    const ASTContext context(*current, LookupLocation::max);
    EvalContext evaluation(context);
    const auto* parameter = named ? named->symbol.as_if<ParameterSymbol>() : nullptr;
    std::string digits;
    if (!appendDigits(parameter ? parameter->getValue() : expression.eval(evaluation), digits)) {
        return std::nullopt;
    }
    const size_t number = constants.of(digits);
    if (named) {
        parameterValues.emplace(&named->symbol, number);
    }
    return number;
}

/// Writes the expression if it is a constant. Returns whether it is.
inline bool Writer::folded(const Expression& expression) {
    const bool isLeaf = ValueExpressionBase::isKind(expression.kind) ||
                        expression.kind == ExpressionKind::IntegerLiteral ||
                        expression.kind == ExpressionKind::UnbasedUnsizedIntegerLiteral ||
                        expression.kind == ExpressionKind::StringLiteral;
    const bool isSmall = isLeaf || widthOf(*expression.type) <= widestFolded;
    const auto number =
        (isSmall && isConstant(expression)) || isForeign(expression) ? evaluated(expression) : std::nullopt;
    if (number) {
        fields([&] { variant("Constant", *number); }, constants.all[*number].size(), expression.type->isSigned());
    }
    return number.has_value();
}

/// Writes a comparison of an integer with a real constant as one of two integers (11.3.1). Returns whether it is one.
inline bool Writer::comparisonWithReal(const BinaryExpression& comparison) {
    const ASTContext context(*current, LookupLocation::max);
    const bool isMirrored = context.tryEval(comparison.left()).isReal();
    const auto bound = context.tryEval(isMirrored ? comparison.left() : comparison.right());
    const auto* converted = (isMirrored ? comparison.right() : comparison.left()).as_if<ConversionExpression>();
    // Beyond this an integer would be rounded.
    constexpr double exact = 0x1p53;
    if (!bound.isReal() || !(std::abs(bound.real()) < exact) || !converted ||
        !converted->operand().type->isIntegral()) {
        return false;
    }
    const double real = bound.real();
    const auto op = comparison.op;
    double whole = real;
    if (op == BinaryOperator::LessThan || op == BinaryOperator::GreaterThanEqual) {
        whole = isMirrored ? std::floor(real) : std::ceil(real);
    } else if (op == BinaryOperator::GreaterThan || op == BinaryOperator::LessThanEqual) {
        whole = isMirrored ? std::ceil(real) : std::floor(real);
    } else if (op != BinaryOperator::Equality && op != BinaryOperator::Inequality) {
        return false;
    }
    const auto& integer = converted->operand();
    const bitwidth_t width = std::max(integer.type->getBitWidth(), bitwidth_t(64)) + 2;
    // A fraction equals no integer, and neither does a number that is too large for this one's type.
    const SVInt beyond = SVInt(width, 1, true).shl(width - 2);
    std::string digits;
    appendDigits(whole == std::floor(whole) ? SVInt(64, uint64_t(int64_t(whole)), true).sext(width) : beyond, digits);
    auto side = [&](bool isBound) {
        auto kind = [&] {
            isBound ? variant("Constant", constants.of(digits)) : variant("Resize", integer, integer.type->isSigned());
        };
        fields(kind, width, true);
    };
    variant("Binary", toString(op), [&] { side(isMirrored); }, [&] { side(!isMirrored); }, true, std::nullopt);
    return true;
}

} // namespace bridge
