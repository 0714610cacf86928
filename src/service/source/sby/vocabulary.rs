//! Every section, option, command and flag of a SymbiYosys file that is known here, and what is done about it.
//!
//! Whatever is not listed is foreign too. It is listed all the same, so that a test can tell what a new release of
//! SymbiYosys or Yosys has added. In a list of flags, each `=` after a name stands for a value that follows it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Modelled,
    /// It changes no verdict, for this reason.
    Harmless(&'static str),
    /// A script that has it is run by Yosys. Anywhere else it is refused.
    Foreign,
}

use Meaning::{Foreign, Harmless, Modelled};

/// Names that are parted by spaces, and their meaning.
pub type Table = &'static [(&'static str, Meaning)];

const PRINTS: Meaning = Harmless("it only changes what is printed");
const REARRANGES: Meaning = Harmless("it rearranges the design and keeps its behaviour");
const REFUSES_MORE: Meaning = Harmless("it only makes Yosys refuse more designs");
const ACCEPTS_MORE: Meaning = Harmless("it only makes Yosys accept more designs");
const SIMULATES: Meaning = Harmless("it asks for what a simulator does, which is what is checked");
const STEERS: Meaning = Harmless("it only steers the search");
const TRACES: Meaning = Harmless("it only changes the traces and the other files that are written");

pub const SECTIONS: Table = &[
    ("tasks options engines script files file", Modelled),
    ("autotune", Harmless("only `sby --autotune` reads it")),
    ("cancelledby", Harmless("it only ends a task early")),
    ("setup stage", Foreign),
];

pub const OPTIONS: Table = &[
    ("mode depth timeout expect multiclock cover_assert assume_early skip skip_prep", Modelled),
    ("wait aigfolds aigsmt", STEERS),
    ("vcd vcd_sim fst cycle_width witrename aigvmap aigsyms tbtop make_model append append_assume", TRACES),
    ("smtc", Foreign),
];

/// The engine `smtbmc` hands on what it does not know, and so can be given constraints or lose the initial state.
pub const SMTBMC_FLAGS: Table = &[
    ("-- --nomem --syn --stbv --stdt --presat --nopresat --unroll --nounroll --seed --noincr --logic -S", STEERS),
    ("--basecase --induction --keep-going --timeout --track-assumes --minimize-assumes", STEERS),
    ("--dumpsmt2 --progress --noprogress --noinfo --nocomments --info -v", PRINTS),
    ("--dump-all --binary --vlogtb-top --check-witness --detect-loops", TRACES),
];

pub const COMMANDS: Table = &[
    ("read read_verilog read_verilog_file_list read_slang verific", Modelled),
    ("verilog_defines verilog_defaults slang_defaults", Modelled),
    ("chparam hierarchy prep chformal async2sync opt opt_expr memory", Modelled),
    ("proc flatten opt_clean clean memory_map memory_nordff dffunmap", REARRANGES),
    ("check", REFUSES_MORE),
    ("stat", PRINTS),
    ("plugin", Harmless("it only adds commands")),
];

pub const LANGUAGES: &str = "-vlog95 -vlog2k -sv2005 -sv2009 -sv2012 -sv2017 -sv2023 -sv -formal";
const OTHER_LANGUAGES: &str = "-vhdl87 -vhdl93 -vhdl2k -vhdl2008 -vhdl2019 -vhdl -edif -liberty -lib";

const READ: Table = &[
    (LANGUAGES, Modelled),
    ("-f -F -D= -define -undef -incdir -verific -noverific", Modelled),
    (OTHER_LANGUAGES, Foreign),
];

const READ_VERILOG: Table = &[
    ("-formal -nosynthesis -norestrict -assume-asserts -D= -I=", Modelled),
    ("-sv -defer -specify", ACCEPTS_MORE),
    ("-noautowire -nodpi", REFUSES_MORE),
    ("-nomem2reg -mem2reg -nomeminit -noopt -pwires", REARRANGES),
    ("-noblackbox -nowb", SIMULATES),
    ("-nodisplay -debug -dump_ast1 -dump_ast2 -no_dump_ptr -dump_vlog1 -dump_vlog2 -dump_rtlil", PRINTS),
    ("-yydebug -ppdump -relativeshare", PRINTS),
    ("-noassert -noassume -assert-assumes -nolatches -nopp -lib -icells -nooverwrite -overwrite -setattr=", Foreign),
];

