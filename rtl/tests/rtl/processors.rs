//! Real processors on random programs, beside Verilator. `make test-cores` installs them and runs this.

use crate::bench::{Bench, Simulator};
use crate::project::{Disk, count_from};
use ctswatch_rtl::{FileList, Model, Sources};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::path::Path;

/// A core may trap or sleep for good, so it is reset this often.
const CYCLES_PER_RESET: usize = 400;

/// Mostly of RV32IM, on few registers so that results are used, and with aligned addresses.
fn instruction(random: &mut Random) -> u32 {
    let [destination, first, second, function]: [u32; 4] = std::array::from_fn(|_| random.random_range(0..8));
    let common = destination << 7 | function << 12 | first << 15;
    let immediate = random.random::<u32>() << 20;
    match random.random_range(0..64) {
        0..20 if function & 3 == 1 => 0x13 | common | immediate & if function == 5 { 0x41f0_0000 } else { 0x01f0_0000 },
        0..20 => 0x13 | common | immediate,
        20..34 => 0x33 | common | second << 20 | if [0, 5].contains(&function) { immediate & 1 << 30 } else { 0 },
        34..38 => 0x0200_0033 | common | second << 20,
        38..44 => [0x37, 0x17][second as usize & 1] | destination << 7 | random.random::<u32>() << 12,
        44..50 => 0x03 | destination << 7 | [0, 1, 2, 4, 5][function as usize % 5] << 12 | immediate & !0x0030_0000,
        50..56 => 0x23 | (function % 3) << 12 | second << 20 | immediate & 0xfe00_0000,
        56..60 => {
            0x63 | (function | if function & 6 == 2 { 4 } else { 0 }) << 12
                | first << 15
                | second << 20
                | immediate & 0xfe00_0000
        }
        60 | 61 => 0x6f | destination << 7 | immediate & !0x0020_0000,
        62 => 0x73 | common | [0x300, 0x304, 0x305, 0x340, 0x341, 0x342, 0xb00, 0x344][second as usize] << 20,
        _ => random.random(),
    }
}

fn input(random: &mut Random, cycle: usize, name: &str) -> u128 {
    // Not in cycle 0, where a simulator of two states sees no edge.
    let is_reset = (1..5).contains(&(cycle % CYCLES_PER_RESET));
    let lower = name.to_lowercase();
    match name {
        "resetn" | "rst_ni" => u128::from(!is_reset),
        "reset" | "i_rst" => u128::from(is_reset),
        "mem_rdata" | "instr_rdata_i" | "i_ibus_rdt" | "iBusWishbone_DAT_MISO" => instruction(random).into(),
        "fetch_enable_i" | "scan_rst_ni" => u128::MAX,
        _ if ["irq", "interrupt", "err", "debug", "test_en", "pcpi"].iter().any(|rare| lower.contains(rare)) => {
            if random.random_ratio(1, 300) {
                random.random()
            } else {
                0
            }
        }
        _ => random.random(),
    }
}

/// `list` is a file list, whose paths start at the folder of the packages.
fn agrees(top: &str, parameters: &[&str], list: &str) {
    let packages = std::env::var("CTSWATCH_CORES").expect("the folder with the packages pythondata-cpu-*");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("core.f");
    std::fs::write(&path, list.replace("@", &format!("{packages}/pythondata_cpu_"))).unwrap();
    let mut sources = Sources::default();
    sources.lists.push(FileList { path, folder: Path::new(&packages).to_owned() });
    sources.top = Some(top.to_owned());
    sources.is_for_simulation = true;
    sources.parameters = parameters.iter().map(|&parameter| parameter.to_owned()).collect();
    let circuit =
        Model::read(&sources, &mut Disk).and_then(Model::into_circuit).unwrap_or_else(|error| panic!("{error}"));

    let mut random = Random::seed_from_u64(0);
    let cycles = count_from("CTSWATCH_CYCLES", 100_000) as usize;
    let bench = Bench::new(&circuit, cycles, |cycle, name| input(&mut random, cycle, name));
    let (mismatches, changing) = bench.compare(Simulator::Verilator, folder.path(), &["-f", "core.f"]);
    println!("{top}: {} gates, {changing} outputs change in {cycles} cycles", circuit.design.gate_count());
    assert!(mismatches.is_empty() && changing >= 6, "{mismatches:?}");
}

#[test]
#[ignore = "needs the cores"]
fn picorv32() {
    agrees("picorv32", &[], "+define+RISCV_FORMAL @picorv32/verilog/picorv32.v");
    let all =
        ["COMPRESSED_ISA=1", "ENABLE_FAST_MUL=1", "ENABLE_DIV=1", "ENABLE_IRQ=1", "BARREL_SHIFTER=1", "ENABLE_TRACE=1"];
    agrees("picorv32", &all, "@picorv32/verilog/picorv32.v");
}

#[test]
#[ignore = "needs the cores"]
fn serv() {
    agrees("serv_rf_top", &[], "+libext+.v -y @serv/verilog/rtl @serv/verilog/rtl/serv_rf_top.v");
}

#[test]
#[ignore = "needs the cores"]
fn vexriscv() {
    agrees("VexRiscv", &[], "+define+SYNTHESIS @vexriscv/verilog/VexRiscv.v");
    agrees("VexRiscv", &[], "+define+SYNTHESIS @vexriscv/verilog/VexRiscv_Linux.v");
}

#[test]
#[ignore = "needs the cores"]
fn ibex() {
    let libraries = [
        "rtl",
        "dv/uvm/core_ibex/common/prim",
        "vendor/lowrisc_ip/ip/prim/rtl",
        "vendor/lowrisc_ip/ip/prim_generic/rtl",
    ];
    let includes = ["vendor/lowrisc_ip/ip/prim/rtl", "vendor/lowrisc_ip/dv/sv/dv_utils"];
    // Verilator wants packages before their users.
    let files = [
        "dv/uvm/core_ibex/common/prim/prim_pkg.sv",
        "vendor/lowrisc_ip/ip/prim/rtl/prim_util_pkg.sv",
        "vendor/lowrisc_ip/ip/prim/rtl/prim_count_pkg.sv",
        "vendor/lowrisc_ip/ip/prim/rtl/prim_mubi_pkg.sv",
        "vendor/lowrisc_ip/ip/prim/rtl/prim_cipher_pkg.sv",
        "vendor/lowrisc_ip/ip/prim/rtl/prim_secded_pkg.sv",
        "vendor/lowrisc_ip/ip/prim/rtl/prim_ram_1p_pkg.sv",
        "rtl/ibex_pkg.sv",
        "rtl/ibex_top.sv",
    ];
    let lines = |prefix: &str, paths: &[&str]| {
        paths.iter().map(|path| format!("{prefix}@ibex/system_verilog/{path}\n")).collect::<String>()
    };
    let list = format!(
        "+define+SYNTHESIS +libext+.sv\n{}{}{}",
        lines("-y ", &libraries),
        lines("+incdir+", &includes),
        lines("", &files)
    );
    agrees("ibex_top", &[], &list);
    agrees(
        "ibex_top",
        &["WritebackStage=1", "BranchTargetALU=1", "PMPEnable=1", "ICache=1", "RV32B=ibex_pkg::RV32BFull"],
        &list,
    );
}
