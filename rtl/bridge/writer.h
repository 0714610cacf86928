// Writes slang's tree as the types of `src/tree`. It decides nothing about what the design means.
#pragma once

#include "binds.h"
#include "census.h"
#include "host.h"
#include "json.h"
#include "slang/ast/ASTVisitor.h"
#include "slang/ast/Compilation.h"
#include "slang/ast/EvalContext.h"
#include "slang/ast/SystemSubroutine.h"
#include "slang/syntax/AllSyntax.h"
#include "slang/text/SourceManager.h"

#include <unordered_map>
#include <unordered_set>
#include <vector>

namespace bridge {

using namespace slang;
using namespace slang::ast;

/// Gives each thing the next number when it is first mentioned.
template <typename T> struct Numbering {
    std::vector<T> all;
    std::unordered_map<T, size_t> numbers;

    size_t of(const T& thing) {
        auto [entry, isNew] = numbers.try_emplace(thing, all.size());
        if (isNew) {
            all.push_back(thing);
        }
        return entry->second;
    }
};

class Writer : public Json<Writer> {
public:
    Writer(const Request& request, const SourceManager& sources) : request(request), sources(sources) {}

    /// `options` are the expressions of `--free`, and then that of `--reset`.
    void design(const InstanceSymbol& top, std::span<const std::string> parameters,
                std::span<const Expression* const> options, const Survey& survey, const OuterBinds& outer);
    void written(const Survey& survey);
    void warn(SourceLocation location, std::string message) { warnings.emplace_back(location, std::move(message)); }

    void write(SourceLocation location);
    void write(const Expression& expression);
    void write(const Statement& statement);
    void write(const AssertionExpr& property);
    void write(const TimingControl& timing);
    void write(const SequenceRange& range) { fields(range.min, range.max); }

private:
    const Request& request;
    const SourceManager& sources;
    std::unordered_map<uint32_t, int32_t> fileNumbers;

    Census<SymbolKind> symbolKinds{request, "SymbolKind"};
    Census<ExpressionKind> expressionKinds{request, "ExpressionKind"};
    Census<StatementKind> statementKinds{request, "StatementKind"};
    Census<TimingControlKind> timingKinds{request, "TimingControlKind"};
    Census<AssertionExprKind> propertyKinds{request, "AssertionExprKind"};

    std::vector<std::pair<SourceLocation, std::string>> warnings;
    /// The text of each module, checker, generate block and assertion that has been written.
    std::unordered_set<const SyntaxNode*> elaborated;

    Numbering<const Symbol*> scopes;
    Numbering<const ValueSymbol*> variables;
    Numbering<const SubroutineSymbol*> functions;
    Numbering<std::string> constants;
    std::unordered_map<const Symbol*, size_t> parameterValues;
    std::unordered_map<const Expression*, bool> constancy;
    std::string assertions;
    size_t assertionCount = 0;
    std::string controls;
    size_t controlCount = 0;
    /// Those met in the procedure that is being written. Their other members follow it.
    std::vector<const CheckerInstanceSymbol*> pendingCheckers;
    /// The first values of the outputs of checkers, which slang keeps with the connections.
    std::unordered_map<const Symbol*, const Expression*> firstOutputs;

    /// The scope of what is being written.
    const Scope* current = nullptr;
    /// The first event of the last procedure, for the checkers in it.
    const TimingControl* procedureClock = nullptr;
    /// How many assignments and calls have been written, which tells whether an expression holds one.
    size_t effects = 0;
    bool isInAssumption = false;

    // accounts.h
    void span(const SyntaxNode* written, SourceRange range);
    void checkedText(const Expression& expression, bool isChecked = true);
    void promise(UniquePriorityCheck check, const Expression& subject);
    [[nodiscard]] std::string_view fateOf(const SyntaxNode& assertion, const Survey& survey) const;
    void unusedModules(const Survey& survey);
    void noteOutsiders(const Survey& survey, const OuterBinds& outer, std::string_view top);

