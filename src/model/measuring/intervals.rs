//! Holds the intervals of the output against the stages.

use crate::Result;
use crate::formats::number::digits;
use crate::model::{Builder, Stage};

const MOST_ROWS: f64 = 1e7;
const MOST_FRAMES: f64 = 1e6;
/// An interval below this share of a step is more than a wish for output after each step.
const DOUBTFUL_SHARE: f64 = 0.01;
/// So few rows do no harm, whatever was meant.
const FEW_ROWS: f64 = 1e3;

impl Builder<'_> {
    pub(crate) fn check_output_intervals(&mut self, stages: &[Stage]) -> Result<()> {
        let output = &self.spec.output;
        let of_frames = output.frames_every.map(|it| ("frames_every", it)).or(output.every.map(|it| ("every", it)));
        let intervals = [
            (output.every.map(|it| ("every", it)), "rows", MOST_ROWS),
            (of_frames.filter(|_| output.frames != Some(false) && output.every.is_some()), "frames", MOST_FRAMES),
        ];
        for (given, things, most) in intervals {
            let Some((key, interval)) = given.map(|(key, interval)| (format!("output.{key}"), interval.0)) else {
                continue;
            };
            // A frame comes only with a row, and a row only after a step.
            let spacing = |stage: &Stage| interval.max(output.every.map_or(0.0, Into::into)).max(stage.time_step());
            let count = |stage: &Stage| stage.duration / spacing(stage);
            // A stage with a condition may end long before its duration.
            let certain: f64 = stages.iter().filter(|stage| stage.until.is_none()).map(count).sum();
            if certain > most {
                let cause = format!("this interval would write {} {things}", digits(certain, 2));
                let remedy = format!("it is a simulated time; lengthen it, so that there are at most {most:e}");
                return Err(self.scene.at(key).error(cause, remedy));
            }
            let possible: f64 = stages.iter().map(count).sum();
            let is_doubtful = stages.iter().all(|stage| interval < DOUBTFUL_SHARE * stage.time_step());
            if things == "rows" && is_doubtful && possible > FEW_ROWS {
                let count = digits(possible, 2);
                self.warn(
                    &key,
                    format!("this interval is far shorter than a step, so each of {count} steps writes output"),
                );
            }
        }
        Ok(())
    }
}
