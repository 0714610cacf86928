// Statements and event controls.
#pragma once

#include "writer.h"

namespace bridge {

inline void Writer::write(const Statement& statement) {
    // slang reports no error in a branch that a constant rules out, yet marks all around it. Only that part is refused.
    if (const auto* marked = statement.as_if<InvalidStatement>(); marked && marked->child) {
        return write(*marked->child);
    }
    fields([&] { action(statement); }, statement.sourceRange.start());
}

inline void Writer::action(const Statement& statement) {
    auto refuse = [&](std::string_view what) { variant("Unsupported", what); };
    auto loop = [&](auto start, const Expression* condition, auto steps, const Statement& body, bool testsFirst) {
        variant("Loop", start, condition, steps, body, testsFirst);
    };
    const std::span<const Expression* const> none;
    if (statementKinds.refuses(statement.kind)) {
        const bool isForce =
            statement.kind == StatementKind::ProceduralAssign || statement.kind == StatementKind::ProceduralDeassign;
        return refuse(isForce                                 ? "`force` or a procedural `assign`"
                      : statement.kind == StatementKind::Wait ? "`wait`"
                                                              : "this statement");
    }
    switch (statement.kind) {
    case StatementKind::Empty: return variant("List", none);
    case StatementKind::List: return variant("List", statement.as<StatementList>().list);
    case StatementKind::Block: {
        const auto& block = statement.as<BlockStatement>();
        if (block.blockKind != StatementBlockKind::Sequential) {
            return refuse("`fork`");
        }
        const auto* outer = std::exchange(current, block.blockSymbol ? block.blockSymbol : current);
        variant("Block", block.blockSymbol ? std::optional(scopeNumber(*current)) : std::nullopt, block.body);
        current = outer;
        return;
    }
    case StatementKind::ExpressionStatement: {
        const auto& expression = statement.as<ExpressionStatement>().expr;
        const auto* assignment = expression.as_if<AssignmentExpression>();
        if (assignment && assignment->isBlocking() && assignment->timingControl) {
            auto rest = [&] { fields([&] { variant("Evaluate", expression); }, statement.sourceRange.start()); };
            return variant("Delay", lengthOf(*assignment->timingControl), rest);
        }
        return variant("Evaluate", expression);
    }
    case StatementKind::VariableDeclaration: {
        const auto& symbol = statement.as<VariableDeclStatement>().symbol;
        return hasBits(symbol.getType()) ? variant("Declare", variables.of(&symbol)) : variant("List", none);
    }
    case StatementKind::Return: return variant("Return", statement.as<ReturnStatement>().expr);
    case StatementKind::Continue: return variant("Continue");
    case StatementKind::Break: return variant("Break");
    case StatementKind::Disable: {
        const auto* target = statement.as<DisableStatement>().target.as_if<ArbitrarySymbolExpression>();
        return target ? variant("Disable", scopes.of(target->symbol)) : refuse("this `disable`");
    }
    case StatementKind::Conditional: {
        const auto& branch = statement.as<ConditionalStatement>();
        if (branch.conditions.size() != 1 || branch.conditions[0].pattern) {
            return refuse("pattern matching");
        }
        return variant("If", branch.conditions[0].expr, branch.ifTrue, branch.ifFalse,
                       [&] { promise(branch.check, *branch.conditions[0].expr); });
    }
    case StatementKind::Case: {
        const auto& choice = statement.as<CaseStatement>();
        auto arm = [&](const CaseStatement::ItemGroup& group) {
            fields(list(group.expressions, [&](const Expression* label) { member(*label); }), group.stmt);
        };
        return variant("Case", toString(choice.condition), choice.expr, list(choice.items, arm), choice.defaultCase,
                       [&] { promise(choice.check, choice.expr); });
    }
    case StatementKind::ForLoop: {
        const auto& counted = statement.as<ForLoopStatement>();
        return loop(counted.initializers, counted.stopExpr, counted.steps, counted.body, true);
    }
    case StatementKind::WhileLoop:
        return loop(none, &statement.as<WhileLoopStatement>().cond, none, statement.as<WhileLoopStatement>().body,
                    true);
    case StatementKind::DoWhileLoop:
        return loop(none, &statement.as<DoWhileLoopStatement>().cond, none, statement.as<DoWhileLoopStatement>().body,
                    false);
    case StatementKind::ForeverLoop: return loop(none, nullptr, none, statement.as<ForeverLoopStatement>().body, true);
    case StatementKind::RepeatLoop:
        return variant("Repeat", statement.as<RepeatLoopStatement>().count, statement.as<RepeatLoopStatement>().body);
    case StatementKind::ForeachLoop: {
        const auto& each = statement.as<ForeachLoopStatement>();
        if (!std::ranges::all_of(each.loopDims, [](const auto& dimension) { return dimension.range.has_value(); })) {
            return refuse("`foreach` over an array whose size varies");
        }
        return variant("Foreach",
                       list(each.loopDims,
                            [&](const auto& dimension) {
                                if (dimension.loopVar) {
                                    fields(variables.of(dimension.loopVar), dimension.range->left,
                                           dimension.range->right);
                                }
                            }),
                       each.body);
    }
    case StatementKind::Timed: {
        const auto& timed = statement.as<TimedStatement>();
        const auto kind = timed.timing.kind;
        if (timingKinds.refuses(kind)) {
            return refuse("this way of waiting");
        }
        const bool isEvent = kind == TimingControlKind::SignalEvent || kind == TimingControlKind::EventList ||
                             kind == TimingControlKind::ImplicitEvent;
        if (const auto* several = timed.timing.as_if<EventListControl>(); !checkerAround(*current)) {
            procedureClock = several                                  ? several->events.front()
                             : kind == TimingControlKind::SignalEvent ? &timed.timing
                                                                      : nullptr;
        }
        return isEvent ? variant("Wait", timed.timing, timed.stmt)
                       : variant("Delay", lengthOf(timed.timing), timed.stmt);
    }
    case StatementKind::ImmediateAssertion: {
        const auto& check = statement.as<ImmediateAssertionStatement>();
        effects++;
        return variant("Immediate", assertion(statement, check.assertionKind), check.cond, check.ifTrue, check.ifFalse);
    }
    case StatementKind::ConcurrentAssertion: {
        const auto& check = statement.as<ConcurrentAssertionStatement>();
        isInAssumption = check.assertionKind == AssertionKind::Assume || check.assertionKind == AssertionKind::Restrict;
        const std::array actions{check.ifTrue, check.ifFalse};
        return variant("Concurrent", assertion(statement, check.assertionKind), check.propertySpec, defaultClock(),
                       current->getCompilation().getDefaultDisable(*current), actions);
    }
    case StatementKind::ProceduralChecker:
        return variant("List", list(statement.as<ProceduralCheckerStatement>().instances, [&](const Symbol* symbol) {
                           const auto* instance = symbol->as_if<CheckerInstanceSymbol>();
                           auto isGenerated = [](const Symbol& one) {
                               return one.kind == SymbolKind::GenerateBlock ||
                                      one.kind == SymbolKind::GenerateBlockArray ||
                                      one.kind == SymbolKind::CheckerInstance;
                           };
                           if (!instance || std::ranges::any_of(instance->body.members(), isGenerated)) {
                               return fields([&] { refuse("an array or a hierarchy of checkers in a procedure"); },
                                             symbol->location);
                           }
                           pendingCheckers.push_back(instance);
                           const auto* outer = std::exchange(current, &instance->body);
                           for (const auto& block : instance->body.membersOfType<ProceduralBlockSymbol>()) {
                               if (block.isFromAssertion) {
                                   write(block.getBody());
                               }
                           }
                           current = outer;
                       }));
    default: return refuse("this statement");
    }
}

inline std::string_view Writer::lengthOf(const TimingControl& delay) const {
    const auto* time = delay.as_if<DelayControl>();
    if (!time) {
        return "Cycles";
    }
    const auto length = ASTContext(*current, LookupLocation::max).tryEval(time->expr).convertToReal();
    return length && length.real() <= 1 ? "Brief" : "Long";
}

inline void Writer::noteDelay(const TimingControl* delay) {
    const auto* single = delay ? delay->as_if<DelayControl>() : nullptr;
    if (delay && !(single && ASTContext(*current, LookupLocation::max).tryEval(single->expr).isFalse())) {
        warnOfDelay(delay->sourceRange.start());
    }
}

inline const TimingControl* Writer::defaultClock() const {
    const auto* clocking = current->getCompilation().getDefaultClocking(*current);
    return clocking ? &clocking->as<ClockingBlockSymbol>().getEvent() : nullptr;
}

inline void Writer::write(const TimingControl& timing) {
    fields([&] { events(timing); });
}

/// `@*` has none, and neither has the inferred clock of a property, which is that of its context.
inline void Writer::events(const TimingControl& timing) {
    if (const auto* several = timing.as_if<EventListControl>()) {
        for (const auto* event : several->events) {
            events(*event);
        }
    }
    const auto* event = timing.as_if<SignalEventControl>();
    if (!event) {
        if (timing.kind != TimingControlKind::EventList && timing.kind != TimingControlKind::ImplicitEvent) {
            auto signal = [&] { fields([&] { unsupported("this event", timing.sourceRange.start()); }, 1, false); };
            fields("None", signal, std::nullopt);
        }
        return;
    }
    if (const auto* passed = event->expr.as_if<ClockingEventExpression>()) {
        return events(passed->timingControl);
    }
    const auto* named = event->expr.as_if<ArbitrarySymbolExpression>();
    const Symbol* block = named ? named->symbol.get() : nullptr;
    if (const auto* call = event->expr.as_if<CallExpression>()) {
        if (call->getSubroutineName() == "$inferred_clock") {
            const auto* checker = checkerAround(*current);
            if (!checker) {
                return;
            }
            const auto* outer = std::exchange(current, checker->parentInstance->getParentScope());
            const auto* clock = checker->isProcedural && procedureClock ? procedureClock : defaultClock();
            if (clock) {
                events(*clock);
            }
            current = outer;
            if (clock) {
                return;
            }
        }
        if (call->getSubroutineName() == "$formal_clock") {
            block = current->getCompilation().getGlobalClockingAndNoteUse(*current);
        }
    }
    if (block && block->kind == SymbolKind::ClockingBlock) {
        return events(block->as<ClockingBlockSymbol>().getEvent());
    }
    fields(toString(event->edge), event->expr, event->iffCondition);
}

} // namespace bridge
