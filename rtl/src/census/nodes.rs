//! The kinds of node in slang's tree.

use super::{Group, harmless, modelled, refused};

pub const SYMBOLS: &[Group] = &[
    modelled(
        "Net Variable Subroutine ContinuousAssign ProceduralBlock Instance InstanceArray CheckerInstance GenerateBlock
         GenerateBlockArray PrimitiveInstance NetAlias UninstantiatedDef SpecifyBlock SystemTimingCheck TimingPath",
    ),
    harmless(
        "It is read with the instance, function, block or assertion that it belongs to.",
        "Root CompilationUnit InstanceBody CheckerInstanceBody Port MultiPort InterfacePort StatementBlock FormalArgument
         Field Iterator AssertionPort LocalAssertionVar PrimitivePort Attribute",
    ),
    harmless(
        "It declares a type. A value of that type is modelled or refused where it is used.",
        "PredefinedIntegerType ScalarType FloatingType EnumType PackedArrayType FixedSizeUnpackedArrayType
         DynamicArrayType DPIOpenArrayType AssociativeArrayType QueueType PackedStructType UnpackedStructType
         PackedUnionType UnpackedUnionType ClassType CovergroupType VoidType NullType CHandleType StringType EventType
         UnboundedType TypeRefType UntypedType SequenceType PropertyType VirtualInterfaceType TypeAlias
         ForwardingTypedef NetType GenericClassDef",
    ),
    harmless(
        "It declares a name. Each use of that is modelled or refused.",
        "Definition Package Checker Primitive Sequence Property LetDecl Modport ModportPort ModportClocking ClockingBlock
         ClockVar ClassProperty MethodPrototype AnonymousProgram",
    ),
    harmless(
        "slang applies it while it elaborates.",
        "Parameter TypeParameter EnumValue Specparam Genvar DefParam ExplicitImport WildcardImport TransparentMember
         ElabSystemTask ConfigBlock EmptyMember",
    ),
    harmless("It only shapes a pulse that is shorter than a delay.", "PulseStyle"),
    refused(
        "Unknown DeferredMember ErrorType PatternVar ConstraintBlock RandSeqProduction CovergroupBody
         Coverpoint CoverCross CoverCrossBody CoverageBin",
    ),
];

/// A constant is folded before its kind is looked at.
pub const EXPRESSIONS: &[Group] = &[
    modelled(
        "IntegerLiteral UnbasedUnsizedIntegerLiteral StringLiteral NamedValue HierarchicalValue UnaryOp BinaryOp
         ConditionalOp Inside Assignment Concatenation Replication Streaming ElementSelect RangeSelect MemberAccess Call
         Conversion LValueReference SimpleAssignmentPattern StructuredAssignmentPattern ReplicatedAssignmentPattern
         EmptyArgument ValueRange UnboundedLiteral Dist MinTypMax ClockingEvent AssertionInstance ArbitrarySymbol",
    ),
    refused(
        "Invalid RealLiteral TimeLiteral NullLiteral DataType TypeReference NewArray NewClass NewCovergroup CopyClass
         TaggedUnion",
    ),
];

pub const STATEMENTS: &[Group] = &[
    modelled(
        "Empty List Block ExpressionStatement VariableDeclaration Return Continue Break Disable Conditional Case ForLoop
         RepeatLoop ForeachLoop WhileLoop DoWhileLoop ForeverLoop Timed ImmediateAssertion ConcurrentAssertion
         ProceduralChecker",
    ),
    refused(
        "Invalid PatternCase DisableFork Wait WaitFork WaitOrder EventTrigger ProceduralAssign ProceduralDeassign
         RandCase RandSequence",
    ),
];

pub const TIMING_CONTROLS: &[Group] = &[
    modelled("SignalEvent EventList ImplicitEvent Delay Delay3 CycleDelay"),
    refused("Invalid RepeatedEvent OneStepDelay BlockEventList"),
];

pub const PROPERTIES: &[Group] = &[
    modelled(
        "Simple SequenceConcat SequenceWithMatch Unary Binary FirstMatch Clocking StrongWeak Abort Conditional Case
         DisableIff",
    ),
    refused("Invalid"),
];