const VERIFIC: Table = &[
    (LANGUAGES, Modelled),
    ("-f -F -D= -I= -vlog-define -vlog-undef -vlog-incdir -import -chparam==", Modelled),
    ("-set-error -set-warning -set-info -set-ignore -v -vv -n", PRINTS),
    ("-all -gates -flatten -extnets -no-split-complex-ports", REARRANGES),
    (OTHER_LANGUAGES, Foreign),
    ("-work -L -vlog-libdir -vlog-libext -autocover -fullinit -cells -pp -k -V -nosva -d -cfg", Foreign),
    ("-sva-continue-on-err -verilog -u -y -file -ams -sverilog", Foreign),
];

const READ_SLANG: Table = &[
    ("-D= --define-macro= -U= --undefine-macro= -I= --include-directory= -G= --top= -f= -F=", Modelled),
    ("--single-unit --no-synthesis-define", Modelled),
    ("--std= --compat= --compat-mode --extern-modules --allow-dual-edge-ff --enable-legacy-protect", ACCEPTS_MORE),
    (
        "--allow-use-before-declare --relax-enum-conversions --relax-string-conversions --allow-hierarchical-const \
         --allow-toplevel-iface-ports --allow-recursive-implicit-call --allow-bare-value-param-assigment \
         --allow-self-determined-stream-concat --allow-merging-ansi-ports --allow-genblk-reference \
         --allow-virtual-iface-with-override --allow-array-concat-assign-pattern --allow-cross-auto-bin-max \
         --allow-multi-driven-locals --allow-dup-initial-drivers --allow-macro-trailing-space \
         --allow-missing-protected-scope-end --infer-input-ports-as-vars",
        ACCEPTS_MORE,
    ),
    (
        "-j= --threads= --unroll-limit= --max-include-depth= --max-parse-depth= --max-lexer-errors= \
         --max-hierarchy-depth= --max-generate-steps= --max-constexpr-depth= --max-constexpr-steps= \
         --max-constant-size= --max-instance-array= --max-enum-values= --max-case-analysis-steps= \
         --max-loop-analysis-steps= --disable-instance-caching",
        Harmless("it only limits the work of reading"),
    ),
    (
        "-W= --show-parsed-files --dump-ast --color-diagnostics --diag-column --diag-column-unit= --diag-location \
         --diag-source --diag-option --diag-include-stack --diag-macro-expansion --diag-abs-paths --diag-hierarchy= \
         --diag-json= --error-limit= --suppress-warnings= --suppress-macro-warnings= --waiver-file= \
         --print-unused-waivers --constexpr-backtrace-limit= --max-udp-coverage-notes= --dfa-unique-priority \
         --dfa-four-state",
        PRINTS,
    ),
    (
        "--depfile-target --depfile-trim --depfile-sort --Mall= --all-deps= --Minclude= --include-deps= --Mmodule= \
         --module-deps=",
        TRACES,
    ),
    ("--no-proc --keep-hierarchy --best-effort-hierarchy --no-implicit-memories", REARRANGES),
    ("--ignore-timing --timescale=", Harmless("a frame has no delays in it")),
    ("--no-default-translate-off-format", SIMULATES),
    (
        "-v --libfile --libmap -y --libdir --dir-prefix -Y --libext --exclude-ext -C --isystem -L --defaultLibName \
         --disable-local-includes --incdir-first --libraries-inherit-macros --allow-lib-module-redef \
         --translate-off-format --map-keyword-version --define-system-task -T --timing --lint-only \
         --ignore-unknown-modules --disallow-refs-to-unknown-instances --cmd-ignore --cmd-rename --ignore-directive \
         --ignore-initial --ignore-assertions --empty-blackboxes --ast-compilation-only --blackboxed-module \
         --udp-handling",
        Foreign,
    ),
];

