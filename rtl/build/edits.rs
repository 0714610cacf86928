//! Our changes to slang's sources, made on the copy that is compiled.

/// In the file of this name, each occurrence of `from` becomes `to`.
pub struct Edit {
    pub file: &'static str,
    pub from: &'static str,
    pub to: &'static str,
}

pub const EDITS: &[Edit] = &[
    // Private names that two files of a unit share.
    Edit { file: "Patterns", from: "EquivalentToVisitor", to: "PatternEquivalence" },
    Edit { file: "TimingControl", from: "EquivalentToVisitor", to: "TimingEquivalence" },
    Edit { file: "Statement", from: "EvalVisitor", to: "StatementEvaluator" },
    Edit { file: "MemberSymbols", from: "isEmptyType", to: "isEmptyPortType" },
    // A large memory costs us only what its accesses cost, so an array may be as large as its indices allow.
    Edit {
        file: "AllTypes",
        from: "if (!selectableWidth || selectableWidth > MaxBitWidth || !bitstreamWidth ||\n        bitstreamWidth > MaxBitWidth) {",
        to: "if (!selectableWidth || !bitstreamWidth || (*selectableWidth | *bitstreamWidth) >> 56) {",
    },
    Edit { file: "ASTContext", from: "!isPacked && fullWidth > INT32_MAX", to: "!isPacked && fullWidth > (1ull << 31)" },
    // Yosys lets a procedure assign a net.
    Edit { file: "MiscExpressions", from: "context.addDiag(diag::AssignToNet, varRange);\n            return false;", to: "" },
    // Yosys takes one unary operator after another.
    Edit {
        file: "Parser_expressions",
        from: "auto& operand = parsePrimaryExpression(options);\n        auto& postfix = parsePostfixExpression(operand, options);",
        to: "auto& postfix = getUnaryPrefixExpression(peek().kind) != SyntaxKind::Unknown
                 ? parseSubExpression(options, INT_MAX)
                 : parsePostfixExpression(parsePrimaryExpression(options), options);",
    },
    // Yosys passes over a stray comma among named connections.
    Edit {
        file: "Parser",
        from: "    // Allow for empty port connections.",
        to: "while (peek(TokenKind::Comma) && peek(1).kind == TokenKind::Dot) consume();",
    },
    Edit {
        file: "Parser",
        from: "return factory.namedPortConnection(",
        to: "while (peek(TokenKind::Comma) &&
                    (peek(1).kind == TokenKind::Comma || peek(1).kind == TokenKind::CloseParenthesis)) consume();
             return factory.namedPortConnection(",
    },
    // SymbiYosys's manual writes `assert(s_eventually …)`, without `property`.
    Edit {
        file: "Parser_statements",
        from: "if (nextKind == TokenKind::PropertyKeyword)",
        to: "if (nextKind == TokenKind::PropertyKeyword || peek(2).kind == TokenKind::SEventuallyKeyword)",
    },
    Edit {
        file: "Parser_statements",
        from: "propertyOrSequence = expect(TokenKind::PropertyKeyword);",
        to: "if (peek(1).kind != TokenKind::SEventuallyKeyword) propertyOrSequence = expect(TokenKind::PropertyKeyword);",
    },
    // The semicolon before `endsequence` is optional (IEEE 1800 A.2.10).
    Edit {
        file: "Parser_members",
        from: "auto semi2 = expect(TokenKind::Semicolon);\n    auto end = expect(TokenKind::EndSequenceKeyword);",
        to: "auto semi2 = consumeIf(TokenKind::Semicolon);\n    auto end = expect(TokenKind::EndSequenceKeyword);",
    },
    // The first formal argument may be `untyped` too (16.8.1).
    Edit {
        file: "SyntaxFacts",
        from: "bool SyntaxFacts::isPossiblePropertyPortItem(TokenKind kind) {",
        to: "bool SyntaxFacts::isPossiblePropertyPortItem(TokenKind kind) {
                 if (kind == TokenKind::UntypedKeyword) return true;",
    },
    // These two give a whole value, and not one bit (16.9.4).
    Edit {
        file: "NonConstFuncs",
        from: "return comp.getBitType();",
        to: "const bool isWhole = knownNameId == KnownSystemName::PastGclk || knownNameId == KnownSystemName::FutureGclk;
             return isWhole ? *args[0]->type : comp.getBitType();",
    },
    // Formal tools also look for the target of a `bind` in the top module, and lowRISC's modules of binds rely on it.
    Edit {
        file: "Compilation",
        from: "    // If an instance list is given, then the target name must be a definition name.",
        to: "auto findTarget = [&](const NameSyntax& name, const ASTContext& context, bitmask<LookupFlags> flags,
                                   LookupResult& result) {
                 Lookup::name(name, context, flags, result);
                 if (result.found || tryGetDefinition(name.getFirstToken().valueText(), scope).definition) return;
                 for (auto top : root->topInstances) {
                     LookupResult inTop;
                     Lookup::name(name, ASTContext(top->body, LookupLocation::max), flags, inTop);
                     if (inTop.found && !result.found) result = std::move(inTop);
                 }
             };",
    },
    Edit { file: "Compilation", from: "Lookup::name(*inst, context, flags", to: "findTarget(*inst, context, flags" },
    Edit {
        file: "Compilation",
        from: "Lookup::name(*syntax.target, context, flags",
        to: "findTarget(*syntax.target, context, flags",
    },
    // In `'{default: '{default: 2}}` the inner pattern is for the element, and not for each vector within that.
    Edit {
        file: "AssignmentExpressions",
        from: "        if (elementType.isSimpleBitVector())\n            return &Expression::bindRValue(elementType, *defaultSyntax",
        to: "const auto* inner = defaultSyntax->as_if<AssignmentPatternExpressionSyntax>();
             const auto* keyed = inner && !inner->type ? inner->pattern->as_if<StructuredAssignmentPatternSyntax>() : nullptr;
             const bool isAllDefault = keyed && keyed->items.size() == 1 &&
                                       keyed->items[0]->key->kind == SyntaxKind::DefaultPatternKeyExpression;
             if (elementType.isSimpleBitVector() || isAllDefault || (inner && !inner->type && elementType.isStruct()))
                 return &Expression::bindRValue(elementType, *defaultSyntax",
    },
    // An array of a signed type that has a name is not signed itself (7.4.1).
    Edit {
        file: "AllTypes",
        from: "fullWidth,\n                 elementType.isSigned(),",
        to: "fullWidth, elementType.isSigned() && (elementType.kind == SymbolKind::ScalarType ||
                                                   elementType.kind == SymbolKind::PackedArrayType),",
    },
    // An unsized number that begins with `x` or `z` fills its context with that digit (5.7.1).
    Edit {
        file: "ConversionExpression",
        from: "return applyTo(context, operand().eval(context));",
        to: "auto value = operand().eval(context);
             const auto* literal = operand().as_if<IntegerLiteral>();
             const auto width = operand().type->getBitWidth();
             if (literal && literal->isDeclaredUnsized && type->isIntegral() && type->getBitWidth() > width &&
                 value.integer()[int32_t(width) - 1].isUnknown())
                 value = value.integer().sext(type->getBitWidth());
             return applyTo(context, std::move(value));",
    },
    // The rest make a long chain of operators take linear time. slang goes down the whole chain at each operator: to
    // find its first or last token, to see if it is text, to try its value, and for warnings about mixed types.
    Edit {
        file: "OperatorExpressions",
        from: "auto& result = fromComponents(*lhs, *rhs, op, syntax.operatorToken.range(),\n                                  syntax.sourceRange(), context);",
        to: "const auto range = isChain && !lhs->bad()
                 ? SourceRange(lhs->sourceRange.start(), syntaxRight.sourceRange().end())
                 : syntax.sourceRange();
             auto& result = fromComponents(*lhs, *rhs, op, syntax.operatorToken.range(), range, context);
             lastWithoutValue = hasNoValue ? &result : nullptr;",
    },
    Edit {
        file: "OperatorExpressions",
        from: "auto& syntaxRight = *syntax.right;",
        to: "auto& syntaxRight = *syntax.right;
             const bool isChain = BinaryExpressionSyntax::isKind(syntaxLeft.kind);
             static thread_local const Expression* lastWithoutValue = nullptr;
             bool hasNoValue = false;",
    },
    Edit {
        file: "OperatorExpressions",
        from: "if (auto val = context.tryEval(*lhs)) {",
        to: "auto val = isChain && lhs == lastWithoutValue ? ConstantValue() : context.tryEval(*lhs);
             hasNoValue = !val;
             if (val) {",
    },
    Edit {
        file: "OperatorExpressions",
        from: "bothStrings = lhs.isImplicitString() && rhs.isImplicitString();",
        to: "bothStrings = rhs.isImplicitString() && lhs.isImplicitString();",
    },
    Edit { file: "OperatorExpressions", from: "if (!clt.isMatching(crt)) {", to: "if (false) {" },
    Edit {
        file: "OperatorExpressions",
        from: "auto leftEffectiveWidth = left().getEffectiveWidth();\n    auto rightEffectiveWidth = right().getEffectiveWidth();",
        to: "const std::optional<bitwidth_t> leftEffectiveWidth = 0, rightEffectiveWidth = 0;",
    },
    Edit {
        file: "OperatorExpressions",
        from: "syntax.sourceRange(), isConst, isTrue);",
        to: "right.kind == ExpressionKind::ConditionalOp
                 ? SourceRange(syntax.getFirstToken().location(), right.sourceRange.end())
                 : syntax.sourceRange(),
             isConst, isTrue);",
    },
];
