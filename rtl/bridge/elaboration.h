// From a request to slang's elaborated tree, or to its errors.
#pragma once

#include "amendments.h"
#include "formal_functions.h"
#include "slang/diagnostics/DeclarationsDiags.h"
#include "slang/diagnostics/DiagnosticEngine.h"
#include "slang/diagnostics/LookupDiags.h"
#include "slang/diagnostics/PreprocessorDiags.h"
#include "slang/parsing/Parser.h"
#include "slang/parsing/ParserMetadata.h"
#include "slang/parsing/Preprocessor.h"
#include "stand_ins.h"
#include "writer.h"

namespace bridge {

using Tree = std::shared_ptr<SyntaxTree>;

/// Generated code has chains of `?:` far longer than slang's usual limit, and the reader's stack is large.
constexpr uint32_t deepestSyntax = 20000;

class Elaboration {
public:
    explicit Elaboration(const Request& request) : request(request), engine(sources), writer(request, sources) {
        sources.setDisableProximatePaths(true);
        parsing::PreprocessorOptions preprocessing;
        for (const auto& define : request.defines.all()) {
            preprocessing.predefines.emplace_back(define.view());
        }
        for (const auto& folder : request.includeFolders.all()) {
            preprocessing.additionalIncludePaths.emplace_back(folder.view());
        }
        parsing::ParserOptions parsing;
        parsing.maxRecursionDepth = deepestSyntax;
        parseOptions.set(preprocessing);
        parseOptions.set(parsing);
    }

    /// The JSON of a `Reply`.
    const std::string& run() {
        auto answer = [&] {
            if (parse()) {
                request.onlyParses ? writer.variant("Parsed") : elaborate();
            }
        };
        writer.fields(answer, [&] { writer.written(survey); });
        return writer.text;
    }

private:
    const Request& request;
    SourceManager sources;
    DiagnosticEngine engine;
    Writer writer;
    Bag parseOptions;
    BumpAllocator memory;
    std::vector<Tree> trees;
    /// Those of the expressions in options.
    std::vector<Tree> optionTrees;
    Survey survey;
    std::optional<OuterBinds> outerBinds;
    std::unique_ptr<Compilation> compilation;

    static bool has(const Texts& texts, std::string_view wanted) {
        return std::ranges::any_of(texts.all(), [&](const Text& text) { return text.view() == wanted; });
    }

    /// Yosys lets a signal be declared again with the same type, and means one signal.
    bool isRepeatedDeclaration(const Diagnostic& diagnostic) const {
        auto isSignal = [&](SourceLocation location) {
            return std::ranges::any_of(survey.signals,
                                       [&](const auto* one) { return one->name.location() == location; });
        };
        return diagnostic.code == diag::Redefinition && !diagnostic.notes.empty() && isSignal(diagnostic.location) &&
               isSignal(diagnostic.notes[0].location);
    }

    Treatment treatment(const Diagnostic& diagnostic) const {
        const auto listed = treatmentOf(request, "Diagnostic", toString(diagnostic.code));
        if (listed != Treatment::Refused) {
            return listed;
        }
        const auto* subject = diagnostic.args.empty() ? nullptr : std::get_if<std::string>(diagnostic.args.data());
        const auto name = subject ? std::string_view(*subject) : "";
        if ((diagnostic.code == diag::UnknownModule && has(request.blackBoxes, name)) ||
            (diagnostic.code == diag::CouldNotOpenIncludeFile && name == "uvm_macros.svh") ||
            isRepeatedDeclaration(diagnostic)) {
            return Treatment::Harmless;
        }
        // A holder may have `bind`s for other designs too.
        return outerBinds && outerBinds->isTarget(survey, diagnostic.location) ? Treatment::Warned : listed;
    }

    const Diagnostic* firstError(const Diagnostics& diagnostics) const {
        const auto found =
            std::ranges::find(diagnostics, Treatment::Refused, [&](const auto& one) { return treatment(one); });
        return found == diagnostics.end() ? nullptr : &*found;
    }

