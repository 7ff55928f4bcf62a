//! The whole course of the work: collapse, examine the result, undo what is at fault, and go on.
//!
//! Crossings and the tolerance are costly to test, and seldom at fault. So they are tested on the
//! result, which is small, and not at each collapse.

use crate::{
    crossings::CrossingGuard, history::History, input::Input, mesh::Mesh, pass::Collapser,
    tolerance::Tolerance,
};
use geom_core::{Context, Result};

/// Bounds the time on a mesh where nearly every collapse is undone.
const MOST_ROUNDS: usize = 300;
/// With no count to reach, the work ends when it takes off less than this fraction of the faces.
const LEAST_GAIN: f64 = 0.002;
/// After so many attempts to undo one collapse for each fault, one is undone for each of its vertices.
const SPARING_ATTEMPTS: usize = 3;

pub(crate) fn decimate(
    input: &Input,
    mut mesh: Mesh,
    target: Option<usize>,
    tolerance: Option<f64>,
    cx: &Context,
) -> Result<Mesh> {
    let tolerance = tolerance.map(|distance| Tolerance::new(&mesh, distance)).transpose()?;
    let (mut collapser, mut guard) = (Collapser::new(input, tolerance), CrossingGuard::default());
    let (count, goal) = (mesh.faces.len(), target.unwrap_or(0));
    let is_slight = |collapses: usize, faces: usize| {
        collapses == 0 || (target.is_none() && 2.0 * (collapses as f64) < LEAST_GAIN * faces as f64)
    };
    for round in 0..MOST_ROUNDS {
        let (start, mut history) = (mesh.clone(), History::default());
        // Aiming a little low saves many rounds for the last few faces, where most attempts fail.
        let aim = if round < 8 { goal } else { goal - goal / 100 };
        let mut is_finished = false;
        while mesh.faces.len() > goal {
            is_finished = is_slight(collapser.pass(&mut mesh, aim, &mut history), mesh.faces.len());
            cx.part(0.0, 0.9).step(count - mesh.faces.len(), count.saturating_sub(goal))?;
            // Once faults have shown, each pass is examined, so that little is lost with them.
            if is_finished || round > 0 {
                break;
            }
        }
        collapser.release();
        if history.is_empty() {
            break;
        }
        let unexamined = mesh.faces.len();
        if !undo_faults(&start, &mut mesh, &mut history, (&mut collapser, &mut guard), cx)? {
            return Ok(start);
        }
        if is_finished && (round > 0 || mesh.faces.len() == unexamined) {
            break;
        }
    }
    Ok(mesh)
}

/// Undoes collapses until the mesh has no fault. False if there is one that no collapse explains.
fn undo_faults(
    start: &Mesh,
    mesh: &mut Mesh,
    history: &mut History,
    (collapser, guard): (&mut Collapser, &mut CrossingGuard),
    cx: &Context,
) -> Result<bool> {
    for attempt in 0.. {
        cx.check()?;
        let mut faults = guard.faults(start, mesh)?;
        if let Some(tolerance) = &mut collapser.tolerance {
            faults.extend(tolerance.faults(mesh, cx)?);
        }
        if faults.is_empty() {
            break;
        } else if attempt >= SPARING_ATTEMPTS {
            faults = faults.into_iter().flatten().map(|vertex| vec![vertex]).collect();
        }
        let undone = history.undo(&faults, mesh.points.len());
        if undone.is_empty() {
            return Ok(false);
        }
        collapser.barred.extend(undone);
        mesh.clone_from(start);
        history.replay(mesh);
    }
    guard.accept();
    Ok(true)
}
