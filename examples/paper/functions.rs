//! The next-state functions of latches, as combinational circuits.

use anyhow::{Context, Result};
use bmc::{Builder, Design, Lit, Monitor, SignalKind};
use std::collections::HashMap;
use std::path::Path;

pub fn read(folder: &Path, name: &str) -> Result<Design> {
    let path = folder.join(format!("{name}.aig"));
    Design::read(&std::fs::read(&path).with_context(|| path.display().to_string())?)
        .with_context(|| path.display().to_string())
}

#[derive(Clone)]
pub struct Functions {
    pub logic: Monitor,
    pub roots: Vec<Lit>,
}

impl Functions {
    /// A latch is named by its literal in the file, as in the paper.
    pub fn of(design: &Design, literals: &[usize]) -> Result<Functions> {
        let latches: HashMap<usize, Lit> =
            design.signals(SignalKind::Latch).iter().map(|latch| (2 * latch.lit.var(), latch.lit)).collect();
        let next = |literal: &usize| {
            let latch = *latches.get(literal).with_context(|| format!("no latch has the literal {literal}"))?;
            Ok(design.monitor(&[latch], |other| other != latch).latches[0].1)
        };
        let roots = literals.iter().map(next).collect::<Result<Vec<Lit>>>()?;
        Ok(Functions { logic: design.monitor(&roots, |lit| latches.contains_key(&(2 * lit.var()))), roots })
    }

    pub fn add_inputs(&self, builder: &mut Builder) -> Vec<Lit> {
        self.logic.leaves.iter().map(|leaf| builder.input(Some(&format!("x{}", leaf.var())))).collect()
    }

    /// Builds the functions over `inputs`, and returns their values.
    pub fn add_gates(&self, builder: &mut Builder, inputs: &[Lit]) -> Vec<Lit> {
        let mut image: HashMap<usize, Lit> =
            self.logic.leaves.iter().map(|leaf| leaf.var()).zip(inputs.iter().copied()).collect();
        image.insert(0, Lit::FALSE);
        let through = |image: &HashMap<usize, Lit>, lit: Lit| image[&lit.var()].negated_if(lit.is_negated());
        for &(gate, [left, right]) in &self.logic.gates {
            image.insert(gate.var(), builder.and(through(&image, left), through(&image, right)));
        }
        self.roots.iter().map(|&root| through(&image, root)).collect()
    }

    /// With each function as a property.
    pub fn design(&self) -> Design {
        let mut builder = Builder::default();
        let inputs = self.add_inputs(&mut builder);
        self.add_gates(&mut builder, &inputs).into_iter().for_each(|root| builder.property(None, root));
        builder.finish()
    }

    /// A miter of two designs over these inputs. It is bad where all their functions differ at once.
    pub fn miter(&self, sides: [&Design; 2]) -> Design {
        let mut builder = Builder::default();
        let inputs = self.add_inputs(&mut builder);
        let [left, right] = sides.map(|side| builder.instantiate(side, &inputs).1);
        let differences: Vec<Lit> = left.into_iter().zip(right).map(|(left, right)| builder.xor(left, right)).collect();
        let bad = differences.into_iter().fold(Lit::TRUE, |all, difference| builder.and(all, difference));
        builder.property(None, bad);
        builder.finish()
    }
}