    /// Writes the errors, or else notes the warnings. Returns whether there is no error.
    bool accept(const Diagnostics& diagnostics, std::string_view stage) {
        if (const auto* error = firstError(diagnostics)) {
            auto further = [&](const Diagnostic& other) {
                if (&other != error && treatment(other) == Treatment::Refused) {
                    writer.fields(other.location, engine.formatMessage(other));
                }
            };
            writer.variant("Error", stage, engine.formatMessage(*error), error->location,
                           writer.list(diagnostics, further));
            return false;
        }
        for (const auto& diagnostic : diagnostics) {
            if (treatment(diagnostic) == Treatment::Warned) {
                const bool isOfBind = outerBinds && outerBinds->isTarget(survey, diagnostic.location);
                writer.warn(diagnostic.location,
                            (isOfBind ? "this bind is not applied: " : "") + engine.formatMessage(diagnostic));
            }
        }
        return true;
    }

    bool add(std::span<const Text> paths, bool isLibrary) {
        std::vector<SourceBuffer> buffers;
        for (const auto& path : paths) {
            buffers.push_back(sources.readSource(path.view()).value());
        }
        const auto macros = trees.empty() ? SyntaxTree::MacroList() : trees[0]->getDefinedMacros();
        trees.push_back(SyntaxTree::fromBuffers(buffers, sources, parseOptions, macros));
        trees.back()->isLibraryUnit = isLibrary;
        survey.add(*trees.back());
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
                // Checkers import it for the sake of their messages alone.
                if (file.number < 0 && name == "uvm_pkg") {
                    trees.push_back(SyntaxTree::fromFileInMemory("package uvm_pkg; endpackage", sources, "uvm_pkg"));
                }
            }
        }
        return true;
    }

    void compile(const std::vector<std::string>& parameters, const OuterBinds& outer) {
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
            options.topModules.insert(outer.holders.begin(), outer.holders.end());
        }
        compilation = std::make_unique<Compilation>(Bag(options));
        addFormalFunctions(*compilation);
        for (const auto& tree : trees) {
            compilation->addSyntaxTree(tree);
        }
        if (!outer.ofBenches.empty()) {
            compilation->addSyntaxTree(outer.hoisted(sources));
        }
    }

    /// Whether a module that could be the top declares this parameter as text.
    bool isText(std::string_view parameter, const OuterBinds& outer) {
        if (!compilation) {
            compile({}, outer);
        }
        return std::ranges::any_of(compilation->getRoot().topInstances, [&](const InstanceSymbol* top) {
            const auto* symbol = top->body.find(parameter);
            const auto* declared = symbol ? symbol->as_if<ParameterSymbol>() : nullptr;
            const auto* value = declared ? declared->getInitializer() : nullptr;
            return value && (declared->getType().isString() || value->isImplicitString());
        });
    }

    /// A bare word is a string where the default is one, and otherwise a truth value or the name of a constant.
    std::string override(std::string_view assignment, const OuterBinds& outer) {
        const auto name = std::string(assignment.substr(0, assignment.find('=')));
        const auto value = std::string(assignment.substr(name.size() + 1));
        if (std::isalpha(static_cast<unsigned char>(value[0])) == 0 && value[0] != '_') {
            return std::string(assignment);
        }
        if (isText(name, outer)) {
            return name + "=\"" + value + '"';
        }
        return name + "=" + (value == "true" ? "1" : value == "false" ? "0" : value);
    }

    const ExpressionSyntax* parseOption(std::string_view text) {
        optionTrees.push_back(SyntaxTree::fromText("(" + std::string(text) + ")", sources, "option"));
        const auto& tree = optionTrees.back();
        return tree->diagnostics().empty() ? tree->root().as_if<ExpressionSyntax>() : nullptr;
    }

    /// Parses a buffer as a part of one member of a module, with the macros of the sources.
    SyntaxTree& parseWithin(std::string_view before, const SourceBuffer& text, std::string_view after) {
        const std::array buffers{sources.assignText("module option; " + std::string(before)), text,
                                 sources.assignText(std::string(after) + "; endmodule")};
        optionTrees.push_back(SyntaxTree::fromBuffers(buffers, sources, parseOptions, trees[0]->getDefinedMacros()));
        return *optionTrees.back();
    }

    /// What the options add to the top module, or nothing after it has written an error. slang makes the interface at
    /// a port of the top so that a `$static_assert` about its parameter holds.
    std::optional<std::vector<MemberSyntax*>> additions(const std::vector<std::string>& ofPorts) {
        std::vector<MemberSyntax*> members;
        for (const auto& path : request.assumptions.all()) {
            const auto text = sources.readSource(path.view()).value();
            auto& tree = parseWithin("assume property (", text, ")");
            if (!accept(tree.diagnostics(), "Syntax")) {
                return std::nullopt;
            }
            auto* member = onlyMember(tree);
            const auto* assumption = member ? member->as_if<ConcurrentAssertionMemberSyntax>() : nullptr;
            if (!assumption || assumption->statement->closeParen.location().buffer() == text.id) {
                writer.variant("Error", "Syntax", "this is more than one property", SourceLocation(text.id, 0),
                               std::span<const int>());
                return std::nullopt;
            }
            members.push_back(member);
        }
        for (auto assignment : ofPorts) {
            assignment.insert(assignment.find('='), "=");
            auto& tree = parseWithin("$static_assert(", sources.assignText(assignment), ")");
            if (!tree.diagnostics().empty()) {
                writer.variant("BadExpression", assignment);
                return std::nullopt;
            }
            members.push_back(onlyMember(tree));
        }
        return members;
    }

    /// Returns whether the top module has got the members, and so must be compiled again.
    bool addToTop(const InstanceSymbol& top, std::vector<MemberSyntax*>& members) {
        const auto module = std::ranges::find(survey.modules, top.getDefinition().getSyntax());
        if (members.empty() || module == survey.modules.end()) {
            return false;
        }
        appendMembers(**module, std::exchange(members, {}), memory);
        return true;
    }

    static const Symbol* findParameter(const InstanceSymbol& top, std::string_view name) {
        const auto dot = name.find('.');
        if (dot == std::string_view::npos) {
            return top.body.find(name);
        }
        const auto* symbol = top.body.find(name.substr(0, dot));
        const auto* port = symbol ? symbol->as_if<InterfacePortSymbol>() : nullptr;
        const auto* connected = port ? port->getConnection().first : nullptr;
        const auto* instance = connected ? connected->as_if<InstanceSymbol>() : nullptr;
        return instance ? instance->body.find(name.substr(dot + 1)) : nullptr;
    }

    /// Returns each module with the assignment that it took, or nothing after it has written an error.
    std::optional<std::multimap<std::string_view, std::string>> setDefaults(const OuterBinds& outer) {
        std::multimap<std::string_view, std::string> taken;
        for (const auto& text : request.defaults.all()) {
            const auto wanted = text.view().substr(0, text.view().find(' '));
            const auto assignment = override(text.view().substr(wanted.size() + 1), outer);
            const auto name = assignment.substr(0, assignment.find('='));
            const auto* value = parseOption(assignment.substr(name.size() + 1));
            const size_t before = taken.size();
            for (auto* module : survey.modules) {
                if (value && (wanted.empty() || wanted == unitName(*module)) &&
                    setDefault(*module, name, *value, memory)) {
                    taken.emplace(unitName(*module), assignment);
                }
            }
            if (taken.size() == before) {
                writer.variant("UnknownParameter", name, wanted);
                return std::nullopt;
            }
        }
        return taken;
    }

    /// Changes the text, or the `bind`s that apply, so that an error may go away. Returns whether it could.
    bool workAround(const Diagnostics& diagnostics, OuterBinds& outer) {
        const auto* error = firstError(diagnostics);
        if (!error) {
            return false;
        }
        bool hasDropped = false;
        for (const auto& diagnostic : diagnostics) {
            if (diagnostic.code.getSubsystem() == DiagSubsystem::Lookup && diagnostic.isError()) {
                hasDropped = dropMessageAt(survey, diagnostic.location, memory) || hasDropped;
            }
        }
        if (hasDropped || outer.ofBenches.empty()) {
            return hasDropped;
        }
        writer.warn(error->location, "the binds of the test bench cannot be applied: " + engine.formatMessage(*error));
        outer.ofBenches.clear();
        return true;
    }

    /// The expressions of `--free`, and then that of `--reset`. Returns false after it has written an error.
    bool bindOptions(const InstanceSymbol& top, std::vector<const Expression*>& expressions) {
        std::vector<Text> texts(request.freeSignals.all().begin(), request.freeSignals.all().end());
        texts.push_back(request.reset);
        expressions.clear();
        for (const auto& text : texts) {
            const auto* written = text.size > 0 ? parseOption(text.view()) : nullptr;
            expressions.push_back(written ? &Expression::bind(*written, ASTContext(top.body, LookupLocation::max))
                                          : nullptr);
            if (text.size > 0 && (!written || expressions.back()->bad())) {
                writer.variant("BadExpression", text.view());
                return false;
            }
        }
        return true;
    }

    bool hasParameters(const InstanceSymbol& top, const std::vector<std::string>& assignments) {
        return std::ranges::all_of(assignments, [&](const std::string& assignment) {
            const auto name = assignment.substr(0, assignment.find('='));
            const auto* symbol = findParameter(top, name);
            const auto* parameter = symbol ? symbol->as_if<ParameterSymbol>() : nullptr;
            if (!parameter || parameter->isLocalParam()) {
                writer.variant("UnknownParameter", name, top.name);
                return false;
            }
            return true;
        });
    }

    void elaborate() {
        auto& outer = outerBinds.emplace(survey, request.top.view());
        std::vector<std::string> parameters;
        std::vector<std::string> ofPorts;
        for (const auto& parameter : request.parameters.all()) {
            const bool isOfPort = parameter.view().find('.') < parameter.view().find('=');
            (isOfPort ? ofPorts : parameters).push_back(override(parameter.view(), outer));
        }
        const auto defaults = setDefaults(outer);
        auto added = defaults ? additions(ofPorts) : std::nullopt;
        if (!defaults || !added) {
            return;
        }
        std::vector<const InstanceSymbol*> tops;
        std::vector<const Expression*> expressions;
        for (bool isSettled = false; !isSettled;) {
            compile(parameters, outer);
            const auto all = compilation->getRoot().topInstances;
            tops.assign(all.begin(), all.end());
            std::erase_if(tops, [&](const auto* top) { return outer.holders.contains(top->name); });
            if (tops.size() > 1) {
                return writer.variant("SeveralTops",
                                      writer.list(tops, [&](const auto* top) { writer.value(top->name); }));
            }
            if (!tops.empty() && addToTop(*tops[0], *added)) {
                continue;
            }
            // Before slang checks the design, after which it binds nothing more.
            if (!tops.empty() && !(hasParameters(*tops[0], ofPorts) && bindOptions(*tops[0], expressions))) {
                return;
            }
            isSettled = !workAround(compilation->getSemanticDiagnostics(), outer);
        }
        if (!accept(compilation->getSemanticDiagnostics(), "Meaning")) {
            return;
        }
        if (tops.empty()) {
            return writer.variant("SeveralTops", std::span<const int>());
        }
        if (!hasParameters(*tops[0], parameters)) {
            return;
        }
        for (const auto* bind : outer.ofBenches) {
            writer.warn(bind->getFirstToken().location(), "this bind applies, though it stands above the top module");
        }
        // A test bench must set these too. Of two values for one name, that of the option or else the later counts.
        const auto [first, last] = defaults->equal_range(tops[0]->name);
        for (const auto& [module, assignment] : std::ranges::subrange(first, last) | std::views::reverse) {
            const auto name = assignment.substr(0, assignment.find('=') + 1);
            if (std::ranges::none_of(parameters, [&](const auto& given) { return given.starts_with(name); })) {
                parameters.push_back(assignment);
            }
        }
        compilation->unfreeze();
        writer.design(*tops[0], parameters, expressions, survey, outer);
    }
};

} // namespace bridge
