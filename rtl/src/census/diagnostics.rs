//! slang's warnings, and the few of its errors that are let pass. Any other error ends the reading.

use super::{Group, harmless, refused, warned};

pub const DIAGNOSTICS: &[Group] = &[
    warned(
        "Tools differ on it, or the standard's meaning is seldom what the author meant.",
        "DuplicateDefparam ConstEvalStaticSkipped InitSelf StaticInitOrder StaticInitValue SignednessNoEffect
         StaticInitializerMustBeExplicit UnsizedInConcat SignedIntegerOverflow WarnUnknownLibrary DupConfigRule",
    ),
    warned("The design itself asks for it.", "WarningTask"),
    harmless(
        "It is against the letter of the standard, but other tools let it pass and its meaning is plain.",
        "CannotIndexScalar ConcatWithStringInt DigitsLeadingUnderscore ImplicitNamedPortTypeMismatch
         ImplicitNetPortNoDefault InitializerRequired MisplacedTrailingSeparator NonstandardInside
         NonstandardStringConcat NotAllowedInGenerate NotAllowedInInterface NotAllowedInModule BindTypeParamNotFound
         BindTypeParamMismatch NonStandardGenBlock NonstandardDist NonstandardForeach NonstandardSysFunc ImplicitConvert
         EmptyMember EmptyStatement EmptyAssignmentPattern EnumRangeLiteral NestedBlockComment DuplicateImport
         IsUnboundedParamArg SpecifyBlockParam LifetimeForPrototype DPISpecDisallowed",
    ),
    harmless(
        "The standard says what it gives, and that is what is modelled.",
        "IndexOOB RangeOOB RangeWidthOOB DivisionByZero ShiftCountNegative ShiftCountOverflow ReversedValueRange
         ConstEvalAssociativeElementNotFound ConstEvalDynamicArrayIndex ConstEvalDynamicArrayRange ConstEvalEmptyQueue
         ConstEvalIndexInvalid ConstEvalQueueRange ConstEvalRangeInvalid ConstSysTaskIgnored ConstantConversion
         ArithOpMismatch BitwiseOpMismatch ComparisonMismatch CaseTypeMismatch CaseOutsideRange SignCompare
         SignConversion SignedLogicalShift UnsignedArithShift WidthExpand WidthTruncate PortWidthExpand
         PortWidthTruncate PackedArrayConv IntBoolConv IntFloatConv FloatBoolConv FloatIntConv FloatNarrow FloatWiden
         RealCaseEq RealLiteralOverflow RealLiteralUnderflow VectorLiteralOverflow IncDecBit IgnoredSlice MultiBitEdge
         CaseGenerateDup CaseGenerateNoBlock CaseWildcard2State DuplicateAttribute RedefiningMacro SeqNoMatch
         VacuousCover UpwardHierarchicalName BitsOfIntegerConstant DynamicCastConst NonblockingInFinal
         UnknownEscapeCode NonstandardEscapeCode UnknownPragma",
    ),
    harmless(
        "It is about style.",
        "ArithInShift BitwiseOpParentheses BitwiseRelPrecedence ConditionalPrecedence ConsecutiveComparison
         LogicalNotParentheses LogicalOpParentheses ColonPlusRange DanglingElse EmptyBody MisleadingIndentation
         MissingElseClause CaseDefault CaseRedundantDefault PreferLocalparam UnnamedGenerate UselessCast
         PointlessVoidCast UnusedResult NullPort NewlineEOF InvalidUTF8Seq HeaderGuardMismatch IgnoredMacroPaste
         UnusedConfigCell UnusedConfigInstance",
    ),
    harmless(
        "The lowering gives a warning of its own where this reaches a clock or an assertion.",
        "ImplicitNet EventExpressionConstant EmptyInputPortConn EmptyOutputPortConn EmptyInOutPortConn
         UnconnectedInputPort UnconnectedOutputPort UnconnectedInOutPort UnconnectedUnnamedPort",
    ),
    harmless(
        "It is about the text of a message.",
        "BadFinishNum FormatEmptyArg FormatMultibitStrength FormatRealInt FormatTooManyArgs MissingFormatSpecifier",
    ),
    harmless("It is about delays, which get a warning of their own.", "DupTimingPath InvalidPulseStyle NegativeTimingLimit"),
    harmless(
        "It is about a class or a user-defined primitive, whose use is refused.",
        "NoConstraintBody RandomizeConstraintShadow NonstandardScopeRandomize UdpCoverage EmptyUdpPort",
    ),
    harmless(
        "It is about slang's own options, or a pragma that changes no text.",
        "CommandLineWarning UnknownWarningOption ExpectedDiagPragmaArg ExpectedDiagPragmaLevel UnknownDiagPragmaArg
         ExtraPragmaArgs InvalidPragmaNumber InvalidPragmaViewport ExpectedProtectArg ExpectedProtectKeyword
         ExtraProtectEnd NestedProtectBegin ProtectArgList UnknownProtectKeyword UnknownProtectOption",
    ),
    harmless("It is a note, on what the design prints or on a default that is modelled.", "InfoTask EmptyInputPortConnDefault"),
    harmless("It becomes an error of our own.", "NoTopModules"),
    harmless(
        "It comes from slang's pass of analysis, which is not run. The lowering finds drivers, latches and clocks itself.",
        "BitwiseCompare CaseComplex CaseDup CaseEnum CaseEnumExplicit CaseIncomplete CaseNone CaseNotWildcard CaseOverlap
         CaseUnreachable CaseZWithX ClockVarTargetAssign ConstraintFuncArgCycle ConstraintSolveCycle ForkLoopVar
         IncompleteReturn InferredComb InferredLatch InputPortCoercion LimitCompare LoopCondNotModified LoopVarModify
         MissingReturn MixedVarAssigns MultiWriteExpr MultipleAlwaysAssigns MultipleContAssigns NegationCompare
         NetInconsistent NetRangeInconsistent OutOfRangeCompare OutputPortCoercion OverlapCompare ReadWriteExpr
         SelfCompare ShadowHierarchy ShadowProperty ShadowValue UnassignedLocalProperty UnassignedProperty
         UnassignedVariable UndrivenNet UndrivenPort UnusedArgument UnusedAssertionDecl UnusedButSetLocalProperty
         UnusedButSetNet UnusedButSetPort UnusedButSetProperty UnusedButSetVariable UnusedClassMethod
         UnusedClassProperty UnusedConstructor UnusedDPIImport UnusedDefinition UnusedGenvar UnusedImplicitNet
         UnusedImport UnusedLocalClassMethod UnusedLocalClassProperty UnusedNet UnusedPackageAssertionDecl
         UnusedPackageParameter UnusedPackageSubroutine UnusedPackageTypeParameter UnusedPackageTypedef
         UnusedPackageVar UnusedParameter UnusedPort UnusedSubroutine UnusedTypeParameter UnusedTypedef UnusedVariable
         UnusedWildcardImport",
    ),
    refused(
        "ProtectedEnvelope InvalidEncodingByte ProtectEncodingBytes RawProtectEOF UnknownProtectEncoding
         DuplicateDefinition Redefinition RedefinitionDifferentType UnknownSystemName ParameterDoesNotExist
         BadProceduralForce RangeSelectReversed RefArgAutomaticFunc RefArgForkJoin DynamicNotProcedural ForeachCallExpr
         SplitDistWeightOp SpecifyPathConditionExpr DPIPureTask MemberImplNotFound BareAssociativePattern
         NonstandardHierarchicalCross CrossIdentInBinsof SolveBeforeDisallowed NonstandardConstraintBlock
         StringConstraintExpr QualifiersOnOutOfBlock PackageImportInClass VirtualArgNameMismatch",
    ),
];
