// The system functions that Yosys adds to the language.
#pragma once

#include "writer.h"

namespace bridge {

/// A function of Yosys's dialect. Its argument, if it has one, is its width.
class FormalFunction final : public SystemSubroutine {
public:
    explicit FormalFunction(const char* name) : SystemSubroutine(name, SubroutineKind::Function) {}

    const Type& checkArguments(const ASTContext& context, const Args& arguments, SourceRange range,
                               const Expression* /*iterator*/) const override {
        auto& compilation = context.getCompilation();
        if (!checkArgCount(context, false, arguments, range, 0, 1)) {
            return compilation.getErrorType();
        }
        const auto width = arguments.empty() ? 1 : context.evalInteger(*arguments[0]);
        if (!context.requireGtZero(width, range) ||
            !context.requireValidBitWidth(bitwidth_t(width.value_or(1)), range)) {
            return compilation.getErrorType();
        }
        return compilation.getType(bitwidth_t(width.value_or(1)), IntegralFlags::FourState);
    }

    ConstantValue eval(EvalContext& context, const Args& /*arguments*/, SourceRange range,
                       const CallExpression::SystemCallInfo& /*call*/) const override {
        notConst(context, range);
        return nullptr;
    }
};

inline void addFormalFunctions(Compilation& compilation) {
    for (const char* name : {"$initstate", "$anyseq", "$anyconst", "$allseq", "$allconst", "$formal_clock"}) {
        compilation.addSystemSubroutine(std::make_shared<FormalFunction>(name));
    }
}

} // namespace bridge
