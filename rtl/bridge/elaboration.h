// From a request to slang's elaborated tree, or to the first errors.
#pragma once

#include "slang/diagnostics/DeclarationsDiags.h"
#include "slang/diagnostics/DiagnosticEngine.h"
#include "slang/parsing/ParserMetadata.h"
#include "slang/parsing/Preprocessor.h"
#include "slang/syntax/SyntaxTree.h"
#include "stand_ins.h"
#include "writer.h"

#include <set>

namespace bridge {

using Tree = std::shared_ptr<syntax::SyntaxTree>;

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

class Elaboration {
public:
    explicit Elaboration(const Request& request) : request(request), engine(sources), writer(request, sources) {
        sources.setDisableProximatePaths(true);
        for (auto [code, severity] : findCompatDiagSeverities("Default")) {
            engine.setBaselineSeverity(code, severity);
        }
        parsing::PreprocessorOptions preprocessing;
        for (const auto& define : request.defines.all()) {
            preprocessing.predefines.emplace_back(define.view());
        }
        for (const auto& folder : request.includeFolders.all()) {
            preprocessing.additionalIncludePaths.emplace_back(folder.view());
        }
        parseOptions.set(preprocessing);
    }

    /// The JSON of an `Answer`.
    const std::string& run() {
        if (parse()) {
            elaborate();
        }
        return writer.text;
    }

private:
    const Request& request;
    SourceManager sources;
    DiagnosticEngine engine;
    Writer writer;
    Bag parseOptions;
    std::vector<Tree> trees;
    std::unique_ptr<Compilation> compilation;

    static bool has(const Texts& texts, std::string_view wanted) {
        return std::ranges::any_of(texts.all(), [&](const Text& text) { return text.view() == wanted; });
    }

    /// Returns whether there are no errors, and otherwise writes the first.
    bool accept(const Diagnostics& diagnostics, std::string_view stage) {
        for (const auto& diagnostic : diagnostics) {
            const auto* missing =
                diagnostic.code == diag::UnknownModule ? std::get_if<std::string>(diagnostic.args.data()) : nullptr;
            if (engine.getSeverity(diagnostic.code, diagnostic.location) >= DiagnosticSeverity::Error &&
                !has(request.tolerated, toString(diagnostic.code)) && !(missing && has(request.blackBoxes, *missing))) {
                writer.variant("Error", stage, engine.formatMessage(diagnostic), diagnostic.location);
                return false;
            }
        }
        return true;
    }

    bool add(std::span<const Text> paths, bool isLibrary) {
        std::vector<SourceBuffer> buffers;
        for (const auto& path : paths) {
            buffers.push_back(sources.readSource(path.view()).value());
        }
        const auto macros = trees.empty() ? syntax::SyntaxTree::MacroList() : trees[0]->getDefinedMacros();
        trees.push_back(syntax::SyntaxTree::fromBuffers(buffers, sources, parseOptions, macros));
        trees.back()->isLibraryUnit = isLibrary;
        return accept(trees.back()->diagnostics(), "Syntax");
    }

    /// The sources are one compilation unit. What they use and do not declare is looked for in a file of its name.
    bool parse() {
        if (!add(request.sources.all(), false)) {
            return false;
        }
        for (const auto& library : request.libraries.all()) {
            if (!add({&library, 1}, true)) {
                return false;
            }
        }
        std::set<std::string_view> known;
        std::vector<std::string_view> wanted;
        if (request.top.size > 0) {
            wanted.push_back(request.top.view());
        }
        for (size_t indexed = 0, sought = 0; indexed < trees.size() || sought < wanted.size();) {
            if (indexed < trees.size()) {
                const auto& metadata = trees[indexed++]->getMetadata();
                metadata.visitDeclaredSymbols([&](std::string_view name) { known.insert(name); });
                metadata.visitReferencedSymbols([&](std::string_view name) { wanted.push_back(name); });
            } else if (const auto name = wanted[sought++]; known.insert(name).second) {
                const auto file = request.findModule(request.host, {name.data(), name.size()});
                if (file.number >= 0 && !add({&file.path, 1}, name != request.top.view())) {
                    return false;
                }
            }
        }
        return true;
    }