const HIERARCHY: Table = &[
    ("-top= -chparam==", Modelled),
    ("-auto-top", Harmless("without a name, the only module that no other uses is the top")),
    ("-check -simcheck -smtcheck", REFUSES_MORE),
    ("-purge_lib -keep_positionals -nokeep_prints", REARRANGES),
    ("-libdir -keep_portwidths -nodefaults -nokeep_asserts -generate", Foreign),
];

const PREP: Table = &[
    ("-top= -nokeepdc", Modelled),
    ("-auto-top", Harmless("without a name, the only module that no other uses is the top")),
    ("-flatten -nomem -rdff -nordff -barriers", REARRANGES),
    ("-ifx -memx", SIMULATES),
    ("-latches=", REFUSES_MORE),
    ("-run", Foreign),
];

/// The foreign ones give a value to an `x` or to a wire that nothing drives, or merge registers that start at any value.
const OPT: Table = &[
    ("-keepdc", Modelled),
    ("-fast -purge -noff -nodffe -nosdff -noclkinv -mux_bool", REARRANGES),
    ("-mux_undef -undriven -fine -full -share_all -sat", Foreign),
];

const CHFORMAL: Table = &[
    ("-early -assert -assume -live -fair -cover", Modelled),
    ("-remove -delay -skip -coverenable -assert2assume -assert2cover -assume2assert -live2fair -fair2live", Foreign),
    ("-lower", Foreign),
];

/// None for a command that is not listed.
pub fn flags(command: &str) -> Table {
    match command {
        "read" => READ,
        "read_verilog" => READ_VERILOG,
        "read_verilog_file_list" => &[("-f= -F=", Modelled)],
        "read_slang" => READ_SLANG,
        "verific" => VERIFIC,
        "verilog_defines" => &[("-D= -U=", Modelled), ("-list", PRINTS), ("-reset", Foreign)],
        "verilog_defaults" | "slang_defaults" => &[("-add -clear -push -pop", Modelled)],
        "chparam" => &[("-set==", Modelled), ("-list", PRINTS)],
        "hierarchy" => HIERARCHY,
        "prep" => PREP,
        "chformal" => CHFORMAL,
        "async2sync" => &[("-nolower", REARRANGES)],
        "opt" | "opt_expr" => OPT,
        "proc" => &[
            ("-norom -noopt", REARRANGES),
            ("-ifx", SIMULATES),
            ("-latches=", REFUSES_MORE),
            ("-nomux -global_arst", Foreign),
        ],
        "flatten" => &[("-wb -noscopeinfo -scopename -separator= -nocleanup -barriers", REARRANGES)],
        "opt_clean" | "clean" => &[("-purge", REARRANGES)],
        "memory" => &[
            ("-norom -nomap -nordff -nowiden -nosat", REARRANGES),
            ("-memx", SIMULATES),
            ("-no-rw-check -bram", Foreign),
        ],
        "memory_map" => &[("-attr= -iattr -rom-only -keepdc -formal", REARRANGES)],
        "dffunmap" => &[("-ce-only -srst-only", REARRANGES)],
        "check" => &[
            ("-noinit -initdrv -mapped -nolatches -latchonly -allow-tbuf -force-detailed-loop-check", PRINTS),
            ("-assert", REFUSES_MORE),
        ],
        "stat" => &[("-top= -liberty= -tech= -width -json -hierarchy", PRINTS)],
        "plugin" => &[("-i= -a=", Harmless("it only adds commands")), ("-l", PRINTS)],
        _ => &[],
    }
}

/// The meaning of a name, and how many values follow it.
pub fn look_up(table: Table, name: &str) -> Option<(Meaning, usize)> {
    table.iter().find_map(|&(names, meaning)| {
        let listed = names.split(' ').find(|listed| listed.trim_end_matches('=') == name)?;
        Some((meaning, listed.len() - name.len()))
    })
}

pub fn meaning(table: Table, name: &str) -> Meaning {
    look_up(table, name).map_or(Foreign, |(meaning, _)| meaning)
}
