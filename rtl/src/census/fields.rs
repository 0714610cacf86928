//! The fields and flags of slang's nodes, and the preprocessor's directives. The bridge reads these by name, so only
//! the tests use the lists.

use super::{Group, harmless, modelled, refused, warned};

/// Each name is a class and some of its data members, or `*` for all of them.
pub const FIELDS: &[Group] = &[
    modelled(
        "Expression:kind,type ElementSelectExpression:value,selector RangeSelectExpression:value,left,selectionKind
         MemberAccessExpression:member,value ValueExpressionBase:symbol ArbitrarySymbolExpression:symbol
         ClockingEventExpression:timingControl AssertionInstanceExpression:symbol,body,arguments,localVars
         MinTypMaxExpression:selected DistExpression:expr,value,weight,left,items
         ConversionExpression:conversionKind,isConstCast,operand
         AssignmentExpression:op,timingControl,left,right,nonBlocking AssignmentPatternExpressionBase:elements
         SimpleAssignmentPatternExpression:isLValue UnaryExpression:op,operand BinaryExpression:left,right,op
         ConditionalExpression:expr,conditions,left,right,isConst,isTrue InsideExpression:left,rangeList
         ConcatenationExpression:operands ReplicationExpression:concat ValueRangeExpression:rangeKind,left,right
         StreamingConcatenationExpression:operand,streams,sliceSize,bitstreamWidth
         IntegerLiteral:isDeclaredUnsized,valueStorage RealLiteral:value TimeLiteral:value,scale
         UnbasedUnsizedIntegerLiteral:value StringLiteral:value,intStorage
         CallExpression:iterExpr,iterVar,subroutine,extraInfo,arguments",
    ),
    modelled(
        "AssertionExpr:kind SequenceRange:min,max SequenceRepetition:kind,range SimpleAssertionExpr:expr,repetition
         SequenceConcatExpr:delay,sequence,elements SequenceWithMatchExpr:expr,repetition,matchItems
         UnaryAssertionExpr:op,expr,range BinaryAssertionExpr:op,left,right FirstMatchAssertionExpr:seq,matchItems
         ClockingAssertionExpr:clocking,expr StrongWeakAssertionExpr:expr,strength
         AbortAssertionExpr:condition,expr,action,isSync ConditionalAssertionExpr:condition,ifExpr,elseExpr
         CaseAssertionExpr:expressions,body,expr,items,defaultCase DisableIffAssertionExpr:condition,expr",
    ),
    modelled(
        "Statement:kind ReturnStatement:expr ForLoopStatement:initializers,stopExpr,steps,body
         RepeatLoopStatement:count,body ForeachLoopStatement:range,loopVar,loopDims,body WhileLoopStatement:cond,body
         DoWhileLoopStatement:cond,body ForeverLoopStatement:body DisableStatement:target VariableDeclStatement:symbol
         ExpressionStatement:expr TimedStatement:timing,stmt ProceduralCheckerStatement:instances
         ImmediateAssertionStatement:cond,ifTrue,ifFalse,assertionKind,isDeferred,isFinal
         ConcurrentAssertionStatement:propertySpec,ifTrue,ifFalse,assertionKind
         ConditionalStatement:expr,conditions,ifTrue,ifFalse,check
         CaseStatement:expressions,stmt,expr,items,defaultCase,condition,check InvalidStatement:child
         StatementList:list
         BlockStatement:body,blockSymbol,blockKind TimingControl:kind SignalEventControl:expr,iffCondition,edge
         EventListControl:events",
    ),
    modelled(
        "Symbol:kind,name,parentScope AttributeSymbol:expr,value RootSymbol:topInstances
         DefinitionSymbol:name,definitionKind,unconnectedDrive InstanceSymbol:body,connections
         InstanceBodySymbol:parentInstance,flags,definition,portList,parameters InstanceArraySymbol:elements,range
         UninstantiatedDefSymbol:definitionName,ports PrimitiveInstanceSymbol:primitiveType,ports
         VariableSymbol:lifetime,flags FormalArgumentSymbol:direction FieldSymbol:bitOffset,fieldIndex
         NetSymbol:netType,isImplicit ClockVarSymbol:direction,inputSkew LocalAssertionVarSymbol:formalPort
         ParameterSymbol:value SpecparamSymbol:value1 SubroutineSymbol:flags,returnValVar,stmt,arguments
         ValueSymbol:port,declaredType,firstPortBackref ProceduralBlockSymbol:procedureKind,isFromAssertion,stmt
         GenerateBlockSymbol:isUninstantiated,arrayIndex GenerateBlockArraySymbol:entries
         CheckerInstanceSymbol:body,formal,actual,connections,outputInitialSyntax,outputInitialExpr
         CheckerInstanceBodySymbol:parentInstance,checker,isProcedural
         ModportPortSymbol:internalSymbol,explicitConnection ContinuousAssignSymbol:assign
         PrimitiveSymbol:primitiveKind AssertionPortSymbol:direction NetAliasSymbol:netRefs
         ClockingBlockSymbol:isDefault,isGlobal,event,defaultInputSkew
         PortSymbol:internalSymbol,direction,isNullPort,type,initializer,internalExpr
         MultiPortSymbol:ports,direction,type PortConnection:port,connectedSymbol,expr
         SystemTimingCheckSymbol:expr,timingCheckKind,args",
    ),
    modelled(
        "IntegralType:bitWidth,isSigned,isFourState EnumType:baseType EnumValueSymbol:value
         PackedArrayType:elementType,range FixedSizeUnpackedArrayType:elementType,range,bitstreamWidth
         UnpackedStructType:fields,bitstreamWidth UnpackedUnionType:fields,bitstreamWidth TypeAliasType:targetType
         NetType:declaredType,netKind",
    ),
    harmless(
        "It follows from the type of the node, or from the elements that slang has spelled out.",
        "RangeSelectExpression:right ReplicationExpression:count ReplicatedAssignmentPatternExpression:count
         StructuredAssignmentPatternExpression:* ForeachLoopStatement:arrayRef ForLoopStatement:loopVars
         ScalarType:scalarKind PredefinedIntegerType:integerKind FloatingType:floatKind PackedUnionType:isSoft
         FixedSizeUnpackedArrayType:selectableWidth UnpackedStructType:selectableWidth
         UnpackedUnionType:selectableWidth MultiPortSymbol:isNullPort IteratorSymbol:arrayType,indexMethodName",
    ),
    harmless(
        "slang applies it while it elaborates, and the fields that are read show the result.",
        "HierarchicalValueExpression:ref ArbitrarySymbolExpression:hierRef TypeReferenceExpression:targetType
         MinTypMaxExpression:min,typ,max CallExpression:scope,isHierarchical,lookupLocation Expression:constant
         AttributeSymbol:symbol,scope,lookupLocation CompilationUnitSymbol:* PackageSymbol:* RootSymbol:compilationUnits
         DefinitionSymbol:valueSyntax,typeSyntax,givenType,valueDecl,typeDecl,givenInitializer,isTypeParam,isLocalParam
         DefinitionSymbol:isPortParam,hasSyntax,defaultNetType,defaultLifetime,timeScale,parameters,portList,modports
         DefinitionSymbol:bindDirectives,sourceLibrary,hasNonAnsiPorts ConfigRule:* ResolvedConfig:* ConfigBlockSymbol:*
         InstanceSymbol:resolvedConfig InstanceBodySymbol:hierarchyOverrideNode InstanceSymbolBase:arrayPath
         FormalArgumentSymbol:mergedVar,defaultValSyntax,defaultVal ParameterSymbolBase:* TypeParameterSymbol:*
         ParameterSymbol:fromStringLit,needsCoercion,isFromConf,isFromGv DefParamSymbol:*
         SubroutineSymbol:declaredReturnType,defaultLifetime,subroutineKind,outOfBlockIndex,blocks,prototype
         MethodPrototypeSymbol:* StatementBlockSymbol:* ProceduralBlockSymbol:blocks
         GenerateBlockSymbol:constructIndex,branchKind,isUnnamed,conditionExpression,caseItemExpressions
         GenerateBlockArraySymbol:constructIndex,valid,isUnnamed,initialExpression,stopExpression,iterExpression
         GenerateBlockArraySymbol:loopVariable CheckerSymbol:ports CheckerInstanceSymbol:parent
         CheckerInstanceBodySymbol:assertionDetails,flags,originalContext TransparentMemberSymbol:wrapped
         ExplicitImportSymbol:* WildcardImportSymbol:* ModportPortSymbol:direction,connExpr ModportClockingSymbol:target
         ModportSymbol:hasExports ElabSystemTaskSymbol:* AssertionPortSymbol:declaredType,defaultValueSyntax
         SequenceSymbol:ports PropertySymbol:ports LetDeclSymbol:* PortSymbol:isAnsiPort,netType,width
         InterfacePortSymbol:* PortConnection:orderedConns,namedConns,usingOrdered,hasWildcard,modport,useDefault
         PortConnection:isImplicit,isWildcard ForwardingTypedefSymbol:* TypeAliasType:firstForward,visibility SubroutineSymbol:visibility",
    ),
    harmless(
        "It is a place in the text, or slang's own bookkeeping.",
        "Expression:syntax,sourceRange Statement:syntax,sourceRange TimingControl:syntax,sourceRange
         AssertionExpr:syntax,status,noMatchRange,isAlwaysFalse SimpleAssertionExpr:isNullExpr
         ElementSelectExpression:warnedAboutIndex RangeSelectExpression:warnedAboutRange
         ConversionExpression:implicitOpRange UnaryExpression:opRange BinaryExpression:opRange
         ConditionalExpression:opLoc StringLiteral:rawValue SequenceConcatExpr:delayRange BinaryAssertionExpr:opRange
         Symbol:indexInScope,location,nextInScope,originatingSyntax Statement:blocks,flags,lastEventControl,rootAstContext
         DefinitionSymbol:location,syntaxTree,instanceCount InstanceSymbol:instanceDepth,connectionMap,canonicalBody
         TempVarSymbol:nextTemp ParameterSymbol:evaluating SpecparamSymbol:evaluating EnumValueSymbol:evaluating
         SubroutineSymbol:cachedHasOutputArgs,isConstructing ValueSymbol:next
         ProceduralBlockSymbol:stmtSyntax,isConstructing CheckerInstanceSymbol:connectionsResolved
         CheckerInstanceBodySymbol:instanceDepth ClockingBlockSymbol:inputSkewSyntax,outputSkewSyntax
         PortSymbol:externalLoc,initializerSyntax,initializerLoc
         PortConnection:wildcardRange,exprSyntax,implicitNameRange SystemTimingCheckSymbol:isResolved,def
         EnumType:systemId PackedStructType:systemId PackedUnionType:systemId UnpackedStructType:systemId
         UnpackedUnionType:systemId",
    ),
    harmless(
        "It is a hint to other tools.",
        "NetSymbol:expansionHint DefinitionSymbol:attributes,cellDefine CheckerInstanceSymbol:attributes
         PortConnection:wildcardAttrs",
    ),
    harmless("Only whether a weight is 0 matters to a proof.", "DistExpression:kind"),
    harmless(
        "A black box has no source to give it to, and all of its outputs are free.",
        "UninstantiatedDefSymbol:paramExpressions,portNames,mustBeChecker",
    ),
    harmless(
        "With no delay, no timing check is violated and no pulse is too short.",
        "SystemTimingCheckSymbol:condition,edge,edgeDescriptors PulseStyleSymbol:*
         SpecparamSymbol:isPathPulse,value2,pathSource,pathDest,pathPulseResolved",
    ),
    warned(
        "A delay is taken to be 0.",
        "DelayControl:expr Delay3Control:* CycleDelayControl:expr NetSymbol:delay ContinuousAssignSymbol:delay
         PrimitiveInstanceSymbol:delay TimingPathSymbol:*",
    ),
    refused(
        "ConditionalExpression:pattern ConditionalStatement:pattern DistExpression:defaultWeight
         StreamingConcatenationExpression:withExpr,constantWithWidth AssertionInstanceExpression:isRecursiveProperty
         CallExpression:thisClass,inlineConstraints,constraintRestrictions FieldSymbol:randMode
         ClockVarSymbol:outputSkew ClockingBlockSymbol:defaultOutputSkew NetType:resolver
         SubroutineSymbol:thisVar,overrides PackedUnionType:isTagged,tagBits
         UnpackedUnionType:isTagged PrimitivePortSymbol:*
         PrimitiveSymbol:inputs,state,output,isEdgeSensitive,ports,table,initVal,isSequential
         InvalidExpression:* CopyClassExpression:* TaggedUnionExpression:* NewArrayExpression:* NewClassExpression:*
         NewCovergroupExpression:* InvalidAssertionExpr:* WaitStatement:* WaitOrderStatement:* EventTriggerStatement:*
         ProceduralAssignStatement:* ProceduralDeassignStatement:* RandCaseStatement:* RandSequenceStatement:*
         PatternCaseStatement:* InvalidTimingControl:* RepeatedEventControl:* BlockEventListControl:*
         RandSeqProductionSymbol:* DynamicArrayType:* DPIOpenArrayType:* AssociativeArrayType:* QueueType:*
         VirtualInterfaceType:*",
    ),
];