    void compile(const std::vector<std::string>& parameters) {
        CompilationOptions options;
        options.flags |= CompilationFlags::DisableInstanceCaching | CompilationFlags::IgnoreUninstantiatedModules |
                         CompilationFlags::AllowHierarchicalConst | CompilationFlags::RelaxEnumConversions |
                         CompilationFlags::AllowUseBeforeDeclare | CompilationFlags::RelaxStringConversions |
                         CompilationFlags::AllowBareValParamAssignment | CompilationFlags::AllowMergingAnsiPorts |
                         CompilationFlags::AllowSelfDeterminedStreamConcat | CompilationFlags::AllowUnnamedGenerate |
                         CompilationFlags::AllowLibModuleRedefinition;
        options.defaultTimeScale = TimeScale();
        options.paramOverrides = parameters;
        if (request.top.size > 0) {
            options.topModules.insert(request.top.view());
        }
        compilation = std::make_unique<Compilation>(Bag(options));
        for (const char* name : {"$initstate", "$anyseq", "$anyconst", "$allseq", "$allconst", "$formal_clock"}) {
            compilation->addSystemSubroutine(std::make_shared<FormalFunction>(name));
        }
        for (const auto& tree : trees) {
            compilation->addSyntaxTree(tree);
        }
    }

    /// Whether a module that could be the top declares this parameter as text.
    bool isText(std::string_view parameter) {
        if (!compilation) {
            compile({});
        }
        return std::ranges::any_of(compilation->getRoot().topInstances, [&](const InstanceSymbol* top) {
            const auto* symbol = top->body.find(parameter);
            const auto* declared = symbol ? symbol->as_if<ParameterSymbol>() : nullptr;
            const auto* value = declared ? declared->getInitializer() : nullptr;
            return value && (declared->getType().isString() || value->isImplicitString());
        });
    }

    /// A bare word is a string where the default is one, and otherwise a truth value or the name of a constant.
    std::string override(std::string_view assignment) {
        const auto name = std::string(assignment.substr(0, assignment.find('=')));
        const auto value = std::string(assignment.substr(name.size() + 1));
        if (std::isalpha(static_cast<unsigned char>(value[0])) == 0 && value[0] != '_') {
            return std::string(assignment);
        }
        return name + "=" + (isText(name) ? '"' + value + '"' : value == "true" ? "1" : value == "false" ? "0" : value);
    }

    const Expression& bind(const InstanceSymbol& top, std::string_view text) {
        trees.push_back(syntax::SyntaxTree::fromText("(" + std::string(text) + ")", sources, "option"));
        const auto* written = trees.back()->root().as_if<syntax::ExpressionSyntax>();
        if (!written || !trees.back()->diagnostics().empty()) {
            return InvalidExpression::Instance;
        }
        return Expression::bind(*written, ASTContext(top.body, LookupLocation::max));
    }

    void elaborate() {
        std::vector<std::string> parameters;
        for (const auto& parameter : request.parameters.all()) {
            parameters.push_back(override(parameter.view()));
        }
        compile(parameters);
        const auto tops = compilation->getRoot().topInstances;
        if (tops.size() > 1) {
            return writer.variant("SeveralTops", writer.list(tops, [&](const auto* top) { writer.value(top->name); }));
        }
        // Before slang checks the design, after which it binds nothing more.
        std::vector<const Expression*> expressions;
        std::vector<Text> texts(request.freeSignals.all().begin(), request.freeSignals.all().end());
        texts.push_back(request.reset);
        for (const auto& text : texts) {
            expressions.push_back(tops.empty() || text.size == 0 ? nullptr : &bind(*tops[0], text.view()));
            if (expressions.back() && expressions.back()->bad()) {
                return writer.variant("BadExpression", text.view());
            }
        }
        if (!accept(compilation->getSemanticDiagnostics(), "Meaning")) {
            return;
        }
        if (tops.empty()) {
            return writer.variant("SeveralTops", std::span<const int>());
        }
        for (const auto& assignment : parameters) {
            const auto name = assignment.substr(0, assignment.find('='));
            const auto* symbol = tops[0]->body.find(name);
            const auto* parameter = symbol ? symbol->as_if<ParameterSymbol>() : nullptr;
            if (!parameter || parameter->isLocalParam()) {
                return writer.variant("UnknownParameter", name, tops[0]->name);
            }
        }
        compilation->unfreeze();
        writer.design(*tops[0], parameters, expressions.back(), std::span(expressions).first(expressions.size() - 1));
    }
};

} // namespace bridge