    // declarations.h
    size_t scopeNumber(const Scope& scope) { return scopes.of(&scope.asSymbol()); }
    void scope(const Symbol& symbol);
    void variable(const ValueSymbol& symbol);
    void shape(const Type& type);
    void function(const SubroutineSymbol& symbol);
    size_t assertion(const Statement& statement, AssertionKind kind);

    // items.h
    template <typename... Fields> void item(const Symbol& symbol, std::string_view kind, const Fields&... all);
    void members(const Scope& parent);
    void member(const Symbol& symbol);
    void declaration(const ValueSymbol& symbol);
    void timingCheck(const SystemTimingCheckSymbol& check);
    void checker(const CheckerInstanceSymbol& instance);

    // connections.h
    using Strengths = std::pair<std::optional<DriveStrength>, std::optional<DriveStrength>>;
    void strengths(Strengths given, DriveStrength usual = DriveStrength::Strong);
    void inside(const PortSymbol& port);
    void port(const InstanceSymbol& instance, const PortConnection& connection);
    void signalsIn(const Symbol& symbol);
    void missingModule(const UninstantiatedDefSymbol& instance);

    // constants.h
    bool isConstant(const Expression& expression);
    [[nodiscard]] bool isForeign(const Expression& expression) const;
    std::optional<size_t> evaluated(const Expression& expression);
    bool folded(const Expression& expression);
    bool comparisonWithReal(const BinaryExpression& comparison);

    // calls.h
    void call(const CallExpression& call);
    void systemCall(const CallExpression& call);
    void assertionControl(const CallExpression& call);
    void enumValues(const EnumType& type);

    // expressions.h
    template <typename Kind> void typed(const Type& type, const Kind& kind);
    void reference(const ValueSymbol& symbol);
    void operation(const Expression& expression);
    void clockingInput(const ClockVarSymbol& signal, SourceLocation place);
    void operands(const Expression& expression);
    void select(const Expression& whole, const Expression& base, const Expression& index, int64_t lowest,
                int64_t highest);
    void conversion(const ConversionExpression& conversion);
    void member(const Expression& member);
    void unsupported(std::string_view what, SourceLocation location) { variant("Unsupported", what, location); }

    // statements.h
    void action(const Statement& statement);
    [[nodiscard]] const TimingControl* defaultClock() const;
    void events(const TimingControl& timing);
    void warnOfDelay(SourceLocation location) { warn(location, "the delay is taken to be 0, as in synthesis"); }
    [[nodiscard]] std::string_view lengthOf(const TimingControl& delay) const;
    void noteDelay(const TimingControl* delay);

    // properties.h
    template <typename Body> void repeated(const std::optional<SequenceRepetition>& repetition, const Body& body);
    void instance(const AssertionInstanceExpression& instance);
    void withoutParentheses(const AssertionExpr& property);
};

inline bool isStorage(const Symbol& symbol) {
    return symbol.kind == SymbolKind::Net || VariableSymbol::isKind(symbol.kind);
}

/// Whether a value of this type is a fixed number of bits.
inline bool hasBits(const Type& type) {
    const auto& plain = type.getCanonicalType();
    if (plain.kind == SymbolKind::FixedSizeUnpackedArrayType) {
        return hasBits(*plain.getArrayElementType());
    }
    if (plain.isUnpackedStruct()) {
        return std::ranges::all_of(plain.as<UnpackedStructType>().fields,
                                   [](const auto* field) { return hasBits(field->getType()); });
    }
    if (const auto* variants = plain.as_if<UnpackedUnionType>(); variants && !variants->isTagged) {
        return std::ranges::all_of(variants->fields, [](const auto* field) { return hasBits(field->getType()); });
    }
    return plain.isIntegral() && !plain.isTaggedUnion();
}

inline const CheckerInstanceBodySymbol* checkerAround(const Scope& scope) {
    const auto* body = scope.asSymbol().as_if<CheckerInstanceBodySymbol>();
    const auto* parent = scope.asSymbol().getParentScope();
    return body || !parent ? body : checkerAround(*parent);
}

inline uint64_t widthOf(const Type& type) { return hasBits(type) ? type.getBitstreamWidth() : 0; }

} // namespace bridge