pub const VARIABLE_FLAGS: &[Group] = &[
    modelled("None Const CheckerFreeVariable"),
    harmless("It says who declared the variable.", "CompilerGenerated"),
    harmless("It limits which variables slang lets a call pass.", "RefStatic"),
    refused("ImmutableCoverageOption CoverageSampleFormal"),
];

pub const METHOD_FLAGS: &[Group] = &[
    modelled("None Static DPIImport DPIContext BuiltIn"),
    harmless(
        "slang resolves the call to the function that has the body.",
        "InterfaceExtern ModportImport ModportExport",
    ),
    harmless("A function that says so can do no more than one that does not.", "Pure"),
    refused("Virtual Constructor Randomize ForkJoin DefaultedSuperArg Initial Extends Final PrePostRandomize"),
];

pub const NET_KINDS: &[Group] = &[
    modelled("Wire WAnd WOr Tri TriAnd TriOr Tri0 Tri1 Supply0 Supply1 UWire UserDefined"),
    refused("Unknown TriReg Interconnect"),
];

pub const DIRECTIVES: &[Group] = &[
    modelled(
        "Define Undef UndefineAll IfDef IfNDef ElsIf Else EndIf Include ResetAll DefaultNetType BeginKeywords
         EndKeywords UnconnectedDrive NoUnconnectedDrive Bind",
    ),
    harmless(
        "It is about delays, which get a warning of their own.",
        "TimeScale DelayModeDistributed DelayModePath DelayModeUnit DelayModeZero",
    ),
    harmless("It is about `trireg`, which is refused.", "DefaultDecayTime DefaultTriregStrength"),
    harmless("It marks text for other tools, and the text is read as usual.", "CellDefine EndCellDefine"),
    harmless("Places are given in the file that was read.", "Line"),
    harmless("One that hides text gives a diagnostic, which is refused.", "Pragma"),
    refused("Protect EndProtect Protected EndProtected"),
];
