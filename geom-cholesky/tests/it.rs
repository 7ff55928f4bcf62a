//! The factor beside nalgebra's dense product.
#![allow(clippy::unwrap_used)]

use geom_cholesky::Cholesky;
use nalgebra::{DMatrix, Vector3};
use proptest::{collection::vec, prelude::*};

const SIZE: usize = 30;

proptest! {
    #![proptest_config(geom_shapes::strategies::config(64))]

    #[test]
    fn a_graph_of_springs_is_solved(springs in vec((0..SIZE, 0..SIZE, 0.1..10.0), 0..90)) {
        let mut rows: Vec<Vec<(u32, f64)>> = (0..SIZE as u32).map(|row| vec![(row, 0.01)]).collect();
        let mut dense = DMatrix::identity(SIZE, SIZE) * 0.01;
        for (a, b, stiffness) in springs {
            for (row, column, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                rows[row].push((column as u32, sign * stiffness));
                dense[(row, column)] += sign * stiffness;
            }
        }
        let wanted = DMatrix::from_fn(SIZE, 3, |row, axis| ((7 * row + axis) % 11) as f64);
        let right = dense * &wanted;
        let mut values: Vec<_> = (0..SIZE).map(|row| Vector3::from_fn(|axis, _| right[(row, axis)])).collect();
        Cholesky::new(SIZE, &|row| rows[row].clone(), SIZE).unwrap().solve(&mut values);
        let found = DMatrix::from_fn(SIZE, 3, |row, axis| values[row][axis]);
        prop_assert!((found - wanted).amax() < 1e-8);
        prop_assert!(Cholesky::new(SIZE, &|row| rows[row].clone(), 0).is_none());
    }
}

#[test]
fn a_hub_comes_last_wherever_it_is() {
    const SPOKES: u32 = 400;
    for hub in [0, 1, SPOKES] {
        let row = |own: usize| match own as u32 {
            own if own == hub => {
                (0..=SPOKES).map(|other| (other, -1.0)).chain([(hub, 402.0)]).collect()
            }
            own => vec![(own, 2.0), (hub, -1.0)],
        };
        // Each row adds up to 1, and any other order would fill the factor.
        let mut values = vec![Vector3::repeat(1.0); SPOKES as usize + 1];
        Cholesky::new(values.len(), &row, 2).unwrap().solve(&mut values);
        assert!(values.iter().all(|value| (value.x - 1.0).abs() < 1e-9));
    }
}
