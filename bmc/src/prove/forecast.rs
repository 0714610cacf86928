//! What unrolling will have cost at its end, by how its cost has grown with the frames so far.

use crate::base::Ticks;

#[derive(Default)]
pub(super) struct Forecast {
    /// Frames that all goals were known to have, each with what had been spent by then.
    marks: Vec<(usize, Ticks)>,
    pub total: Ticks,
}

impl Forecast {
    /// `safe_frames` are those of the goal that has the fewest, and `end` is how many it must have.
    pub fn update(&mut self, safe_frames: usize, end: usize, spent: Ticks) {
        if safe_frames > self.marks.last().map_or(0, |&(frames, _)| frames) {
            self.marks.push((safe_frames, spent));
        }
        let frames = safe_frames + 1;
        let earlier = self.marks.iter().rfind(|(earlier, _)| 4 * earlier <= 3 * frames).or(self.marks.first());
        let Some(&(earlier_frames, earlier_spent)) = earlier.filter(|&&(earlier, _)| earlier < frames) else {
            self.total = spent;
            return;
        };
        // The cost is taken to be a power of the frames. It mostly grows faster, so this errs on the low side.
        let power = (spent.0 as f64 / earlier_spent.0.max(1) as f64).log(frames as f64 / earlier_frames as f64);
        self.total = Ticks((spent.0 as f64 * (end.max(frames) as f64 / frames as f64).powf(power)) as u64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Half way to 40 frames, over what they do cost.
    fn forecast_over_truth(cost: impl Fn(f64) -> f64) -> f64 {
        let mut forecast = Forecast::default();
        for frames in 1..=20 {
            forecast.update(frames, 40, Ticks(cost(frames as f64) as u64));
        }
        forecast.total.0 as f64 / cost(40.0)
    }

    #[test]
    fn it_is_near_for_a_power_and_low_for_what_grows_faster() {
        assert!((0.7..1.0).contains(&forecast_over_truth(|frames| 1e6 * frames)));
        assert!((0.5..1.0).contains(&forecast_over_truth(|frames| 1e6 * frames.powi(3))));
        assert!((0.001..0.1).contains(&forecast_over_truth(|frames| 1e3 * 1.5f64.powf(frames))));
    }
}
